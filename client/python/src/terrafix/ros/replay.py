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
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from terrafix.answer import Answer, Reason, Status
from terrafix.client import Client
from terrafix.error import Code, Error
from terrafix.motion import ImuSample
from terrafix.ros.replay_flags import parse_flags
from terrafix.ros.vehicle import Update
from terrafix.ros.warning_log import WarningLog
from terrafix.text import printable
from terrafix.track import TrackStream
from terrafix.track_options import TrackOptions

if TYPE_CHECKING:
    from terrafix.ros.bag import Bag
    from terrafix.ros.bag_feed import BagFeed

# A replay is in no hurry, and its answers must not depend on the link.
_OPTIONS = TrackOptions(adapt_to_link=False, link_timeout_s=30, reconnect=False)
_FAILURES = (Reason.MALFORMED_SCAN, Reason.MAP_UNREADABLE, Reason.SKIPPED)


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
    if answer.uses_gnss:
        line["uses_gnss"] = True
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
    def __init__(self, bag: Bag, feed: BagFeed) -> None:
        self.has_failed = bool(bag.damage)
        self.body_frame = feed.body_frame
        self._name = bag.name
        self._feed = feed

    def answers(self, stream: TrackStream) -> Iterator[Answer]:
        for item in self._feed.inputs():
            if isinstance(item, ImuSample):
                self._add_imu(stream, item)
            elif isinstance(item, tuple):
                yield self._track(stream, item)
            else:
                self._report(item.text)
                if item.cloud_stamp_s is not None:
                    yield Answer(
                        Status.NO_FIX, Reason.MALFORMED_SCAN, item.cause, item.cloud_stamp_s
                    )
        for note in self._feed.unused_topics():
            _say(note)

    def _add_imu(self, stream: TrackStream, sample: ImuSample) -> None:
        try:
            stream.add_imu(sample)
        except Error as error:
            if error.code is not Code.INVALID_ARGUMENT:  # the stream has ended
                raise
            self._report(f"{self._feed.place}: {error}")

    def _track(self, stream: TrackStream, update: Update) -> Answer:
        vehicle = self._feed.vehicle
        stream.send(*update)
        # With the cloud's own stamp, a trajectory can be matched to the bag.
        answer = replace(stream.receive().answer, stamp_s=vehicle.cloud_stamp_s)
        vehicle.on_answer(answer)
        if answer.reason in _FAILURES:
            self._report(f"{self._name}: the scan at {answer.stamp_s:.3f} s: {answer.explanation}")
        return vehicle.with_own_warnings(answer)

    def _report(self, fault: str) -> None:
        self.has_failed = True
        _say(fault)


def _open_stream(client: Client, flags: argparse.Namespace) -> TrackStream:
    # Two replays with one name would end each other.
    vehicle = flags.vehicle or f"replay-{secrets.token_hex(4)}"
    try:
        return client.track(flags.map, vehicle, _OPTIONS)
    except Error as error:
        is_unknown = error.code in (Code.NOT_FOUND, Code.INVALID_ARGUMENT)
        if not (is_unknown and Path(flags.map).exists()):
            raise
        advice = "--map takes a map's name, so first add the files with 'terrafix map add'"
        raise Error(error.code, f"{error.message}; {advice}") from error


def _run(replay: _Replay, flags: argparse.Namespace) -> int:
    counts: Counter[Status] = Counter()
    warnings = WarningLog(_say)
    last_explanation = ""
    with (
        Client(flags.server, flags.credentials) as client,
        _open_stream(client, flags) as stream,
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
    whose = f" of {replay.body_frame}" if replay.body_frame else ""
    _say(f"{counts.total()} scans: {tally}; the poses{whose} are in {flags.out}")
    if counts[Status.NO_FIX] == counts.total():
        _say(f"no scan was placed; for the last one: {last_explanation}")
    return int(replay.has_failed)


def main() -> int:
    flags = parse_flags()
    try:
        from terrafix.ros.bag import Bag
        from terrafix.ros.bag_feed import BagFeed
    except ImportError as error:
        _say(f'{error}; bags need the extra "bags", or: pip install mcap rosbags')
        return 1
    try:
        with closing(Bag(flags.bag)) as bag:
            for damage in bag.damage:
                _say(damage)
            return _run(_Replay(bag, BagFeed(bag, flags)), flags)
    except (Error, OSError) as error:
        is_denied = isinstance(error, Error) and error.code is Code.PERMISSION_DENIED
        _say(f"{error}; give its name with --vehicle" if is_denied else str(error))
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
