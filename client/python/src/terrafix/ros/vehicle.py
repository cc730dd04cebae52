"""Gathers a vehicle's topics into what a stream takes. The node and the replay share it."""

import math
from dataclasses import replace

import numpy as np

from terrafix._wire.point_times import normalized_times, origin_and_offsets
from terrafix.answer import Answer, InputWarning, WarningCode
from terrafix.error import invalid
from terrafix.motion import ImuSample, Motion
from terrafix.pose import Pose
from terrafix.prior import Prior
from terrafix.ros.clock_watch import ClockWatch
from terrafix.ros.frames import StaticFrames
from terrafix.ros.inertial import Inertial
from terrafix.ros.messages import Message, pose_from, stamp_of
from terrafix.ros.odometer import Drift, Odometer
from terrafix.ros.point_cloud import part_of_livox_message, part_of_point_cloud
from terrafix.scan import Box, Scan, ScanPart

# One return in this many tells when a sweep was. It is prime, so as to fit no lidar's pattern.
_TIME_SAMPLING = 61


def mask_of(corners_m: list[float]) -> Box:
    if len(corners_m) != 6 or not all(corners_m[i] <= corners_m[i + 3] for i in range(3)):
        raise invalid("a mask is six numbers: the lowest x, y and z, and then the highest")
    low_x, low_y, low_z, high_x, high_y, high_z = corners_m
    return Box((low_x, low_y, low_z), (high_x, high_y, high_z))


def _middle_of_sweep(part: ScanPart, stamp_s: float) -> float:
    """Some drivers stamp a sweep's start, and others its end."""
    times = part.times_s if part.clock_times is None else part.clock_times
    if times is None:
        return stamp_s
    sample = np.ravel(times)[::_TIME_SAMPLING].astype(np.float64)
    origin, offsets = origin_and_offsets(sample[np.isfinite(sample) & (sample != 0)])
    times_s = normalized_times(origin, stamp_s, offsets)
    if times_s is None or len(times_s) == 0:
        return stamp_s
    return stamp_s + float(times_s.min() + times_s.max()) / 2


class Vehicle:
    """Its methods raise Error for a message that cannot be used."""

    def __init__(self, body_frame: str, mask: Box | None, drift: Drift) -> None:
        self.frames = StaticFrames()
        self.prior = Prior()  # sent until an answer has a pose
        self._body_frame = body_frame
        self._mask = mask
        self._odometer = Odometer(drift)
        self._inertial = Inertial()
        self._odometry_clock = ClockWatch("odometry")
        self._imu_clock = ClockWatch("IMU")
        self._has_pose = False

    def on_odometry(self, odometry: Message) -> bool:
        """Takes a nav_msgs/Odometry, and tells whether it carries on from the one before."""
        T_child_body = Pose()
        if odometry.child_frame_id:
            T_child_body = self.frames.between(odometry.child_frame_id, self._body_frame)
        T_odometry_body = pose_from(odometry.pose.pose) @ T_child_body
        if not math.isfinite(sum(T_odometry_body.position_m + T_odometry_body.orientation)):
            raise invalid("the odometry's pose is not finite, or its quaternion is zero")
        self._odometry_clock.on_message(stamp_of(odometry))
        return self._odometer.add(stamp_of(odometry), T_odometry_body)

    def on_imu(self, imu: Message) -> ImuSample | None:
        """Takes a sensor_msgs/Imu, and gives the argument of TrackStream.add_imu if it has one."""
        T_body_imu = self.frames.between(self._body_frame, imu.header.frame_id)
        self._imu_clock.on_message(stamp_of(imu))
        return self._inertial.add(imu, T_body_imu)

    def on_cloud(self, cloud: Message) -> tuple[Scan, Prior, Motion]:
        """Takes a PointCloud2 or a Livox CustomMsg, and gives the arguments of TrackStream.send."""
        stamp_s = stamp_of(cloud)
        read = part_of_point_cloud if hasattr(cloud, "fields") else part_of_livox_message
        mounting = self.frames.between(self._body_frame, cloud.header.frame_id)
        part = replace(read(cloud), mounting=None if mounting == Pose() else mounting)
        prior = self.prior
        if not self._has_pose:
            prior = replace(prior, tilt=self._inertial.tilt_at(stamp_s))
        gyro = self._inertial.gyro_around(_middle_of_sweep(part, stamp_s))
        odometry = self._odometer.at(stamp_s)
        self._odometry_clock.on_cloud(stamp_s, odometry is not None)
        self._imu_clock.on_cloud(stamp_s, self._inertial.has_reading_at(stamp_s))
        return Scan(stamp_s, [part], self._mask), prior, Motion(odometry, gyro)

    def on_answer(self, answer: Answer) -> None:
        self._has_pose = answer.pose is not None
        if self._has_pose:
            self.prior = Prior()

    def with_own_warnings(self, answer: Answer) -> Answer:
        """Adds what the server cannot see, since messages that are not paired are not sent."""
        faults = [
            text for clock in (self._odometry_clock, self._imu_clock) if (text := clock.fault())
        ]
        if not faults:
            return answer
        code = WarningCode.CLOCK_OFFSET
        texts = [warning.text for warning in answer.warnings if warning.code is code] + faults
        others = (warning for warning in answer.warnings if warning.code is not code)
        return replace(answer, warnings=(*others, InputWarning(code, "; ".join(texts))))
