"""What the Python client and the terrafix command send of an IMU, as a server sees it."""

import math
import unittest
from collections.abc import Iterable
from contextlib import closing
from itertools import pairwise

import scene
from mock_server import MockServer
from program import DEADLINE_S, CommandTest

from terrafix import Client, Error, ImuSample, Scan, TrackOptions
from terrafix._track_ledger import TrackLedger
from terrafix._wire.imu_summary import Sample, Summarizer
from terrafix.v1.localization_pb2 import TrackRequest, TrackResponse

READINGS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)


def stretches(updates: Iterable[TrackRequest.Update]) -> list[tuple[float, float]]:
    """The start and the end of each run of spans that has no hole and no overlap."""
    runs: list[tuple[float, float]] = []
    for span in (span for update in updates for span in update.imu):
        start_s = round(span.end - span.duration, 5)
        if runs and runs[-1][1] == start_s:
            start_s, _ = runs.pop()
        runs.append((start_s, round(span.end, 5)))
    return runs


class StreamTest(unittest.TestCase):
    def test_a_bad_sample_is_refused_alone_and_a_late_one_is_passed_over(self) -> None:
        server = self.enterContext(closing(MockServer()))
        client = self.enterContext(Client(server.address))
        with client.track("site", "rover", TrackOptions(link_timeout_s=DEADLINE_S)) as stream:
            for stamp_s in (0, 0.01, 0.005, 0.01, 0.02):
                stream.add_imu(ImuSample(stamp_s, (1, 2, 3), (4, 5, 6)))
            for cause, sample in {
                "accel_x is nan": ImuSample(0.03, (0, 0, 0), (math.nan, 0, 0)),
                r"stamp is 1.8e\+18, .* seconds": ImuSample(1.8e18, (0, 0, 0), (0, 0, 0)),
                "three rates": ImuSample(0.03, (0, 0), (0, 0, 0, 0)),  # type: ignore[arg-type]
            }.items():
                with self.assertRaisesRegex(Error, cause):
                    stream.add_imu(sample)
            stream.send(Scan(500))
            stream.receive()
            self.assertEqual(stream.counters().imu_spans_sent, 2)
        self.assertEqual(stretches(server.updates), [(0, 0.02)])

    def test_held_scans_that_are_dropped_lose_no_samples(self) -> None:
        ledger, sent = TrackLedger(TrackOptions(max_in_flight=1)), []
        for scan in range(9):
            if scan % 4 == 0:
                ledger.on_result(TrackResponse.Result(sequence=max(scan - 3, 0)))
            for step in range(21):
                ledger.imu.add(Sample((20 * scan + step) / 200, READINGS))
            ledger.hold(TrackRequest(), [], None)
            if request := ledger.release():
                sent.append(request.update)
        self.assertEqual([update.sequence for update in sent], [1, 5, 9])
        self.assertEqual(stretches(sent), [(0, 0.9)])

    def test_a_stray_stamp_costs_little_and_a_clock_that_is_set_back_starts_anew(self) -> None:
        for stamps_s, ends_s in [
            ([100, 100.01, 0, 100.03, 100.04], [100.01, 100.04]),
            ([100, 100.01, 5, 5.01], [5.01]),
        ]:
            imu = Summarizer()
            for stamp_s in stamps_s:
                imu.add(Sample(stamp_s, READINGS))
            self.assertEqual([span.end_s for span in imu.take(64)], ends_s)


class CommandLineTest(CommandTest):
    def updates(self, stamps: Iterable[object], imu_from_s: float) -> list[TrackRequest.Update]:
        scene.write_ply(self.folder / "0.ply", [(1, 2, 3)])
        rows = ["scan,stamp", *(f"0.ply,{stamp}" for stamp in stamps)]
        (self.folder / "drive.csv").write_text("\n".join(rows))
        rows = ["stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"]
        rows += [f"{imu_from_s + i / 125},1,2,3,4,5,6" for i in range(250)]
        (self.folder / "imu.csv").write_text("\n".join(rows))
        server = self.enterContext(closing(MockServer()))
        flags = ["--server", server.address, "--map=site", "--imu=imu.csv"]
        self.terrafix("track", *flags, "drive.csv")
        return server.updates

    def test_samples_run_a_little_ahead_of_the_scans_and_keep_their_own_clock(self) -> None:
        for imu_from_s, lead_s in [(49.5, 0), (87, 37), (3, -47)]:
            updates = self.updates([50, 50.4, 50.8], imu_from_s)
            for update in updates:
                self.assertAlmostEqual(
                    update.imu[-1].end, update.scan.stamp + lead_s + 0.145, delta=0.006
                )
                self.assertFalse(update.stamp_assumed)
            self.assertEqual([start_s for start_s, _ in stretches(updates)], [imu_from_s])

    def test_a_row_without_a_stamp_says_so_and_follows_in_the_unit_of_the_list(self) -> None:
        updates = self.updates([1_800_000_000_000, "", 1_800_000_000_200], 1.8e9)
        self.assertEqual([update.stamp_assumed for update in updates], [False, True, False])
        self.assertEqual([b.scan.stamp - a.scan.stamp for a, b in pairwise(updates)], [100, 100])
        self.assertEqual(stretches(updates), [(1.8e9, 1.8e9 + 0.344)])


if __name__ == "__main__":
    unittest.main()
