"""One centroid for each voxel. The arithmetic is that of proto/wire/thinning.cc, in its order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from terrafix._wire.packing import Floats, Points

# Farther than any lidar on a vehicle sees.
MAX_RANGE_M = 100_000.0
# Voxels between the sensor and the edge of its range, at most.
_MAX_VOXELS_IN_RANGE = 1e6
# Keeps the sum of a voxel's times finite.
_MAX_TIME = np.float32(1e25)
# With these, the voxels whose keys are under any threshold are spread evenly.
_KEY_FACTORS = np.array([0xD1B54A32D192ED03, 0xABC98388FB8FAC03, 0x8CB92BA72F3D8DD7], np.uint64)


class Exclusion(NamedTuple):
    """A box along the axes of its own frame, faces included."""

    min_m: Floats
    max_m: Floats
    T_box_sensor: Floats  # the top three rows


def _inside(box: Exclusion, x_m: Floats, y_m: Floats, z_m: Floats) -> NDArray[np.bool_]:
    inside = np.ones(len(x_m), np.bool_)
    for row, low_m, high_m in zip(box.T_box_sensor, box.min_m, box.max_m, strict=True):
        along_m = row[0] * x_m + row[1] * y_m + row[2] * z_m + row[3]
        inside &= (along_m >= low_m) & (along_m <= high_m)
    return inside


def _voxel_keys(axes_m: list[Floats], voxels_per_m: np.float32) -> NDArray[np.uint64]:
    keys = np.zeros(len(axes_m[0]), np.uint64)
    for axis_m, factor in zip(axes_m, _KEY_FACTORS, strict=True):
        keys += np.floor(axis_m * voxels_per_m).astype(np.int64).view(np.uint64) * factor
    return keys


def _in_lowest_voxels(keys: NDArray[np.uint64], count: int) -> NDArray[np.intp]:
    """The points of the `count` voxels with the lowest keys."""
    if count == 0 or len(keys) == 0:
        return np.empty(0, np.intp)
    ordered = np.sort(keys)
    voxel_ends = np.flatnonzero(ordered[1:] != ordered[:-1])
    return np.flatnonzero(
        keys <= ordered[voxel_ends[count - 1] if count <= len(voxel_ends) else -1]
    )


def _centroids(keys: NDArray[np.uint64], columns: list[Floats]) -> Floats:
    _, first_hits, voxels, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    sums = np.zeros((len(columns), len(counts)), np.float32)
    for total, column in zip(sums, columns, strict=True):
        np.add.at(total, voxels, column)  # bincount would add in doubles, and round differently
    sums /= counts.astype(np.float32)
    return sums.T[np.argsort(first_hits)]


def thin(
    returns: Points,
    spacing_m: float,
    max_range_m: float,
    max_points: int,
    exclusion: Exclusion | None = None,
) -> Points:
    """Gives each voxel's centroid and mean time, in the order in which the voxels were first hit.

    It ignores returns that are not finite, at the origin, out of range or excluded.
    """
    range_m = min(max_range_m, MAX_RANGE_M) if max_range_m > 0 else MAX_RANGE_M
    voxels_per_m = np.float32(1 / max(range_m / _MAX_VOXELS_IN_RANGE, spacing_m))
    x_m, y_m, z_m = columns = list(np.ascontiguousarray(returns.xyz_m.T))
    with np.errstate(all="ignore"):  # a NaN or an overflow fails the comparisons
        squared_range = x_m * x_m + y_m * y_m + z_m * z_m
        usable = (squared_range > 0) & (squared_range <= np.float32(range_m * range_m))
        if returns.times_s is not None and len(returns.times_s) > 0:
            usable &= np.abs(returns.times_s) <= _MAX_TIME
            columns.append(returns.times_s)
        if exclusion is not None:
            usable &= ~_inside(exclusion, x_m, y_m, z_m)
    columns = [column[usable] for column in columns]

    keys = _voxel_keys(columns[:3], voxels_per_m)
    # Choosing comes before averaging, which then has a small part of a large scan to do.
    kept = _in_lowest_voxels(keys, max_points)
    centroids = _centroids(keys[kept], [column[kept] for column in columns])
    return Points(centroids[:, :3], centroids[:, 3] if len(columns) > 3 else None)
