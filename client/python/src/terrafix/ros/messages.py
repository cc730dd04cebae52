"""The small ROS messages, as the client's types."""

from typing import Any

from terrafix.pose import Pose, Quaternion, Vector

# ROS 1, ROS 2 and rosbags each have classes of their own, with the same fields.
Message = Any


def stamp_of(message: Message) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def frame_named(frame_id: str) -> str:
    """ROS 1 allows a leading slash, which means nothing."""
    return frame_id.removeprefix("/")


def vector_from(message: Message) -> Vector:
    return float(message.x), float(message.y), float(message.z)


def quaternion_from(message: Message) -> Quaternion:
    return *vector_from(message), float(message.w)


def pose_from(message: Message) -> Pose:
    return Pose(vector_from(message.position), quaternion_from(message.orientation))
