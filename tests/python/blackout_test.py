"""A blackout of 30 s, with a second server and without. `./run bench blackout` times the same."""

import itertools
import shutil
import unittest
from contextlib import closing

from blackout_drive import DARK_FROM_S, DARK_UNTIL_S, Drive, drive
from fixture import START, TOLERANCE_M, SiteTest, scan_at
from relay import Relay

from terrafix import (
    Client,
    Error,
    FallbackServer,
    Responder,
    Status,
    TrackOptions,
    TrackStream,
)
from terrafix._track_ledger import TrackLedger
from terrafix.v1.localization_pb2 import TrackRequest, TrackResponse
from terrafix.v1.types_pb2 import STATUS_COASTING

# Scans are lost for the link's timeout, and for a moment more.
LOST_S = TrackOptions().link_timeout_s + 0.2
# By then the link has been steady for long enough.
BACK_S = DARK_UNTIL_S + 4
# Six honest degrees of freedom exceed this once in a thousand times.
CHI_SQUARED_LIMIT = 22.5


class BlackoutTest(SiteTest):
    def serve_a_copy(self) -> FallbackServer:
        onboard = self.folder / "onboard"
        self.terrafix("map", "pull", "site", "--store", onboard, "--server", self.server.address)
        self.store = onboard
        return FallbackServer(self.serve().address)

    def drive(self, fallback: FallbackServer | None) -> Drive:
        """The drive waits for the servers, so that a busy machine changes nothing."""

        def in_lock_step(stream: TrackStream, record: Drive, time_s: float) -> None:
            if DARK_FROM_S <= time_s < (DARK_FROM_S + LOST_S if fallback else DARK_UNTIL_S):
                return
            if fallback and (time_s == BACK_S or DARK_FROM_S <= time_s < DARK_UNTIL_S):
                self.wait_until(lambda: stream.counters().on_fallback == (time_s < BACK_S))
            if time_s == DARK_UNTIL_S and not fallback:
                self.wait_until(lambda: stream.counters().reconnects > 0)
            while len(record.replies) < round(10 * time_s - 0.25) + 1:
                record.replies.append(stream.receive())

        record = drive(self.server.address, TrackOptions(fallback=fallback), in_lock_step)
        figures = record.figures()
        self.assertLess(figures.worst_fix_m, TOLERANCE_M)
        self.assertLess(figures.worst_squared_sigmas, CHI_SQUARED_LIMIT)
        self.assertLess(figures.largest_excess_step_m, 0.1)
        self.assertEqual(record.poses[-1].status, Status.FIX)
        return record

    def test_with_a_second_server_fixes_go_on(self) -> None:
        record = self.drive(self.serve_a_copy())
        self.assertLessEqual(record.figures().longest_pause_s, 2.5)
        servers = (r.answered_by for r in record.replies if r.answered_by is not Responder.CLIENT)
        self.assertEqual(
            [server for server, _ in itertools.groupby(servers)], ["primary", "fallback", "primary"]
        )

    def test_without_one_the_pose_coasts_near_the_ground(self) -> None:
        record = self.drive(None)
        dark = [pose for pose in record.poses if DARK_FROM_S + 1 < pose.stamp_s < DARK_UNTIL_S]
        self.assertEqual({pose.status for pose in dark}, {Status.COASTING})
        self.assertGreater(dark[-1].fix_age_s or 0, 29)
        self.assertLess(record.figures().worst_height_m, 1)  # the hills are 6 m high

    def test_a_stream_opens_on_the_fallback_or_says_what_is_wrong_with_its_own_server(self) -> None:
        copy = self.serve_a_copy()
        self.server.process.kill()
        self.server.process.wait()
        with self.client.track("site", "rover", TrackOptions(fallback=copy)) as stream:
            stream.send(scan_at(0), START)
            reply = stream.receive()
            self.assert_fix(reply.answer, 0)
            self.assertEqual(reply.answered_by, Responder.FALLBACK)
            self.assertIn(self.server.address, stream.counters().standby_fault)
        useless = TrackOptions(fallback=FallbackServer(copy.address, map="moon"))
        with self.assertRaisesRegex(Error, self.server.address):
            self.client.track("site", "rover", useless)
        with self.assertRaisesRegex(Error, "reconnect"):
            TrackOptions(fallback=copy, reconnect=False)

    def test_a_stream_never_resumes_from_a_pose_that_gnss_gave(self) -> None:
        ledger = TrackLedger(TrackOptions())
        for stamp_s, uses_gnss in [(1, False), (2, True)]:
            result = TrackResponse.Result(sequence=ledger.hold(TrackRequest(), [], None))
            ledger.release()
            answer = result.answer
            answer.status, answer.stamp, answer.uses_gnss = STATUS_COASTING, stamp_s, uses_gnss
            answer.pose.position.x = 1
            answer.covariance.extend([1] * 36)
            ledger.on_result(result)
            self.assertEqual(ledger.replies[-1].answer.uses_gnss, uses_gnss)
            self.assertEqual(ledger.resume_point and ledger.resume_point.stamp, 1)

    def test_a_fallback_whose_map_has_another_frame_is_named_and_not_used(self) -> None:
        self.store = shutil.copytree(self.store, self.folder / "other")
        other = self.serve().address
        survey = self.write_survey()
        self.terrafix("map", "add", "placed", survey, "--crs=EPSG:3857", "--server", other)
        options = TrackOptions(fallback=FallbackServer(other, map="placed"))
        radio = self.enterContext(closing(Relay(self.server.address)))
        with Client(radio.address) as client, client.track("site", "rover", options) as stream:
            self.wait_until(lambda: "another CRS" in stream.counters().standby_fault)
            radio.silence()
            self.wait_until(lambda: stream.counters().reconnects > 0)
            self.assertEqual(stream.counters().handovers, 0)

        radio.is_dark = True  # so nothing can be compared at first
        with Client(radio.address) as client, client.track("site", "rover", options) as stream:
            radio.is_dark = False
            self.wait_until(lambda: stream.counters().handovers == 2)
            self.assertIn("another CRS", stream.counters().standby_fault)


if __name__ == "__main__":
    unittest.main()
