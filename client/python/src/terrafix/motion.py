"""What a vehicle knows of its own motion, and how that brings a late answer up to date."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from terrafix.answer import Answer, Status, Velocity
from terrafix.pose import Doubles, Pose, Vector, vector_of


@dataclass(frozen=True)
class Odometry:
    """A running pose with its running uncertainty, so a scan that is dropped loses no motion."""

    pose: Pose = Pose()  # T_odometry_body, from any origin
    # The sums, over all steps so far, of the variance of a step on each axis.
    shift_variance_m2: float = 0.0
    turn_variance_rad2: float = 0.0


@dataclass(frozen=True)
class GnssFix:
    """Where a receiver says that its antenna was. The server allows for its being wrong."""

    stamp_s: float  # on the scans' clock
    latitude_deg: float  # in WGS 84
    longitude_deg: float
    sigma_m: float  # on each horizontal axis
    ellipsoid_height_m: float | None = None  # NMEA's altitude plus its geoid separation
    sigma_height_m: float = 0.0  # positive, with a height
    antenna_m: Vector = (0.0, 0.0, 0.0)  # in the body frame


@dataclass(frozen=True)
class Motion:
    odometry: Odometry | None = None  # at the scan's stamp
    gyro_rad_per_s: Vector | None = None  # mean rates over the sweep, about the body's axes
    is_stamp_assumed: bool = False  # the time of the scan is not known, and its stamp is made up
    gnss: GnssFix | None = None  # the newest


@dataclass(frozen=True)
class ImuSample:
    """One reading of an IMU, about and along the body's axes."""

    stamp_s: float  # on the IMU's own clock
    gyro_rad_per_s: Vector
    accel_m_per_s2: Vector  # at rest, 9.81 upwards


@dataclass(frozen=True)
class Agility:
    """Standard deviations, on each axis, of how a vehicle departs from a steady speed and turn."""

    speed_m_per_s: float = 0.3  # the error of the answer's velocity
    turn_rate_rad_per_s: float = 0.1
    acceleration_m_per_s2: float = 2.0
    turn_acceleration_rad_per_s2: float = 1.0


def advanced(
    odometry: Odometry, step: Pose, sigma_shift_m: float, sigma_turn_rad: float
) -> Odometry:
    """Adds one step: the body's new pose in its previous frame, and its sigmas on each axis."""
    return Odometry(
        odometry.pose @ step,
        odometry.shift_variance_m2 + sigma_shift_m**2,
        odometry.turn_variance_rad2 + sigma_turn_rad**2,
    )


def carried_forward(answer: Answer, now_s: float, then: Odometry, now: Odometry) -> Answer | None:
    """The answer as it stands at `now_s`, by the odometry at its stamp and now.

    Its covariance grows, and a fix becomes COASTING. None without a pose, or if the odometry has
    restarted in between.
    """
    shift_variance_m2 = now.shift_variance_m2 - then.shift_variance_m2
    turn_variance_rad2 = now.turn_variance_rad2 - then.turn_variance_rad2
    if answer.pose is None or not (shift_variance_m2 >= 0 and turn_variance_rad2 >= 0):
        return None
    attitude = Pose(orientation=answer.pose.orientation)
    step = attitude @ (then.pose.inverse() @ now.pose) @ attitude.inverse()
    return _displaced(answer, now_s, Odometry(step, shift_variance_m2, turn_variance_rad2))


def carried_forward_by_velocity(
    answer: Answer, now_s: float, agility: Agility = Agility()
) -> Answer | None:
    """The same by the answer's velocity. None if it has none."""
    age_s = now_s - answer.stamp_s
    if answer.velocity is None or not math.isfinite(age_s):
        return None

    def variance(sigma_rate: float, sigma_acceleration: float) -> float:
        return (sigma_rate * age_s) ** 2 + (sigma_acceleration * age_s**2 / 2) ** 2

    by = Odometry(
        _arc_of(answer.velocity, age_s),
        variance(agility.speed_m_per_s, agility.acceleration_m_per_s2),
        variance(agility.turn_rate_rad_per_s, agility.turn_acceleration_rad_per_s2),
    )
    return _displaced(answer, now_s, by)


def _arc_of(velocity: Velocity, duration_s: float) -> Pose:
    """The way of a body that keeps its speed and its rate of turn, by Simpson's rule."""
    turn_rad = np.multiply(velocity.angular_rad_per_s, duration_s)
    halfway, whole = Pose.turn_by(turn_rad / 2), Pose.turn_by(turn_rad)
    mean_rotation = (np.eye(3) + 4 * halfway.rotation() + whole.rotation()) / 6
    return Pose(vector_of(mean_rotation @ velocity.linear_m_per_s * duration_s), whole.orientation)


def _grown(covariance: Doubles, by: Odometry) -> Doubles:
    shift_m = np.array(by.pose.position_m)
    # An error in the attitude at the start swings the whole shift.
    jacobian = np.eye(6)
    jacobian[:3, 3:] = np.cross(np.eye(3), shift_m).T
    # A turn's error builds up along the way, and so swings a part of it.
    swing_variance_m2 = by.turn_variance_rad2 * float(shift_m @ shift_m) / 3
    added = np.repeat([by.shift_variance_m2 + swing_variance_m2, by.turn_variance_rad2], 3)
    return jacobian @ covariance @ jacobian.T + np.diag(added)


def _displaced(answer: Answer, now_s: float, by: Odometry) -> Answer | None:
    """The shift and the turn of `by` are along and about the map's axes."""
    if answer.pose is None or answer.covariance is None:
        return None
    shift = np.multiply(by.pose.position_m, (answer.scale_x, answer.scale_y, 1))
    pose = Pose(vector_of(shift + answer.pose.position_m), (by.pose @ answer.pose).orientation)
    covariance = _grown(answer.covariance, by)
    if velocity := answer.velocity:
        turned = vector_of(by.pose.rotation() @ velocity.linear_m_per_s)
        answer = replace(answer, velocity=Velocity(turned, velocity.angular_rad_per_s))
    if answer.status is Status.FIX:
        answer = replace(answer, status=Status.COASTING, explanation="carried forward from a fix")
    return replace(answer, stamp_s=now_s, pose=pose, covariance=covariance, geographic=None)
