"""The Python client against the C++ one, which the terrafix command uses."""

import math
import unittest
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from fixture import PERIOD_S, ROUTE, START, STEP_M, SiteTest, returns_at
from mock_server import MockServer
from numpy.typing import NDArray
from program import DEADLINE_S, CommandTest

import terrafix
from terrafix import (
    Box,
    Client,
    ImuSample,
    Motion,
    Odometry,
    Pose,
    Prior,
    Scan,
    ScanPart,
    TrackOptions,
)

REPLAY = TrackOptions(adapt_to_link=False, link_timeout_s=DEADLINE_S)


def write_timed_ply(path: Path, xyz_m: NDArray[np.float32], times_s: NDArray[np.float32]) -> None:
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(xyz_m)}\n"
    header += "".join(f"property float {name}\n" for name in ("x", "y", "z", "time"))
    records = np.column_stack([xyz_m, times_s]).astype("<f4")
    path.write_bytes(f"{header}end_header\n".encode() + records.tobytes())


class BytesTest(CommandTest):
    def test_both_clients_send_the_same_bytes(self) -> None:
        random = np.random.default_rng(1)
        # Dense enough to share voxels, with more voxels than any budget, and some out of range.
        xyz_m = (random.normal(size=(60_000, 3)) * (20, 15, 0.3)).astype(np.float32)
        xyz_m[5::100] = np.nan
        xyz_m[7::100] = 0
        # From zero, since the command's file reader would round other times.
        times_s = np.linspace(0, PERIOD_S, len(xyz_m), dtype=np.float32)
        write_timed_ply(self.folder / "scan.ply", xyz_m, times_s)
        mounting = Pose.from_angles((1, 0, 2), 0, 0, math.radians(30))
        scan = Scan(0, [ScanPart(xyz_m, times_s, mounting=mounting)], Box((-4, -2, 0), (9, 2, 3)))

        server = self.enterContext(closing(MockServer()))
        flags = ["--server", server.address, "--map=site", "scan.ply"]
        flags += ["--mounting=1,0,2,0,0,30", "--mask=-4,-2,0,9,2,3"]
        self.terrafix("locate", *flags)
        # The budget, what the server announces, and the version and the number of points sent.
        cases = [(40_000, 2, 1, 3000), (12_000, 2, 2, 3000), (5000, 2, 2, 1300), (8000, 0, 1, 1100)]
        with Client(server.address) as client:
            client.locate("site", scan)
            self.assertEqual(len(server.scans[0].parts[0].packed_points), 32 + 7 * 12_000)
            for size_bytes, server.newest_packing, version, least_points in cases:
                self.terrafix("track", *flags, f"--max-scan-bytes={size_bytes}")
                options = replace(REPLAY, max_scan_bytes=size_bytes)
                with client.track("site", "rover", options) as stream:
                    stream.send(scan, motion=Motion(is_stamp_assumed=True))
                    stream.receive()
                packed = server.scans[-1].parts[0].packed_points
                self.assertEqual(packed[0], version)
                self.assertGreaterEqual(int.from_bytes(packed[4:8], "little"), least_points)

        sent = [message.parts[0].packed_points for message in server.scans]
        self.assertTrue(sent[::2] == sent[1::2])

    def test_both_clients_summarize_an_imu_alike(self) -> None:
        random = np.random.default_rng(2)
        # With jitter, a gap, a slow stretch, and a long wait between two scans.
        intervals_s = random.uniform(0.002, 0.003, 6000)
        intervals_s[60], intervals_s[-200:-190] = 0.07, 0.04
        stamps_s = 1.8e9 + np.cumsum(intervals_s)
        table = np.column_stack([stamps_s, random.normal(size=(len(stamps_s), 6))])
        header = "stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
        np.savetxt(self.folder / "imu.csv", table, "%.17g", ",", header=header)
        xyz_m = (random.normal(size=(5000, 3)) * 10).astype(np.float32)
        times_s = np.linspace(0, PERIOD_S, len(xyz_m), dtype=np.float32)
        write_timed_ply(self.folder / "scan.ply", xyz_m, times_s)
        scan_stamps_ns = [(1.8e9 + time_s) * 1e9 for time_s in (0, 0.1, 0.2, 1.5, 15)]
        rows = [f"scan.ply,{stamp:.0f}\n" for stamp in scan_stamps_ns]
        (self.folder / "drive.csv").write_text("".join(["scan,stamp\n", *rows]))

        for size_bytes, most_spans in [(1000, 4), (8000, 39), (40_000, 64)]:
            server = self.enterContext(closing(MockServer()))
            flags = ["--server", server.address, "--map=site", f"--max-scan-bytes={size_bytes}"]
            self.terrafix("track", *flags, "--imu=imu.csv", "drive.csv")
            options, waiting = replace(REPLAY, max_scan_bytes=size_bytes), table.tolist()
            with Client(server.address) as client, client.track("site", "rover", options) as stream:
                for stamp_ns in scan_stamps_ns:
                    while waiting and waiting[0][0] <= stamp_ns / 1e9 + 0.15:
                        row = waiting.pop(0)
                        stream.add_imu(ImuSample(row[0], row[1:4], row[4:]))
                    stream.send(Scan(stamp_ns, [ScanPart(xyz_m, times_s)]))
                    stream.receive()

            self.assertTrue(server.updates[:5] == server.updates[5:])
            self.assertEqual([scan.stamp for scan in server.scans], scan_stamps_ns * 2)
            self.assertEqual(max(len(update.imu) for update in server.updates), most_spans)
            self.assertLess(max(update.ByteSize() for update in server.updates), size_bytes)


class PosesTest(SiteTest):
    def test_both_clients_give_the_same_poses_on_one_drive(self) -> None:
        rows = [
            "scan,stamp,x,y,yaw_deg,sigma_xy,sigma_yaw_deg,"
            "dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg"
        ]
        answers, odometry = [], Odometry()
        with self.client.track("site", "rover", REPLAY) as stream:
            for stop in range(len(ROUTE)):
                xyz_m = returns_at(stop)
                times_s = np.linspace(0, 0.01, len(xyz_m), dtype=np.float32)
                write_timed_ply(self.folder / f"{stop}.ply", xyz_m, times_s)
                known = f",,,,,{STEP_M},0,0,0,0,0,0.02,0.1" if stop else "55,58,0,1,2,,,,,,,,"
                rows.append(f"{stop}.ply,{stop * PERIOD_S},{known}")
                if stop:
                    step = Pose((STEP_M, 0, 0))
                    odometry = terrafix.advanced(odometry, step, 0.02, math.radians(0.1))
                scan = Scan(stop * PERIOD_S, [ScanPart(xyz_m, times_s)])
                stream.send(scan, Prior() if stop else START, Motion(odometry))
                answers.append(stream.receive().answer)
        (self.folder / "drive.csv").write_text("\n".join(rows) + "\n")
        lines = self.json("track", "--server", self.server.address, "--map=site", "drive.csv")

        for stop, (answer, line) in enumerate(zip(answers, lines, strict=True)):
            self.assert_fix(answer, stop)
            assert answer.pose and answer.covariance is not None
            np.testing.assert_allclose(answer.pose.position_m, line["position"], 0, 1e-9)
            np.testing.assert_allclose(answer.pose.orientation, line["orientation"], 0, 1e-9)
            np.testing.assert_allclose(answer.covariance.ravel(), line["covariance"], 0, 1e-12)


if __name__ == "__main__":
    unittest.main()
