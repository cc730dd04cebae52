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
from terrafix import Box, Client, Motion, Odometry, Pose, Prior, Scan, ScanPart, TrackOptions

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
        self.terrafix("track", *flags)
        self.terrafix("track", *flags, "--max-scan-bytes=5000")
        with Client(server.address) as client:
            client.locate("site", scan)
            for options in (REPLAY, replace(REPLAY, max_scan_bytes=5000)):
                with client.track("site", "rover", options) as stream:
                    stream.send(scan)
                    stream.receive()

        sent = [message.parts[0].packed_points for message in server.scans]
        self.assertEqual([(len(points) - 32) // 7 for points in sent], [12_000, 3000, 650] * 2)
        self.assertTrue(sent[:3] == sent[3:])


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
