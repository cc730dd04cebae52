import math
import unittest
from itertools import pairwise
from typing import Any

import scene
from program import CommandTest

STEP_M = 0.2
ROUTE: list[scene.Place] = [(55 + STEP_M * i, 58.0, 0.0) for i in range(4)]
HEADER = (
    "scan,x,y,yaw_deg,sigma_xy,sigma_yaw_deg,"
    "dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg"
)


class TrackTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.survey = self.write_survey()
        for i, place in enumerate(ROUTE):
            scene.write_ply(self.folder / f"{i}.ply", scene.scan(place))

    def track(self, *flags: str, odometry: bool = False, code: int = 0) -> list[dict[str, Any]]:
        step = f"{STEP_M},0,0,0,0,0,0.02,0.1" if odometry else "," * 7
        rows = ["0.ply,55,58,0,1,2" + "," * 8]
        rows += [f"{i}.ply,,,,,,{step}" for i in range(1, len(ROUTE))]
        (self.folder / "drive.csv").write_text("\n".join([HEADER, *rows]) + "\n")
        return self.json("track", "--map", self.survey, "drive.csv", *flags, code=code)

    def assert_fixes(self, answers: list[dict[str, Any]], below_sensor_m: float = 0) -> None:
        for answer, place in zip(answers, ROUTE, strict=True):
            self.assertEqual(answer["status"], "fix", answer)
            x, y, z = scene.sensor_position(place)
            self.assertLess(math.dist(answer["position"], (x, y, z - below_sensor_m)), 0.25)

    def test_follows_a_drive_by_each_method_and_draws_it(self) -> None:
        self.assert_fixes(self.track("--plot=drive.png"))
        self.assertEqual((self.folder / "drive.png").read_bytes()[1:4], b"PNG")
        self.assert_fixes(self.track("--method=icp", "--max-scan-bytes=10000"))

    def test_a_mounting_gives_the_pose_of_the_body(self) -> None:
        self.assert_fixes(self.track("--mounting=0,0,1.5,0,0,0"), below_sensor_m=1.5)

    def test_a_mask_drops_returns(self) -> None:
        mask = "--mask=-99,-99,-99,99,99,99"
        (answer,) = self.json("locate", "--map", self.survey, "0.ply", mask)
        self.assertEqual(answer["reason_code"], "too_little_in_scan")

    def test_odometry_adds_up_across_an_unreadable_row(self) -> None:
        (self.folder / "1.ply").unlink()
        scene.write_ply(self.folder / "2.ply", [])
        answers = self.track(odometry=True, code=1)
        statuses = [answer["status"] for answer in answers]
        self.assertEqual(statuses, ["fix", "no_fix", "coasting", "fix"])
        moved_m = answers[2]["position"][0] - answers[0]["position"][0]
        self.assertAlmostEqual(moved_m, 2 * STEP_M, delta=0.05)

    def test_wheels_step_the_body_along_the_ground_that_its_tilts_show(self) -> None:
        # They count from their own origin and heading: 2 m up a ramp, and 2 m more while turning.
        slope, turn = math.radians(10), math.radians(90)
        rows = [
            "scan,stamp,x,y,sigma_xy,yaw_deg,sigma_yaw_deg,roll_deg,pitch_deg,sigma_tilt_deg,"
            "wheel_x,wheel_y,wheel_yaw_deg,sigma_step,sigma_turn_deg",
            "turned.ply,0,55,58,1,0,2,0,0,0.1,7,3,90,0.02,0.1",
            "empty.ply,2,,,,,,0,-10,0.1,7,5,90,0.02,0.1",
            "empty.ply,4,,,,,,-10,0,0.1,6,7,180,0.02,0.1",
        ]
        (self.folder / "drive.csv").write_text("\n".join(rows))
        scene.write_ply(self.folder / "empty.ply", [])
        scene.write_ply(
            self.folder / "turned.ply", [(y, -x, z) for x, y, z in scene.scan(ROUTE[0])]
        )
        answers = self.json("track", "--map", self.survey, "drive.csv", "--mounting=0,0,0,0,0,90")
        self.assertEqual([answer["status"] for answer in answers], ["fix", "coasting", "coasting"])
        steps_m = [
            (2 * math.cos(slope / 2), 0, 2 * math.sin(slope / 2)),
            (2 * math.cos(slope), 1, 2 * math.sin(slope)),
        ]
        for (before, after), step_m in zip(pairwise(answers), steps_m, strict=True):
            moved_m = [b - a for a, b in zip(before["position"], after["position"], strict=True)]
            self.assertLess(math.dist(moved_m, step_m), 0.02)
        x, y, z, w = answers[-1]["orientation"]
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        self.assertAlmostEqual(yaw, turn, delta=0.01)

    def test_rows_without_stamps_get_a_warning(self) -> None:
        self.assertIn("stamps", [warning["code"] for warning in self.track()[-1]["warnings"]])

    def test_takes_an_imu_and_stamps_in_nanoseconds(self) -> None:
        stamps_ns = [1_800_000_000 * 10**9 + i * 10**8 for i in range(len(ROUTE))]
        rows = [f"{i}.ply,{stamp},{ROUTE[i][0]},58,0,1,2" for i, stamp in enumerate(stamps_ns)]
        header = "scan,stamp,x,y,yaw_deg,sigma_xy,sigma_yaw_deg"
        (self.folder / "drive.csv").write_text("\n".join([header, *rows]))
        rows = [f"{stamps_ns[0] + i * 5 * 10**6},0,0,0,0,0,9.81" for i in range(-20, 100)]
        header = "stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
        (self.folder / "imu.csv").write_text("\n".join([header, *rows]))
        command = ["track", f"--map={self.survey}", "drive.csv", "--imu=imu.csv"]
        answers = self.json(*command)
        self.assert_fixes(answers)
        self.assertEqual([answer["stamp"] for answer in answers], stamps_ns)

        (self.folder / "imu.csv").write_text(f"{header}\n0,0,0,fast,0,0,9.81")
        self.assertIn("imu.csv: line 2: column gyro_z", self.terrafix(*command, code=1).stderr)

    def test_refuses_wrong_flags(self) -> None:
        for flag in (
            "--method=best",
            "--max-scan-bytes=10",
            "--mounting=1,2,3",
            "--mounting=0,0,nan,0,0,0",
            "--mask=1,1,1,0,0,0",
        ):
            result = self.terrafix("track", "--map", self.survey, "0.ply", flag, code=2)
            self.assertIn(flag.split("=")[0], result.stderr)


if __name__ == "__main__":
    unittest.main()
