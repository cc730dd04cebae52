"""terrafix-replay: tracks a recorded drive, and writes its trajectory."""

from __future__ import annotations

import argparse
import json
import secrets
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from terrafix.answer import Answer, Reason, Status
from terrafix.client import Client
from terrafix.error import Code, Error, invalid
from terrafix.prior import Prior
from terrafix.ros.messages import Message, stamp_of
from terrafix.ros.replay_flags import parse_flags
from terrafix.ros.vehicle import Vehicle
from terrafix.ros.warning_log import WarningLog
from terrafix.text import printable
from terrafix.track import TrackStream
from terrafix.track_options import TrackOptions

if TYPE_CHECKING:
    from terrafix.ros.bag import Bag

# A replay is in no hurry, and its answers must not depend on the link.
_OPTIONS = TrackOptions(adapt_to_link=False, link_timeout_s=30, reconnect=False)
_FAILURES = (Reason.MALFORMED_SCAN, Reason.MAP_UNREADABLE, Reason.SKIPPED)
# Any other error says that the stream has ended.
_MESSAGE_FAULTS = (Code.INVALID_ARGUMENT, Code.NOT_FOUND)


def _say(text: str) -> None:
    print(f"terrafix-replay: {printable(text)}", file=sys.stderr)


def _json_line(answer: Answer) -> str:
    line: dict[str, object] = {"stamp": answer.stamp_s, "status": answer.status.value}
    if answer.status is not Status.FIX:
        line |= {"reason_code": answer.reason.value, "reason": answer.explanation}
    if answer.pose and answer.covariance is not None:
        line |= {"position": answer.pose.position_m, "orientation": answer.pose.orientation}
        line["covariance"] = answer.covariance.ravel().tolist()
    if answer.wrong_place_chance is not None:
        line["wrong_place_chance"] = answer.wrong_place_chance
    if answer.fix_tolerance_m is not None:
        line["fix_tolerance"] = answer.fix_tolerance_m
    if answer.warnings:
        line["warnings"] = [{"code": w.code.value, "text": w.text} for w in answer.warnings]
    return json.dumps(line | {"elapsed_ms": answer.elapsed_ms})


def _tum_line(answer: Answer) -> str:
    if answer.pose is None:
        return ""
    position = " ".join(f"{value:.4f}" for value in answer.pose.position_m)
    orientation = " ".join(f"{value:.9f}" for value in answer.pose.orientation)
    return f"{answer.stamp_s:.6f} {position} {orientation}\n"


class _Replay:
    def __init__(self, bag: Bag, flags: argparse.Namespace) -> None:
        self.has_failed = False
        self._bag = bag
        self._points = bag.cloud_topic(flags.points)
        first = next((cloud for _, cloud in bag.messages([self._points])), None)
        if first is None:
            raise invalid(f"{bag.name}: the topic {self._points} has no messages")
        self._vehicle = Vehicle(flags.body_frame or first.header.frame_id, flags.mask, flags.drift)
        self._vehicle.prior = Prior(position=flags.start, direction=flags.start_yaw_deg)
        for _, transforms in bag.messages(["/tf_static"]):
            self._vehicle.frames.add(transforms)

        self._odometry = self._imu = ""
        if flags.odometry:
            self._odometry = bag.topic_of(["nav_msgs/msg/Odometry"], flags.odometry, "--odometry")
        if flags.imu:
            self._imu = bag.topic_of(["sensor_msgs/msg/Imu"], flags.imu, "--imu")

    def answers(self, stream: TrackStream) -> Iterator[Answer]:
        for topic, message in self._bag.messages([self._points, self._odometry, self._imu]):
            if topic == self._points:
                yield self._track(stream, message)
                continue
            try:
                if topic == self._odometry:
                    self._vehicle.on_odometry(message)
                elif sample := self._vehicle.on_imu(message):
                    stream.add_imu(sample)
            except Error as error:
                if error.code not in _MESSAGE_FAULTS:
                    raise
                self._report(topic, message, error)

    def _track(self, stream: TrackStream, cloud: Message) -> Answer:
        try:
            update = self._vehicle.on_cloud(cloud)
        except Error as error:
            self._report(self._points, cloud, error)
            return Answer(Status.NO_FIX, Reason.MALFORMED_SCAN, error.message, stamp_of(cloud))
        stream.send(*update)
        answer = self._vehicle.with_own_warnings(stream.receive().answer)
        self._vehicle.on_answer(answer)
        if answer.reason in _FAILURES:
            self._report(self._points, cloud, invalid(answer.explanation))
        return answer

    def _report(self, topic: str, message: Message, error: Error) -> None:
        """A bad message fails alone, but a missing frame would fail all that follow."""
        text = f"{self._bag.name}: {topic} at {stamp_of(message):.3f} s: {error}"
        if error.code is Code.NOT_FOUND:
            raise invalid(text)
        self.has_failed = True
        _say(text)


def _run(bag: Bag, flags: argparse.Namespace) -> int:
    replay = _Replay(bag, flags)
    counts: Counter[Status] = Counter()
    warnings = WarningLog(_say)
    last_explanation = ""
    # Two replays with one name would end each other.
    vehicle = flags.vehicle or f"replay-{secrets.token_hex(4)}"
    with (
        Client(flags.server, flags.credentials) as client,
        client.track(flags.map, vehicle, _OPTIONS) as stream,
        flags.out.open("w") as trajectory,
    ):
        trajectory.write("# stamp x y z qx qy qz qw\n")
        for answer in replay.answers(stream):
            counts[answer.status] += 1
            last_explanation = answer.explanation
            warnings.add(answer)
            trajectory.write(_tum_line(answer))
            if flags.json:
                print(_json_line(answer), flush=True)
    tally = ", ".join(f"{counts[status]} {status.value}" for status in Status)
    _say(f"{counts.total()} scans: {tally}; the poses are in {flags.out}")
    if counts[Status.NO_FIX] == counts.total():
        _say(f"no scan was placed; for the last one: {last_explanation}")
    return int(replay.has_failed)


def main() -> int:
    flags = parse_flags()
    try:
        from terrafix.ros.bag import Bag
    except ImportError as error:
        _say(f'{error}; bags need the extra "bags", or: pip install mcap rosbags')
        return 1
    try:
        with closing(Bag(flags.bag)) as bag:
            return _run(bag, flags)
    except (Error, OSError) as error:
        is_denied = isinstance(error, Error) and error.code is Code.PERMISSION_DENIED
        _say(f"{error}; give its name with --vehicle" if is_denied else str(error))
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
