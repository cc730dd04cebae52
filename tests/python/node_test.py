"""The node on real rclpy and DDS. No wheel has tf2_msgs, so its list of transforms is faked."""

import math
import os
import sys
import unittest
from collections.abc import Callable
from contextlib import closing
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import rclpy
from fixture import PERIOD_S, ROUTE, STEP_M, SiteTest, returns_at
from geometry_msgs.msg import PoseWithCovarianceStamped
from mock_server import MockServer
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.parameter import Parameter
from recording import EPOCH_S, Recorder
from sensor_msgs.msg import Imu, NavSatStatus, PointCloud2, PointField

from terrafix import Answer, Error, GeographicPose, Pose, Prior, Status
from terrafix.ros import outputs
from terrafix.ros.messages import pose_from, quaternion_from, stamp_of, vector_from
from terrafix.v1 import types_pb2

sys.modules["tf2_msgs.msg"] = SimpleNamespace(TFMessage=SimpleNamespace)  # type: ignore[assignment]
from terrafix.ros.node import TerrafixNode  # noqa: E402

# The test's nodes hear each other and nothing else.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"

MAST_M = 1.5
ORIGIN_M = [50, 50, 0]
T_ODOM_START = Pose.from_angles((-3, 4, 0), 0, 0, 1)


class NodeWithoutTf(TerrafixNode):
    def __init__(self, **parameters: object) -> None:
        self.transforms: list[Any] = []
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        super().__init__(parameter_overrides=overrides)

    def create_publisher(self, kind: type, topic: str, *rest: Any, **options: Any) -> Any:
        if topic == "/tf":
            return SimpleNamespace(publish=lambda sent: self.transforms.extend(sent.transforms))
        return super().create_publisher(kind, topic, *rest, **options)

    def create_subscription(self, kind: type, topic: str, take: Any, *rest: Any) -> Any:
        if topic == "/tf_static":
            return take(Recorder().static_frames(("base_link", "lidar", Pose((0, 0, MAST_M)))))
        return super().create_subscription(kind, topic, take, *rest)


def cloud_at(stop: int) -> Any:
    xyz_m = returns_at(stop)
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyz")]
    header = outputs.header_of(EPOCH_S + stop * PERIOD_S, "lidar")
    shape = {"height": 1, "width": len(xyz_m), "point_step": 12}
    return PointCloud2(header=header, fields=fields, data=xyz_m.tobytes(), **shape)


def odometry_at(stop: int) -> Any:
    header = outputs.header_of(EPOCH_S + stop * PERIOD_S, "odom")
    pose = outputs.pose_message(header, T_ODOM_START @ Pose((stop * STEP_M, 0, 0)), np.eye(6)).pose
    return Odometry(header=header, child_frame_id="base_link", pose=pose)


class NodeTest(SiteTest):
    def setUp(self) -> None:
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, ROS_LOG_DIR=str(self.folder)))
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        self.executor = SingleThreadedExecutor()

    def start_node(self, **parameters: object) -> NodeWithoutTf:
        node = NodeWithoutTf(server=self.server.address, vehicle="rover", **parameters)
        self.addCleanup(node.destroy_node)
        self.executor.add_node(node)
        return node

    def spin_until(self, condition: Callable[[], object]) -> None:
        self.wait_until(lambda: bool(self.executor.spin_once(0.01) or condition()))

    def test_publishes_the_pose_and_the_transform_from_map_to_odom(self) -> None:
        node = self.start_node(map="site", origin_m=ORIGIN_M)
        robot = rclpy.create_node("robot")
        self.executor.add_node(robot)
        poses: list[Any] = []
        robot.create_subscription(PoseWithCovarianceStamped, "terrafix/pose", poses.append, 10)
        clouds = robot.create_publisher(PointCloud2, "points", 10)
        wheels = robot.create_publisher(Odometry, "odom", 10)
        guesses = robot.create_publisher(PoseWithCovarianceStamped, "initialpose", 10)
        self.spin_until(lambda: node._stream)

        guess = outputs.pose_message(outputs.header_of(0, "map"), Pose((5.0, 8.0, 0.0)), np.eye(6))
        guesses.publish(guess)
        self.spin_until(lambda: node._vehicle.prior.position)
        self.assertEqual(node._vehicle.prior.position, Prior.MapPosition(55, 58, 1))
        clouds.publish(PointCloud2(header=cloud_at(0).header, height=1, width=9))  # fails alone
        for stop in range(len(ROUTE)):
            wheels.publish(odometry_at(stop))
            clouds.publish(cloud_at(stop))
            self.spin_until(lambda: len(poses) > stop)  # noqa: B023
            self.assertEqual(poses[stop].header.frame_id, "map")
            self.assertAlmostEqual(stamp_of(poses[stop]), EPOCH_S + stop * PERIOD_S, 5)
            position_m = np.add(pose_from(poses[stop].pose.pose).position_m, ORIGIN_M)
            self.assert_at(tuple(position_m), stop, below_m=MAST_M)
            self.assertGreater(np.linalg.eigvalsh(poses[stop].pose.covariance.reshape(6, 6))[0], 0)

        node.transforms.clear()
        wheels.publish(odometry := odometry_at(len(ROUTE)))
        self.spin_until(lambda: node.transforms)
        link = node.transforms[0]
        self.assertEqual((link.header.frame_id, link.child_frame_id), ("map", "odom"))
        self.assertEqual(link.header.stamp, odometry.header.stamp)
        shift, turn = link.transform.translation, link.transform.rotation
        T_map_odom = Pose(vector_from(shift), quaternion_from(turn))
        T_map_base = T_map_odom @ pose_from(odometry_at(len(ROUTE) - 1).pose.pose)
        np.testing.assert_allclose(
            T_map_base.matrix(), pose_from(poses[-1].pose.pose).matrix(), 0, 1e-4
        )

    def test_sends_the_imu_and_logs_each_warning_once(self) -> None:
        server = self.enterContext(closing(MockServer()))
        server.track_answer = types_pb2.Answer(status="STATUS_NO_FIX")
        server.track_answer.warnings.add(code="WARNING_CODE_IMU", text="upside down")
        self.server.address = server.address
        logged = self.enterContext(mock.patch.object(RcutilsLogger, "warning"))
        node = self.start_node(map="site")
        answered = self.enterContext(mock.patch.object(node._vehicle, "on_answer"))
        self.spin_until(lambda: node._stream)
        for stop in range(3):
            imu = Imu(header=outputs.header_of(EPOCH_S + stop * PERIOD_S, "base_link"))
            imu.linear_acceleration.z = 9.75
            node._on_imu(imu)
            node._on_cloud(cloud_at(stop))
            self.spin_until(lambda: answered.call_count > stop)  # noqa: B023
        forces = [[span.accel_z for span in update.imu] for update in server.updates]
        self.assertEqual(forces, [[], [9.75], [9.75]])
        self.assertEqual(logged.call_args_list.count(mock.call("warning (imu): upside down")), 1)

    def test_stops_for_what_no_retry_can_cure(self) -> None:
        with self.assertRaisesRegex(Error, 'set the parameter "map"'):
            self.start_node()
        with self.assertRaisesRegex(Error, '"origin_m" must be 3'):
            self.start_node(map="site", origin_m=[1, 2])
        self.start_node(map="moon")
        with self.assertRaisesRegex(Error, "moon"):
            self.spin_until(lambda: False)


class FixTest(unittest.TestCase):
    def test_the_covariance_is_east_north_up_and_only_a_fix_says_so(self) -> None:
        # The map's x axis points north-east here.
        place = GeographicPose(47.0, 11.0, math.radians(45))
        along_x = np.diag([2.0, 0, 3, 1, 1, 1])
        for status, code in [
            (Status.FIX, NavSatStatus.STATUS_FIX),
            (Status.PARTIAL, NavSatStatus.STATUS_NO_FIX),
        ]:
            answer = Answer(status, pose=Pose((1, 2, 500)), covariance=along_x, geographic=place)
            fix = outputs.fix_message(outputs.header_of(1, "base_link"), answer, 48.0)
            assert fix
            self.assertEqual((fix.latitude, fix.altitude, fix.status.status), (47, 548, code))
            np.testing.assert_allclose(fix.position_covariance, [1, 1, 0, 1, 1, 0, 0, 0, 3])


if __name__ == "__main__":
    unittest.main()
