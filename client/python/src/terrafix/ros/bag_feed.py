"""Plays a recording into a Vehicle, as the node would hear it."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import fmean, median_low
from typing import NamedTuple

from terrafix.error import Code, Error, invalid
from terrafix.motion import ImuSample
from terrafix.prior import Prior
from terrafix.ros.bag import Bag, Record
from terrafix.ros.bag_frames import is_static, load_frames, transform_topics
from terrafix.ros.decoding import LIVOX, POINT_CLOUD, TRANSFORMS
from terrafix.ros.messages import Message, stamp_of
from terrafix.ros.sensor import Role
from terrafix.ros.vehicle import Update, Vehicle

_KINDS = {
    Role.ODOMETRY: ("--odometry", ["nav_msgs/msg/Odometry"]),
    Role.LIDAR: ("--points", [POINT_CLOUD, LIVOX]),
    Role.IMU: ("--imu", ["sensor_msgs/msg/Imu"]),
    Role.GNSS: ("--gnss", ["sensor_msgs/msg/NavSatFix"]),
}
# More than a recorder may find waiting in a queue when it starts.
_PREVIEWED_MESSAGES = 30
# Log times that pass so much faster or slower than the stamps are those of a rewritten bag.
_ODD_PACE = 2.0
# No lidar sends its clouds faster.
_SHORTEST_PERIOD_S = 0.005
# The offset of a clock is that of the bag's start.
_FORESEEN_S = 1.0


class _Preview(NamedTuple):
    message: Message
    logged_s: float


@dataclass(frozen=True)
class BadMessage:
    text: str
    cause: str
    cloud_stamp_s: float | None  # if it was a cloud


def _roles_of(bag: Bag, flags: argparse.Namespace) -> dict[str, Role]:
    roles = {}
    for role, (flag, kinds) in _KINDS.items():
        given = getattr(flags, flag.removeprefix("--"))
        for wanted in (given or [None]) if role is Role.LIDAR else filter(None, [given]):
            roles[bag.topic_of(kinds, wanted, flag)] = role
    return roles


def _previews_of(bag: Bag, topic: str, role: Role) -> list[_Preview]:
    previews, cause = [], "has no messages"
    for record in islice(bag.records([topic]), _PREVIEWED_MESSAGES):
        try:
            previews.append(_Preview(record.message(), record.logged_s))
        except Error as error:
            cause = f"cannot be read: {error}"
    if role is Role.LIDAR and not previews:
        raise invalid(f"{bag.name}: the topic {topic} {cause}")
    return previews


def _are_logged_on_receipt(clouds: list[_Preview]) -> bool:
    if len(clouds) < 2:
        return True
    # A median is misled neither by a clock that steps nor by a queue.
    period_s = median_low(
        abs(stamp_of(b.message) - stamp_of(a.message)) for a, b in pairwise(clouds)
    )
    gaps_s = [b.logged_s - a.logged_s for a, b in pairwise(clouds)]
    # A recorder may also take its messages in bursts, which only the mean evens out.
    paces_s = median_low(gaps_s), fmean(gaps_s)
    if period_s == 0:
        return max(paces_s) >= _SHORTEST_PERIOD_S
    return any(period_s / _ODD_PACE < pace_s < period_s * _ODD_PACE for pace_s in paces_s)


class BagFeed:
    def __init__(self, bag: Bag, flags: argparse.Namespace) -> None:
        self._bag = bag
        self._topic, self._stamp_s = "", 0.0
        self._roles = roles = _roles_of(bag, flags)
        previews = {topic: _previews_of(bag, topic, role) for topic, role in roles.items()}
        lidars = [topic for topic, role in roles.items() if role is Role.LIDAR]
        body_frame = flags.body_frame or previews[lidars[0]][0].message.header.frame_id
        self.body_frame: str = body_frame
        self.vehicle = vehicle = Vehicle(
            body_frame, flags.mask, flags.drift, lidars=lidars, antenna_m=flags.antenna
        )
        vehicle.prior = Prior(position=flags.start, direction=flags.start_yaw_deg)

        self._has_receipts = _are_logged_on_receipt(previews[lidars[0]])
        self._first_stamps_s = {t: stamp_of(p[0].message) for t, p in previews.items() if p}
        frames = set()
        for topic, firsts in previews.items():
            role, soon = roles[topic], firsts[:2]
            soon += [p for p in firsts[2:] if p.logged_s <= firsts[0].logged_s + _FORESEEN_S]
            vehicle.foresee(role, topic, [(m, self._receipt(logged_s)) for m, logged_s in soon])
            if firsts and role is Role.ODOMETRY:
                frames.add(firsts[0].message.child_frame_id or body_frame)
            elif firsts and not (role is Role.GNSS and flags.antenna):
                frames.add(firsts[0].message.header.frame_id)

        topics = [bag.topic_of([TRANSFORMS], wanted, "--tf") for wanted in flags.tf or ()]
        topics = topics or transform_topics(bag, roles, body_frame, frames)
        self._transforms = load_frames(vehicle.frames, bag, topics, body_frame, frames)

    @property
    def place(self) -> str:
        """Of the newest message."""
        return f"{self._bag.name}: {self._topic} at {self._stamp_s:.3f} s"

    def inputs(self) -> Iterator[Update | ImuSample | BadMessage]:
        """A bad message fails alone, but a missing frame would fail all that follow, and raises."""
        for record in self._bag.records([*self._roles, *self._transforms]):
            role = self._roles.get(record.topic)
            self._topic, self._stamp_s = record.topic, record.logged_s
            try:
                message = record.message()
                self._stamp_s = (role and stamp_of(message)) or record.logged_s
                result = self._take(record, message)
            except Error as error:
                text = f"{self.place}: {error}"
                if error.code is Code.NOT_FOUND:
                    advice = "; give the antenna's place with --antenna=X,Y,Z"
                    raise invalid(text + (advice if role is Role.GNSS else "")) from None
                result = BadMessage(
                    text, error.message, self._stamp_s if role is Role.LIDAR else None
                )
            if result:
                yield result
            yield from iter(self.vehicle.next_update, None)
        yield from iter(lambda: self.vehicle.next_update(without_waiting=True), None)

    def unused_topics(self) -> Iterator[str]:
        """In words, the topics that have added nothing to any scan, or were not asked for."""
        for role, (flag, kinds) in _KINDS.items():
            if role not in self._roles.values() and (topics := self._bag.topics_of(kinds)):
                yield f"{self._bag.name}: to use {' or '.join(topics)} too, give it to {flag}"
        lidar_s = next(s for t, s in self._first_stamps_s.items() if self._roles[t] is Role.LIDAR)
        for topic, role in self._roles.items():
            if self.vehicle.has_used(role, topic):
                continue
            cause = "it has no messages that can be read"
            if topic in self._first_stamps_s:
                lead_s = self._first_stamps_s[topic] - lidar_s
                side = "after" if lead_s > 0 else "before"
                cause = f"its first stamp is {abs(lead_s):.1f} s {side} the first cloud's"
                cause += ", and it may have no fix" if role is Role.GNSS else ""
            yield f"{self._bag.name}: {topic} added nothing to any scan; {cause}"

    def _receipt(self, logged_s: float) -> float | None:
        return logged_s if self._has_receipts else None

    def _take(self, record: Record, message: Message) -> Update | ImuSample | BadMessage | None:
        vehicle, role = self.vehicle, self._roles.get(record.topic)
        received_s = self._receipt(record.logged_s)
        if role is Role.LIDAR:
            return vehicle.on_cloud(message, received_s, record.topic)
        if role is Role.IMU:
            return vehicle.on_imu(message, received_s)
        if role is Role.ODOMETRY:
            vehicle.on_odometry(message, received_s)
        elif role is Role.GNSS:
            vehicle.on_gnss(message, received_s)
        elif not is_static(record.topic):  # those were taken at the start
            vehicle.frames.add(message, is_static=False)
        return None
