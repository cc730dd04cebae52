"""The ROS 2 node: a vehicle's topics in, and its place on the map out."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, NavSatFix, PointCloud2
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from terrafix._track_session import PASSING_FAILURES
from terrafix.answer import Reason, Status
from terrafix.client import Client
from terrafix.error import Error, invalid
from terrafix.pose import Pose
from terrafix.prior import Prior
from terrafix.ros import outputs
from terrafix.ros.messages import Message, frame_named, pose_from
from terrafix.ros.node_settings import declare_settings
from terrafix.ros.vehicle import Vehicle
from terrafix.ros.warning_log import WarningLog
from terrafix.text import printable
from terrafix.track import TrackStream
from terrafix.track_options import Reply, TrackOptions

# A best-effort subscriber hears publishers of both kinds. Only the newest cloud is of use.
_CLOUD_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOTION_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_QUEUE_DEPTH = 10
_CONNECT_PERIOD_S = 1.0
_WARNING_PERIOD_S = 5.0


class TerrafixNode(Node):  # type: ignore[misc]
    """An Error that no retry can cure comes out of the executor's spin."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("terrafix", **node_options)
        self._settings = settings = declare_settings(self)
        self._client = Client(settings.server, settings.credentials)
        self._vehicle = Vehicle(settings.base_frame, settings.mask, settings.drift)
        self._stream: TrackStream | None = None
        self._replies: deque[Reply] = deque()
        self._sent = 0  # the newest scan's sequence number
        self._sent_before_restart = 0  # the odometry of scans up to this one had another origin
        self._T_map_odom: Pose | None = None
        self._quiet_until_s: dict[str, float] = {}
        self._warnings = WarningLog(self.get_logger().warning)

        self._poses = self.create_publisher(PoseWithCovarianceStamped, "~/pose", _QUEUE_DEPTH)
        self._fixes = self.create_publisher(NavSatFix, "~/fix", _QUEUE_DEPTH)
        self._transforms = self.create_publisher(TFMessage, "/tf", _QUEUE_DEPTH)
        self._listen(TFMessage, "/tf_static", self._vehicle.frames.add, _STATIC_QOS)
        self._listen(Odometry, "odom", self._on_odometry, _MOTION_QOS)
        self._listen(Imu, "imu", self._on_imu, _MOTION_QOS)
        self._listen(PoseWithCovarianceStamped, "initialpose", self._on_initial_pose, _QUEUE_DEPTH)
        self.create_subscription(PointCloud2, "points", self._on_cloud, _CLOUD_QOS)
        # Replies cross to the executor's thread, which alone touches the node's state.
        self._has_replies = self.create_guard_condition(self._publish_replies)
        self._connect_timer = self.create_timer(_CONNECT_PERIOD_S, self._connect)

    def destroy_node(self) -> None:
        if self._stream:
            self._stream.close()
        self._client.close()
        super().destroy_node()

    def _warn(self, subject: str, text: object) -> None:
        """Throttled by subject, so that a fault at 400 Hz hides no other."""
        if time.monotonic() >= self._quiet_until_s.get(subject, -math.inf):
            self._quiet_until_s[subject] = time.monotonic() + _WARNING_PERIOD_S
            self.get_logger().warning(printable(f"{subject}: {text}"))

    def _listen(
        self, kind: type, topic: str, take: Callable[[Message], object], qos: object
    ) -> None:
        def guarded(message: Message) -> None:
            try:
                take(message)
            except Error as error:
                self._warn(topic, error)

        self.create_subscription(kind, topic, guarded, qos)

    def _connect(self) -> None:
        """The vehicle may be up before the server. Once open, the stream reconnects by itself."""
        settings = self._settings
        options = TrackOptions(feed_live_layer=settings.feed_live_layer, on_reply=self._on_reply)
        try:
            self._stream = self._client.track(settings.map, settings.vehicle, options)
        except Error as error:
            if error.code not in PASSING_FAILURES:
                raise
            self._warn("link", error)
        else:
            self._connect_timer.cancel()
            self.get_logger().info(f"connected to {printable(settings.server)}")

    def _on_cloud(self, cloud: Message) -> None:
        try:
            update = self._vehicle.on_cloud(cloud)
        except Error as error:
            self._warn("points", error)
            return
        if self._stream:
            self._sent = self._stream.send(*update)

    def _on_imu(self, imu: Message) -> None:
        sample = self._vehicle.on_imu(imu)
        if sample and self._stream:
            self._stream.add_imu(sample)

    def _on_odometry(self, odometry: Message) -> None:
        if not self._vehicle.on_odometry(odometry):
            self._T_map_odom, self._sent_before_restart = None, self._sent
        # With each odometry, so that map to base can be looked up whenever odom to base can.
        if self._T_map_odom and self._settings.publish_tf:
            header = Header(stamp=odometry.header.stamp, frame_id=self._settings.map_frame)
            odom_frame = frame_named(odometry.header.frame_id)
            transform = outputs.transform_message(header, odom_frame, self._T_map_odom)
            self._transforms.publish(TFMessage(transforms=[transform]))

    def _on_initial_pose(self, message: Message) -> None:
        if frame_named(message.header.frame_id) != self._settings.map_frame:
            raise invalid(f'the pose must be in the frame "{self._settings.map_frame}"')
        pose = self._settings.T_crs_map @ pose_from(message.pose.pose)
        (x_m, y_m, _), yaw_rad = pose.position_m, pose.angles_rad()[2]
        variances = message.pose.covariance.reshape(6, 6).diagonal()
        xy_m2, yaw_rad2 = max(variances[:2]), variances[5]
        if not (xy_m2 > 0 and yaw_rad2 > 0 and math.isfinite(x_m + y_m + yaw_rad + sum(variances))):
            raise invalid("the pose must be finite, with positive variances of x, y and yaw")
        self._vehicle.prior = Prior(
            position=Prior.MapPosition(x_m, y_m, math.sqrt(xy_m2)),
            direction=Prior.Yaw(yaw_rad, math.sqrt(yaw_rad2)),
        )

    def _on_reply(self, reply: Reply) -> None:
        self._replies.append(reply)
        self._has_replies.trigger()

    def _publish_replies(self) -> None:
        while self._replies:
            reply = self._replies.popleft()
            if reply.answer.reason is not Reason.SKIPPED:
                self._publish(reply)
            elif self._stream and not self._stream.counters().connected:
                self._warn("link", "the server cannot be reached")

    def _publish(self, reply: Reply) -> None:
        answer, settings = reply.answer, self._settings
        self._vehicle.on_answer(answer)
        self._warnings.add(self._vehicle.with_own_warnings(answer))
        if answer.status is not Status.FIX:
            self._warn(answer.status.value, answer.explanation)
        if answer.pose is None or answer.covariance is None:
            return
        T_map_base = settings.T_crs_map.inverse() @ answer.pose
        if reply.odometry and reply.sequence > self._sent_before_restart:
            self._T_map_odom = T_map_base @ reply.odometry.pose.inverse()
        # A filter that has the odometry already would count it twice.
        if answer.status is not Status.COASTING or settings.publish_coasting:
            header = outputs.header_of(answer.stamp_s, settings.map_frame)
            self._poses.publish(outputs.pose_message(header, T_map_base, answer.covariance))
        header = outputs.header_of(answer.stamp_s, settings.base_frame)
        if fix := outputs.fix_message(header, answer, settings.datum_height_m):
            self._fixes.publish(fix)
