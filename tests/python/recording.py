"""ROS messages as drivers publish them, and bags of them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from mcap.writer import Writer as McapWriter
from numpy.typing import ArrayLike
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from terrafix import Pose

EPOCH_S = 1_700_000_000
DATATYPES = {"u1": 2, "u2": 4, "u4": 6, "f4": 7, "f8": 8}
# Each driver's point_step, and its fields' names, types and offsets after x, y and z.
LAYOUTS = {
    "velodyne": (22, [("intensity", "f4", 12), ("ring", "u2", 16), ("time", "f4", 18)]),
    "ouster": (48, [("intensity", "f4", 16), ("t", "u4", 20), ("range", "u4", 32)]),
    "hesai": (26, [("intensity", "f4", 12), ("ring", "u2", 16), ("timestamp", "f8", 18)]),
    "livox": (26, [("intensity", "f4", 12), ("tag", "u1", 16), ("timestamp", "f8", 18)]),
}
LIVOX = "livox_ros_driver2/msg/Custom"
EXTRA_TYPES = {
    f"{LIVOX}Point": "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z",
    f"{LIVOX}Msg": "std_msgs/Header header\nuint64 timebase\nCustomPoint[] points",
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
}


class Recorder:
    def __init__(self, ros1: bool = False) -> None:
        self._ros1 = ros1
        self._store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        for name, definition in EXTRA_TYPES.items():
            if name not in self._store.types:
                self._store.register(get_types_from_msg(definition, name))

    def new(self, kind: str, *fields: Any) -> Any:
        return self._store.types[kind.replace("/msg/", "/").replace("/", "/msg/")](*fields)

    def header(self, time_s: float, frame: str) -> Any:
        stamp = self.new(
            "builtin_interfaces/Time", *divmod(EPOCH_S * 10**9 + round(time_s * 1e9), 10**9)
        )
        return self.new("std_msgs/Header", *([0] if self._ros1 else []), stamp, frame)

    def cloud(
        self, driver: str, time_s: float, xyz_m: ArrayLike, times_s: ArrayLike, order: str = "<"
    ) -> Any:
        """In one row. The times are seconds from the stamp, which each driver puts its own way."""
        point_step, extras = LAYOUTS[driver]
        layout = [("x", "f4", 0), ("y", "f4", 4), ("z", "f4", 8), *extras]
        names, types, offsets = map(list, zip(*layout, strict=True))
        formats = [order + kind for kind in types]
        record = {"names": names, "formats": formats, "offsets": offsets, "itemsize": point_step}
        points: Any = np.zeros(np.shape(times_s), np.dtype(record))  # type: ignore[call-overload]
        points["x"], points["y"], points["z"] = np.transpose(xyz_m)
        zero_s = EPOCH_S + time_s if driver in ("hesai", "livox") else 0
        per_s = 1e9 if driver in ("ouster", "livox") else 1
        (time_field,) = (name for name in names if name in ("t", "time", "timestamp"))
        points[time_field] = np.add(times_s, zero_s) * per_s
        fields = [self.new("sensor_msgs/PointField", n, o, DATATYPES[t], 1) for n, t, o in layout]
        data = np.frombuffer(points.tobytes(), np.uint8)
        shape = (1, len(points), fields, order == ">", point_step, len(data))
        return self.new(
            "sensor_msgs/PointCloud2", self.header(time_s, "lidar"), *shape, data, False
        )

    def livox_message(self, time_s: float, xyz_m: ArrayLike) -> Any:
        rows = np.asarray(xyz_m).tolist()
        points = [self.new(f"{LIVOX}Point", 1000 * i, *row) for i, row in enumerate(rows)]
        return self.new(f"{LIVOX}Msg", self.header(time_s, "lidar"), 0, points)

    def odometry(self, time_s: float, pose: Pose) -> Any:
        position = self.new("geometry_msgs/Point", *pose.position_m)
        placed = self.new("geometry_msgs/Pose", position, self._quaternion(pose))
        still = self.new("geometry_msgs/Twist", *[self.new("geometry_msgs/Vector3", 0, 0, 0)] * 2)
        return self.new(
            "nav_msgs/Odometry",
            self.header(time_s, "odom"),
            "base_link",
            self.new("geometry_msgs/PoseWithCovariance", placed, np.zeros(36)),
            self.new("geometry_msgs/TwistWithCovariance", still, np.zeros(36)),
        )

    def imu(self, time_s: float, attitude: Pose | None, rates: tuple[float, float, float]) -> Any:
        variances = np.eye(3).ravel() * (1e-4 if attitude else 0)
        orientation = self._quaternion(attitude or Pose()), variances
        gyro = self.new("geometry_msgs/Vector3", *rates), np.zeros(9)
        gravity = self.new("geometry_msgs/Vector3", 0, 0, 9.8), np.zeros(9)
        return self.new(
            "sensor_msgs/Imu", self.header(time_s, "imu"), *orientation, *gyro, *gravity
        )

    def static_frames(self, *links: tuple[str, str, Pose]) -> Any:
        """Each link is a parent, a child and T_parent_child."""
        transforms = []
        for parent, child, pose in links:
            shift = self.new("geometry_msgs/Vector3", *pose.position_m)
            transform = self.new("geometry_msgs/Transform", shift, self._quaternion(pose))
            header = self.header(0, parent)
            transforms.append(self.new("geometry_msgs/TransformStamped", header, child, transform))
        return self.new("tf2_msgs/TFMessage", transforms)

    def write(self, path: Path, messages: Iterable[tuple[str, Any]], mcap: bool = False) -> Path:
        storage = rosbag2.StoragePlugin.MCAP if mcap else rosbag2.StoragePlugin.SQLITE3
        writer: Any = (
            rosbag1.Writer(path)
            if self._ros1
            else rosbag2.Writer(path, version=9, storage_plugin=storage)
        )
        serialize = self._store.serialize_ros1 if self._ros1 else self._store.serialize_cdr
        links = {}
        with writer:
            for order, (topic, message) in enumerate(messages):
                kind = message.__msgtype__
                if topic not in links:
                    links[topic] = writer.add_connection(topic, kind, typestore=self._store)
                writer.write(links[topic], EPOCH_S * 10**9 + order, serialize(message, kind))
        return path

    def write_ros1_mcap(self, path: Path, messages: Iterable[tuple[str, Any]]) -> Path:
        with path.open("wb") as file:
            writer = McapWriter(file)
            writer.start(profile="ros1")
            channels = {}
            for order, (topic, message) in enumerate(messages):
                kind = message.__msgtype__
                if topic not in channels:
                    text, _ = self._store.generate_msgdef(kind)
                    name = kind.replace("/msg/", "/")
                    schema = writer.register_schema(name, "ros1msg", text.encode())
                    channels[topic] = writer.register_channel(topic, "ros1", schema)
                data = bytes(self._store.serialize_ros1(message, kind))
                writer.add_message(channels[topic], order, data, order)
            writer.finish()  # type: ignore[no-untyped-call]
        return path

    def _quaternion(self, pose: Pose) -> Any:
        return self.new("geometry_msgs/Quaternion", *pose.orientation)
