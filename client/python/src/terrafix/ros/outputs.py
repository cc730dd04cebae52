"""An answer as ROS 2 messages, by REP 103 and 105."""

import math

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header

from terrafix.answer import Answer, Status
from terrafix.pose import Doubles, Pose
from terrafix.ros.messages import Message


def header_of(stamp_s: float, frame: str) -> Message:
    seconds = math.floor(stamp_s)
    carry, nanoseconds = divmod(round((stamp_s - seconds) * 1e9), 10**9)
    return Header(stamp=Time(sec=seconds + carry, nanosec=nanoseconds), frame_id=frame)


def _fill(shift: Message, turn: Message, pose: Pose) -> None:
    shift.x, shift.y, shift.z = pose.position_m
    turn.x, turn.y, turn.z, turn.w = pose.orientation


def pose_message(header: Message, pose: Pose, covariance: Doubles) -> Message:
    message = PoseWithCovarianceStamped(header=header)
    _fill(message.pose.pose.position, message.pose.pose.orientation, pose)
    message.pose.covariance = covariance.ravel()
    return message


def transform_message(header: Message, child_frame: str, T_parent_child: Pose) -> Message:
    message = TransformStamped(header=header, child_frame_id=child_frame)
    _fill(message.transform.translation, message.transform.rotation, T_parent_child)
    return message


def fix_message(header: Message, answer: Answer, datum_height_m: float) -> Message | None:
    """None on a map without a CRS. `datum_height_m` is the map's zero above the ellipsoid."""
    place = answer.geographic
    if place is None or answer.pose is None or answer.covariance is None:
        return None
    # The message's axes are east, north and up, and grid north is not true north.
    convergence_rad = math.pi / 2 - place.true_heading_rad - answer.pose.angles_rad()[2]
    to_east_north_up = Pose.turn_by((0, 0, convergence_rad)).rotation()
    covariance = to_east_north_up @ answer.covariance[:3, :3] @ to_east_north_up.T
    is_fix = answer.status is Status.FIX
    return NavSatFix(
        header=header,
        status=NavSatStatus(
            status=NavSatStatus.STATUS_FIX if is_fix else NavSatStatus.STATUS_NO_FIX
        ),
        latitude=place.latitude_deg,
        longitude=place.longitude_deg,
        altitude=answer.pose.position_m[2] + datum_height_m,
        position_covariance=np.ravel(covariance),
        position_covariance_type=NavSatFix.COVARIANCE_TYPE_KNOWN,
    )
