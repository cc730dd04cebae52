"""The client's types as messages."""

from terrafix._wire.imu_summary import READING_NAMES, Span
from terrafix.map import Bounds, MapAccuracy
from terrafix.motion import GnssFix, Odometry
from terrafix.pose import Pose, Vector
from terrafix.prior import Prior, SearchMethod
from terrafix.scan import SensorNoise
from terrafix.v1 import localization_pb2, maps_pb2, types_pb2


def vector(value: Vector) -> types_pb2.Vector3:
    x, y, z = value
    return types_pb2.Vector3(x=x, y=y, z=z)


def pose(value: Pose) -> types_pb2.Pose:
    x, y, z, w = value.orientation
    orientation = types_pb2.Quaternion(x=x, y=y, z=z, w=w)
    return types_pb2.Pose(position=vector(value.position_m), orientation=orientation)


def noise(value: SensorNoise | None) -> types_pb2.SensorNoise | None:
    if value is None:
        return None
    return types_pb2.SensorNoise(
        range=value.range_m,
        angle=value.angle_rad,
        mounting_position=value.mounting_m,
        mounting_rotation=value.mounting_rad,
    )


def odometry(value: Odometry | None) -> localization_pb2.Odometry | None:
    if value is None:
        return None
    return localization_pb2.Odometry(
        pose=pose(value.pose),
        shift_variance=value.shift_variance_m2,
        turn_variance=value.turn_variance_rad2,
    )


def gnss(value: GnssFix | None) -> localization_pb2.GnssFix | None:
    if value is None:
        return None
    height = None
    if value.ellipsoid_height_m is not None:
        height = types_pb2.Prior.Gaussian(mean=value.ellipsoid_height_m, sigma=value.sigma_height_m)
    return localization_pb2.GnssFix(
        stamp=value.stamp_s,
        latitude_deg=value.latitude_deg,
        longitude_deg=value.longitude_deg,
        sigma=value.sigma_m,
        ellipsoid_height=height,
        antenna=vector(value.antenna_m),
    )


def imu_span(value: Span) -> localization_pb2.ImuSpan:
    means = dict(zip(READING_NAMES, value.means, strict=True))
    return localization_pb2.ImuSpan(end=value.end_s, duration=value.duration_s, **means)


def prior(value: Prior) -> types_pb2.Prior:
    proto = types_pb2.Prior()
    match value.position:
        case Prior.MapPosition(x_m, y_m, sigma_m):
            proto.map_position.CopyFrom(proto.MapPosition(x=x_m, y=y_m, sigma=sigma_m))
        case Prior.GeographicPosition(north, east, sigma_m):
            place = proto.GeographicPosition(latitude_deg=north, longitude_deg=east, sigma=sigma_m)
            proto.geographic_position.CopyFrom(place)
        case other if other is not None:
            raise TypeError("a prior's position is a Prior.MapPosition or Prior.GeographicPosition")
    if height := value.height:
        proto.height.CopyFrom(proto.Gaussian(mean=height.z_m, sigma=height.sigma_m))
    if tilt := value.tilt:
        proto.tilt.CopyFrom(
            proto.Tilt(roll=tilt.roll_rad, pitch=tilt.pitch_rad, sigma=tilt.sigma_rad)
        )
    match value.direction:
        case Prior.Yaw(yaw_rad, sigma_rad):
            proto.yaw.CopyFrom(proto.Gaussian(mean=yaw_rad, sigma=sigma_rad))
        case Prior.TrueHeading(heading_rad, sigma_rad):
            proto.true_heading.CopyFrom(proto.Gaussian(mean=heading_rad, sigma=sigma_rad))
        case other if other is not None:
            raise TypeError("a prior's direction is a Prior.Yaw or a Prior.TrueHeading")
    return proto


def search_method(value: SearchMethod) -> str:
    return types_pb2.SearchMethod.Name(value.value)


def bounds(value: Bounds) -> maps_pb2.Bounds:
    return maps_pb2.Bounds(
        min_x=value.min_x_m, min_y=value.min_y_m, max_x=value.max_x_m, max_y=value.max_y_m
    )


def accuracy(value: MapAccuracy) -> maps_pb2.MapAccuracy:
    return maps_pb2.MapAccuracy(
        sigma_xy=value.sigma_xy_m, sigma_z=value.sigma_z_m, noise=value.noise_m
    )
