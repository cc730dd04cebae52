"""What an IMU says about a sweep: how fast the body turned, and how it was tilted."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from terrafix.pose import Pose, Vector, vector_of
from terrafix.prior import Prior
from terrafix.ros.messages import Message, quaternion_from, stamp_of, vector_from

# Seconds of readings at 400 Hz: a cloud may come long after its stamp.
_KEPT_READINGS = 2000
# Half a sweep at 10 Hz.
_HALF_WINDOW_S = 0.05
# An IMU's own figure leaves out its mounting and the vehicle's accelerations.
_LEAST_TILT_SIGMA_RAD = math.radians(2)


class _Reading(NamedTuple):
    stamp_s: float
    rates_rad_per_s: Vector | None
    T_level_imu: Pose
    tilt_variance_rad2: float


class Inertial:
    def __init__(self) -> None:
        self._readings: deque[_Reading] = deque(maxlen=_KEPT_READINGS)
        self._T_body_imu = Pose()

    def add(self, imu: Message, T_body_imu: Pose) -> None:
        """Takes a sensor_msgs/Imu, in which a variance of -1 marks what is not measured."""
        rates = vector_from(imu.angular_velocity)
        has_rates = imu.angular_velocity_covariance[0] >= 0 and all(map(math.isfinite, rates))
        attitude = Pose(orientation=quaternion_from(imu.orientation))
        variance = float(imu.orientation_covariance[0])
        self._readings.append(
            _Reading(stamp_of(imu), rates if has_rates else None, attitude, variance)
        )
        self._T_body_imu = T_body_imu

    def gyro_around(self, middle_s: float) -> Vector | None:
        rates = [r.rates_rad_per_s for r in self._around(middle_s) if r.rates_rad_per_s]
        return vector_of(self._T_body_imu.rotation() @ np.mean(rates, axis=0)) if rates else None

    def tilt_at(self, stamp_s: float) -> Prior.Tilt | None:
        # The IMUs inside lidars give no attitude, and say so only by a variance of zero.
        readings = [r for r in self._around(stamp_s) if r.tilt_variance_rad2 > 0]
        if not readings:
            return None
        nearest = min(readings, key=lambda reading: abs(reading.stamp_s - stamp_s))
        roll_rad, pitch_rad, _ = (nearest.T_level_imu @ self._T_body_imu.inverse()).angles_rad()
        sigma_rad = max(math.sqrt(nearest.tilt_variance_rad2), _LEAST_TILT_SIGMA_RAD)
        is_usable = math.isfinite(roll_rad + pitch_rad + sigma_rad)
        return Prior.Tilt(roll_rad, pitch_rad, sigma_rad) if is_usable else None

    def _around(self, stamp_s: float) -> list[_Reading]:
        return [r for r in self._readings if abs(r.stamp_s - stamp_s) <= _HALF_WINDOW_S]
