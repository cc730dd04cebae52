"""ROS messages as drivers publish them, and bags of them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from mcap.writer import Writer as McapWriter
from numpy.typing import ArrayLike
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from terrafix import Motion, Pose, Prior, Scan
from terrafix.ros.vehicle import Vehicle

EPOCH_S = 1_700_000_000
DATATYPES = {"u1": 2, "u2": 4, "u4": 6, "f4": 7, "f8": 8}
# Each driver's point_step, and its fields' names, types and offsets after x, y and z.
LAYOUTS = {
    "velodyne": (22, [("intensity", "f4", 12), ("ring", "u2", 16), ("time", "f4", 18)]),
    "ouster": (48, [("intensity", "f4", 16), ("t", "u4", 20), ("range", "u4", 32)]),
    "hesai": (26, [("intensity", "f4", 12), ("ring", "u2", 16), ("timestamp", "f8", 18)]),
    "livox": (26, [("intensity", "f4", 12), ("tag", "u1", 16), ("timestamp", "f8", 18)]),
}
LIVOX_POINT = (
    "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\nuint8 reflectivity\nuint8 tag\nuint8 line"
)
LIVOX_MESSAGE = (
    "std_msgs/Header header\nuint64 timebase\nuint32 point_num\nuint8 lidar_id\nuint8[3] rsvd\n"
    "CustomPoint[] points"
)
# A topic and a message, and optionally when it was logged, in seconds from the epoch.
Logged = tuple[str, Any] | tuple[str, Any, float]


def logged_ns(order: int, times_s: list[float]) -> int:
    """Without a time, messages are 1 ns apart, as in a bag that a script has rewritten."""
    return EPOCH_S * 10**9 + (round(times_s[0] * 1e9) if times_s else order)


def update_of(
    vehicle: Vehicle, cloud: Any, received_s: float | None = None
) -> tuple[Scan, Prior, Motion]:
    """Of a vehicle with one lidar, which never waits."""
    update = vehicle.on_cloud(cloud, received_s)
    assert update
    return update


class Recorder:
    def __init__(
        self, ros1: bool = False, livox: str = "livox_ros_driver2", livox_point: str = LIVOX_POINT
    ) -> None:
        self._ros1 = ros1
        self._livox = f"{livox}/msg/Custom"
        self._livox_extras = [0] * (len(livox_point.splitlines()) - 4)
        self._store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        for name, definition in {
            f"{self._livox}Point": livox_point,
            f"{self._livox}Msg": LIVOX_MESSAGE,
            "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
        }.items():
            if name not in self._store.types:
                self._store.register(get_types_from_msg(definition, name))

    def new(self, kind: str, *fields: Any) -> Any:
        return self._store.types[kind.replace("/msg/", "/").replace("/", "/msg/")](*fields)

    def serialized(self, message: Any) -> bytes:
        serialize = self._store.serialize_ros1 if self._ros1 else self._store.serialize_cdr
        return bytes(serialize(message, message.__msgtype__))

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
        kind, extras = self._livox, self._livox_extras
        points = [self.new(f"{kind}Point", 1000 * i, *row, *extras) for i, row in enumerate(rows)]
        preamble = EPOCH_S * 10**9 + round(time_s * 1e9), len(points), 0, np.zeros(3, np.uint8)
        return self.new(f"{kind}Msg", self.header(time_s, "lidar"), *preamble, points)

    def gnss(self, time_s: float, latitude_deg: float, longitude_deg: float) -> Any:
        """A plain fix of 1 m, and of 2 m in its altitude of 50 m."""
        status = self.new("sensor_msgs/NavSatStatus", 0, 1)
        place = latitude_deg, longitude_deg, 50.0, np.diag([1.0, 1, 4]).ravel(), 2
        return self.new("sensor_msgs/NavSatFix", self.header(time_s, "gps"), status, *place)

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

    def static_frames(self, *links: tuple[str, str, Pose], time_s: float = 0) -> Any:
        """Each link is a parent, a child and T_parent_child."""
        transforms = []
        for parent, child, pose in links:
            shift = self.new("geometry_msgs/Vector3", *pose.position_m)
            transform = self.new("geometry_msgs/Transform", shift, self._quaternion(pose))
            header = self.header(time_s, parent)
            transforms.append(self.new("geometry_msgs/TransformStamped", header, child, transform))
        return self.new("tf2_msgs/TFMessage", transforms)

    def write(
        self, path: Path, messages: Iterable[Logged], mcap: bool = False, compress: str = ""
    ) -> Path:
        """`compress` is FILE or MESSAGE for ROS 2, and BZ2 or LZ4 for ROS 1."""
        storage = rosbag2.StoragePlugin.MCAP if mcap else rosbag2.StoragePlugin.SQLITE3
        writer: Any = (
            rosbag1.Writer(path)
            if self._ros1
            else rosbag2.Writer(path, version=9, storage_plugin=storage)
        )
        if compress and self._ros1:
            writer.set_compression(writer.CompressionFormat[compress])
        elif compress:
            writer.set_compression(
                rosbag2.CompressionMode[compress], rosbag2.CompressionFormat.ZSTD
            )
        links = {}
        with writer:
            for order, (topic, message, *times_s) in enumerate(messages):
                kind = message.__msgtype__
                if topic not in links:
                    links[topic] = writer.add_connection(topic, kind, typestore=self._store)
                writer.write(links[topic], logged_ns(order, times_s), self.serialized(message))
        return path

    def write_mcap(self, path: Path, messages: Iterable[Logged], **options: Any) -> Path:
        """As other tools than rosbag2 write it, with topics that are not ROS's at all."""
        ros, encoding = ("ros1", "ros1") if self._ros1 else ("ros2", "cdr")
        with path.open("wb") as file:
            writer = McapWriter(file, **options)
            writer.start(profile=ros)
            for name, language in (("Log", "flatbuffer"), ("my/msg/Bad", f"{ros}msg"), ("", "")):
                schema = writer.register_schema(name, language, b"\xff[?") if name else 0
                writer.add_message(writer.register_channel(f"/x{schema}", "?", schema), 0, b"?", 0)
            channels = {}
            for order, (topic, message, *times_s) in enumerate(messages):
                kind = message.__msgtype__
                if topic not in channels:
                    text, _ = self._store.generate_msgdef(kind, 1 if self._ros1 else 2)
                    name = kind.replace("/msg/", "/") if self._ros1 else kind
                    schema = writer.register_schema(name, f"{ros}msg", text.encode())
                    channels[topic] = writer.register_channel(topic, encoding, schema)
                time_ns = logged_ns(order, times_s)
                writer.add_message(channels[topic], time_ns, self.serialized(message), time_ns)
            writer.finish()  # type: ignore[no-untyped-call]
        return path

    def _quaternion(self, pose: Pose) -> Any:
        return self.new("geometry_msgs/Quaternion", *pose.orientation)
