"""A drive as export_points wrote it, with its reference poses. It needs NumPy and SciPy."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, RotationSpline

Array = NDArray[np.float64]


def matrix_of(position_m: Array, attitude: Rotation) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = attitude.as_matrix(), position_m
    return matrix


class ExportedDrive:
    """Its frame is the map's, less the first pose's position: small_gicp cannot hold a northing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.stamps_s = np.fromfile(folder / "stamps.bin")
        poses = json.loads((folder / "reference.json").read_text())
        self.posed_rows = [int(row) for row in poses]
        positions_m = np.array([pose["position"] for pose in poses.values()])
        attitudes = Rotation.from_quat([pose["orientation"] for pose in poses.values()])
        self.origin_m: Array = positions_m[0]
        self._position_m = CubicSpline(self.stamps_s[self.posed_rows], positions_m - self.origin_m)
        self._attitude = RotationSpline(self.stamps_s[self.posed_rows], attitudes)

    def survey_m(self) -> Array:
        return np.fromfile(self._folder / "map.bin").reshape(-1, 3) - self.origin_m

    def imu(self) -> Array:
        """Columns of the stamp, the gyro and the accelerometer."""
        return np.fromfile(self._folder / "imu.bin").reshape(-1, 7)

    def scan(self, row: int) -> tuple[Array, Array]:
        """The points, and their times from the stamp. The times are zero if the file had none."""
        values = np.fromfile(self._folder / f"{row}.bin", np.float32).reshape(-1, 4)
        return values[:, :3].astype(np.float64), values[:, 3].astype(np.float64)

    def reference_at(self, time_s: float) -> Array:
        return matrix_of(self._position_m(time_s), self._attitude(time_s))

    def reference_step(self, from_s: float, to_s: float) -> Array:
        return np.linalg.inv(self.reference_at(from_s)) @ self.reference_at(to_s)

    def deskewed_scan(self, row: int) -> Array:
        """Each point is moved to the stamp by the reference's motion, which no vehicle knows."""
        points_m, times_s = self.scan(row)
        stamp_s = self.stamps_s[row]
        moments_s, moment_of = np.unique(stamp_s + times_s, return_inverse=True)
        placed_m = self._attitude(moments_s)[moment_of].apply(points_m)
        placed_m += self._position_m(moments_s)[moment_of]
        return np.asarray(self._attitude(stamp_s).inv().apply(placed_m - self._position_m(stamp_s)))
