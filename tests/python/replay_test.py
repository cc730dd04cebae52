import subprocess
import sys
import unittest
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from fixture import PERIOD_S, ROUTE, STEP_M, SiteTest, returns_at
from mock_server import MockServer
from program import DEADLINE_S, Argument, json_lines
from recording import EPOCH_S, Logged, Recorder

from terrafix import Pose

MAST_M = 1.5


def cloud_at(ros: Recorder, driver: str, stop: int) -> Any:
    xyz_m = returns_at(stop)
    if driver == "livox_message":
        return ros.livox_message(stop * PERIOD_S, xyz_m)
    return ros.cloud(driver, stop * PERIOD_S, xyz_m, np.linspace(0, 0.003, len(xyz_m)))


def drive(ros: Recorder, driver: str) -> Iterator[tuple[str, Any]]:
    links = [("base_link", "lidar", Pose((0, 0, MAST_M))), ("base_link", "imu", Pose())]
    yield "/tf_static", ros.static_frames(*links)
    yield "/odom", ros.odometry(-PERIOD_S, Pose((-STEP_M, 0, 0)))
    for stop in range(len(ROUTE)):
        yield "/odom", ros.odometry(stop * PERIOD_S, Pose((stop * STEP_M, 0, 0)))
        yield "/imu", ros.imu(stop * PERIOD_S, Pose(), (0, 0, 0))
        yield "/points", cloud_at(ros, driver, stop)


class ReplayTest(SiteTest):
    def replay(self, *arguments: Argument, code: int = 0) -> subprocess.CompletedProcess[str]:
        command: list[Argument] = [Path(sys.executable).with_name("terrafix-replay")]
        command += ["--server", self.server.address, "--map=site", "--out=drive.tum"]
        command += ["--start=55,58,1", "--start-yaw-deg=0,2", *arguments]
        result = subprocess.run(
            command, cwd=self.folder, capture_output=True, text=True, timeout=DEADLINE_S
        )
        self.assertEqual(result.returncode, code, result.stderr)
        self.assertNotIn("Traceback", result.stderr)
        return result

    def assert_trajectory(self) -> None:
        rows = np.loadtxt(self.folder / "drive.tum")
        self.assertEqual(rows.shape, (len(ROUTE), 8))
        for stop, row in enumerate(rows):
            self.assertAlmostEqual(row[0], EPOCH_S + stop * PERIOD_S, 5)
            self.assert_at(tuple(row[1:4]), stop)

    def test_replays_each_kind_of_recording(self) -> None:
        ros1, ros2 = Recorder(ros1=True), Recorder()
        mcap = ros2.write(self.folder / "hesai", drive(ros2, "hesai"), mcap=True)
        for bag in (
            ros1.write(self.folder / "velodyne.bag", drive(ros1, "velodyne")),
            ros1.write(self.folder / "livox.bag", drive(ros1, "livox_message")),
            ros1.write_mcap(self.folder / "converted.mcap", drive(ros1, "ouster")),
            ros2.write(self.folder / "ouster", drive(ros2, "ouster")),
            next(mcap.glob("*.mcap")).rename(self.folder / "alone.mcap"),
        ):
            with self.subTest(bag.name):
                self.assertIn("4 scans: 4 fix", self.replay(bag).stderr)
                self.assert_trajectory()

    def test_names_the_frame_of_its_poses_and_the_sensors_that_it_could_also_use(self) -> None:
        ros = Recorder()
        bag = ros.write(self.folder / "drive", drive(ros, "velodyne"))
        notes = self.replay(bag, "--imu=/imu").stderr
        self.assertIn("the poses of lidar are in drive.tum", notes)
        self.assertIn("to use /odom too, give it to --odometry", notes)
        self.assertNotIn("--imu", notes)

    def test_the_servers_own_commands_send_a_bag_here(self) -> None:
        ros1, ros2 = Recorder(ros1=True), Recorder()
        folder = ros2.write(self.folder / "drive", drive(ros2, "velodyne"), mcap=True)
        old = ros1.write(self.folder / "drive.bag", drive(ros1, "velodyne"))
        for bag in (folder, folder / "drive.mcap", old):
            for command in (["replay"], ["track", "--map=site"]):
                self.assertIn("terrafix-replay", self.terrafix(*command, bag, code=1).stderr)

    def test_a_vehicles_token_serves_under_its_name(self) -> None:
        self.server = self.serve("--secrets=secrets")
        token = self.terrafix("token", "add", "rover", "--secrets=secrets").stdout
        (self.folder / "rover.json").write_text(token, encoding="utf-16")  # as PowerShell saves it
        self.terrafix("map", "list", "--credentials=rover.json", "--server", self.server.address)
        ros = Recorder()
        bag = ros.write(self.folder / "drive", drive(ros, "ouster"))
        self.assertIn("--vehicle", self.replay(bag, "--credentials=rover.json", code=1).stderr)
        self.replay(bag, "--credentials=rover.json", "--vehicle=rover")
        self.assert_trajectory()

    def test_odometry_carries_the_body_past_a_bad_cloud_and_empty_ones(self) -> None:
        ros = Recorder()
        messages = list(drive(ros, "livox"))
        clouds = [i for i, (topic, _) in enumerate(messages) if topic == "/points"]
        for stop, width in [(1, 10**6), (2, 0), (3, 0)]:
            messages[clouds[stop]] = "/points", replace(messages[clouds[stop]][1], width=width)
        bag = ros.write(self.folder / "drive", messages)
        flags = ["--odometry=odom", "--imu=/imu", "--body-frame=base_link", "--json"]
        result = self.replay(bag, *flags, code=1)
        self.assertIn("drive: /points at 1700000000.100 s: 1 x 1000000 points", result.stderr)
        lines = json_lines(result.stdout)
        statuses = [line["status"] for line in lines]
        self.assertEqual(statuses, ["fix", "no_fix", "coasting", "coasting"])
        self.assert_at(lines[3]["position"], 3, below_m=MAST_M)

    def test_sends_the_imu_and_names_odometry_on_another_clock_once(self) -> None:
        ros = Recorder()
        messages = list(drive(ros, "ouster"))
        for topic, message in messages:
            if topic == "/odom":
                message.header.stamp.sec -= 37
        bag = ros.write(self.folder / "drive", messages)
        mock = self.enterContext(closing(MockServer()))
        flags = ["--server", mock.address, "--odometry=/odom", "--imu=/imu", "--json"]
        result = self.replay(bag, *flags)

        self.assertEqual([len(update.imu) for update in mock.updates], [0, 1, 1, 1])
        self.assertAlmostEqual(mock.updates[1].imu[0].accel_z, 9.8, 5)
        self.assertFalse(mock.updates[1].HasField("gyro"))
        first, *_, last = json_lines(result.stdout)
        self.assertNotIn("warnings", first)
        (warning,) = last["warnings"]
        self.assertEqual(warning["code"], "clock_offset")
        self.assertIn("odometry's stamps are 37.0 s behind", warning["text"])
        self.assertEqual(result.stderr.count(warning["text"]), 1)

    def test_a_lidar_that_counts_from_power_on_is_paired_and_keeps_its_stamps(self) -> None:
        ros, messages = Recorder(), list[Logged]()
        for stop in range(len(ROUTE)):
            time_s, xyz_m = stop * PERIOD_S, returns_at(stop)
            cloud = ros.cloud("ouster", time_s - EPOCH_S + 764, xyz_m, np.zeros(len(xyz_m)))
            messages.append(
                ("/points", replace(cloud, width=0) if stop > 1 else cloud, time_s + 0.03)
            )
            for share in (0.5, 1):
                odometry = ros.odometry(
                    time_s + share * PERIOD_S, Pose(((stop + share) * STEP_M, 0, 0))
                )
                odometry.child_frame_id = "lidar"
                messages.append(("/odom", odometry, time_s + share * PERIOD_S))
        result = self.replay(
            ros.write(self.folder / "drive", messages), "--odometry=/odom", "--json"
        )
        lines = json_lines(result.stdout)
        self.assertEqual([line["stamp"] for line in lines], [764, 764.1, 764.2, 764.3])
        self.assertIn("1699999236.03 s behind the odometry's", lines[0]["warnings"][0]["text"])
        self.assertEqual(lines[3]["status"], "coasting")
        self.assert_at(lines[3]["position"], 3)

    def test_says_what_keeps_it_from_starting(self) -> None:
        ros = Recorder(ros1=True)
        two = [*drive(ros, "ouster"), ("/rear\x1b[2J", cloud_at(ros, "ouster", 0))]
        whole = ros.write(self.folder / "two.bag", two).read_bytes()
        (self.folder / "cut.bag").write_bytes(whole[: len(whole) // 2])
        (self.folder / "text.mcap").write_text("no recording")
        (self.folder / "quarry.laz").touch()
        for arguments, cause in [
            ("gone.bag", "gone.bag: there is no such"),
            ("cut.bag", "cut.bag: it cannot be read"),
            ("text.mcap", "text.mcap: it cannot be read"),
            (
                "two.bag",
                r"--points one of its sensor_msgs/msg/PointCloud2 topics: /points, /rear\x1b",
            ),
            ("two.bag --points=/points --body-frame=cab", 'join the frames "cab" and "lidar"'),
            ("two.bag --points=/points --map=moon", "moon"),
            ("two.bag --points=/points --map=quarry.laz", "add the files with 'terrafix map add'"),
        ]:
            self.assertIn(cause, self.replay(*arguments.split(), code=1).stderr)
        self.assertIn("must end in .tum", self.replay("two.bag", "--out=two.bag", code=2).stderr)


if __name__ == "__main__":
    unittest.main()
