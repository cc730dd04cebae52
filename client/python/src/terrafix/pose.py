"""Rigid transforms."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w
Doubles = NDArray[np.float64]


def vector_of(values: ArrayLike) -> Vector:
    x, y, z = np.asarray(values, np.float64).tolist()
    return x, y, z


def _unit(x: float, y: float, z: float, w: float) -> Quaternion:
    # Zero becomes NaN, for the server to refuse with the scan that it came with.
    length = math.sqrt(x * x + y * y + z * z + w * w) or math.nan
    return x / length, y / length, z / length, w / length


@dataclass(frozen=True)
class Pose:
    """T_a_b, which takes coordinates in frame b to frame a. T_a_b @ T_b_c is T_a_c."""

    position_m: Vector = (0.0, 0.0, 0.0)
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @staticmethod
    def from_angles(
        position_m: ArrayLike, roll_rad: float, pitch_rad: float, yaw_rad: float
    ) -> Pose:
        """R = Rz(yaw) Ry(pitch) Rx(roll)."""
        turn = Pose.turn_by
        tilt = turn((0, pitch_rad, 0)) @ turn((roll_rad, 0, 0))
        return Pose(vector_of(position_m), (turn((0, 0, yaw_rad)) @ tilt).orientation)

    @staticmethod
    def turn_by(rotation_vector_rad: ArrayLike) -> Pose:
        x, y, z = vector_of(rotation_vector_rad)
        angle_rad = math.hypot(x, y, z)
        share = math.sin(angle_rad / 2) / angle_rad if angle_rad else 0.0
        return Pose(orientation=(x * share, y * share, z * share, math.cos(angle_rad / 2)))

    def rotation(self) -> Doubles:
        """The 3x3 matrix."""
        x, y, z, w = _unit(*self.orientation)
        skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], np.float64)
        return np.eye(3) + 2 * (w * skew + skew @ skew)

    def matrix(self) -> Doubles:
        """The 4x4 matrix."""
        matrix = np.eye(4)
        matrix[:3, :3] = self.rotation()
        matrix[:3, 3] = self.position_m
        return matrix

    def angles_rad(self) -> Vector:
        """Roll, pitch and yaw."""
        r = self.rotation()
        pitch_rad = math.atan2(-r[2, 0], math.hypot(r[2, 1], r[2, 2]))
        return math.atan2(r[2, 1], r[2, 2]), pitch_rad, math.atan2(r[1, 0], r[0, 0])

    def rotation_vector_rad(self) -> Doubles:
        """Along the axis, and as long as the angle, the short way round."""
        *axis, w = self.orientation
        sine = math.hypot(*axis)
        angle_rad = math.copysign(2 * math.atan2(sine, abs(w)), w)
        return np.array(axis, np.float64) * (angle_rad / sine if sine else 0.0)

    def inverse(self) -> Pose:
        x, y, z, w = self.orientation
        return Pose(vector_of(-self.rotation().T @ self.position_m), (-x, -y, -z, w))

    def __matmul__(self, other: Pose) -> Pose:
        ax, ay, az, aw = self.orientation
        bx, by, bz, bw = other.orientation
        orientation = _unit(
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
            aw * bw - ax * bx - ay * by - az * bz,
        )
        return Pose(vector_of(self.rotation() @ other.position_m + self.position_m), orientation)
