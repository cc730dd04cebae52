"""Version 1 of ScanPart.packed_points, which proto/wire/packing.h lays out."""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

_VERSION = 1
# Version, flags, zero, count, origin, quantum, first time and time quantum.
_HEADER = struct.Struct("<BBHI3ffff")
HEADER_BYTES = _HEADER.size


class Points(NamedTuple):
    xyz_m: Floats  # a row for each point
    times_s: Floats | None


def bytes_per_point(has_times: bool) -> int:
    return 7 if has_times else 6


def _quantize(values: Floats, integer: str) -> tuple[list[float], float, bytes]:
    """Gives each column's origin, the finest quantum that spans all columns, and the steps."""
    if len(values) == 0:
        return [0.0] * values.shape[1], 0.0, b""
    last_step = np.float32(np.iinfo(np.dtype(integer)).max)
    origin = values.min(axis=0)
    offsets = values - origin
    quantum = offsets.max() / last_step
    is_normal = quantum >= np.finfo(np.float32).tiny
    steps_per_unit = np.float32(1) / quantum if is_normal else np.float32(0)
    steps = np.minimum(last_step, offsets * steps_per_unit + np.float32(0.5))
    return origin.tolist(), float(quantum), steps.astype(integer).tobytes()


def pack(points: Points) -> bytes:
    """Every number must be finite."""
    has_times = points.times_s is not None
    times_s = np.empty(0, np.float32) if points.times_s is None else points.times_s
    origin_m, quantum_m, positions = _quantize(points.xyz_m, "<u2")
    (first_s,), quantum_s, times = _quantize(times_s.reshape(-1, 1), "u1")
    count = len(points.xyz_m)
    header = _HEADER.pack(_VERSION, has_times, 0, count, *origin_m, quantum_m, first_s, quantum_s)
    return header + positions + times
