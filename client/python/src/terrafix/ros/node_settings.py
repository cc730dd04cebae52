"""The node's parameters."""

import math
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from terrafix.client import DEFAULT_ADDRESS
from terrafix.error import invalid
from terrafix.pose import Pose, vector_of
from terrafix.ros.odometer import Drift
from terrafix.ros.vehicle import mask_of
from terrafix.scan import Box


@dataclass(frozen=True)
class NodeSettings:
    server: str
    credentials: str
    map: str
    vehicle: str
    map_frame: str
    base_frame: str
    T_crs_map: Pose  # where the ROS map frame lies in the map's CRS
    mask: Box | None
    drift: Drift
    datum_height_m: float
    publish_tf: bool
    publish_coasting: bool
    feed_live_layer: bool


def declare_settings(node: Node) -> NodeSettings:
    def declare(name: str, default: Any, meaning: str) -> Any:
        # Typed by us, since ROS would refuse "0" for a number of metres, and "7" for a name.
        descriptor = ParameterDescriptor(description=meaning, read_only=True, dynamic_typing=True)
        return node.declare_parameter(name, default, descriptor).value

    def text(name: str, default: str | None, meaning: str) -> str:
        value = declare(name, default, meaning)
        if value is None:
            raise invalid(f'set the parameter "{name}": {meaning}')
        return str(value)

    def flag(name: str, default: bool, meaning: str) -> bool:
        value = declare(name, default, meaning)
        if not isinstance(value, bool):
            raise invalid(f'the parameter "{name}" must be true or false')
        return value

    def numbers(name: str, defaults: list[float], meaning: str) -> list[float]:
        value = declare(name, defaults if len(defaults) > 1 else defaults[0], meaning)
        values = [value] if isinstance(value, int | float | str) else list(value)
        are_numbers = all(isinstance(v, int | float) and math.isfinite(v) for v in values)
        if not are_numbers or len(values) != len(defaults):
            raise invalid(f'the parameter "{name}" must be {len(defaults)} number(s): {meaning}')
        return [float(v) for v in values]

    corners_m = numbers("mask_m", [0.0] * 6, "a box of the base frame whose returns are dropped")
    (drift_m,) = numbers("drift_m", [Drift.sigma_m], "the odometry's error after 1 m")
    (drift_rad,) = numbers("drift_rad", [Drift.sigma_rad], "its error in angle after 1 m")
    if min(drift_m, drift_rad) <= 0:
        raise invalid('the parameters "drift_m" and "drift_rad" must be positive')
    origin_m = numbers("origin_m", [0.0] * 3, "the map frame's origin in the map's CRS")
    return NodeSettings(
        server=text("server", DEFAULT_ADDRESS, "HOST:PORT"),
        credentials=text("credentials", "", "a credentials file, for TLS"),
        map=text("map", None, "the map's name on the server"),
        vehicle=text("vehicle", None, "this vehicle's name, which no other may share"),
        map_frame=text("map_frame", "map", "the frame of the poses"),
        base_frame=text("base_frame", "base_link", "the frame whose poses are published"),
        T_crs_map=Pose(vector_of(origin_m)),
        mask=mask_of(corners_m) if any(corners_m) else None,
        drift=Drift(drift_m, drift_rad),
        datum_height_m=numbers("datum_height_m", [0.0], "the map's zero above the ellipsoid")[0],
        publish_tf=flag("publish_tf", True, "whether to publish map to odom"),
        publish_coasting=flag("publish_coasting", False, "whether coasting poses are published"),
        feed_live_layer=flag("feed_live_layer", False, "whether fixed scans feed the live layer"),
    )
