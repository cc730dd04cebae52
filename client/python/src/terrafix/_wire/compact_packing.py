"""Version 2 of ScanPart.packed_points, which proto/wire/compact_packing.h lays out.

The arithmetic is that of compact_packing.cc, in its order.
"""

import struct
from typing import NamedTuple

import numpy as np

from terrafix._wire.number_list import MAX_WIDTH, NumberList, Numbers
from terrafix._wire.packing import Floats, Points

VERSION = 2
MAX_POINTS = 65_536
# Version, flags, axis bits, count, quantum, first time, time quantum and the size of the gaps.
_HEADER = struct.Struct("<BBHIfffI")

_MOST_CELLS_OUT = np.float32(2 ** (MAX_WIDTH // 3 - 1) - 2)
_FINEST_QUANTUM_M = np.float32(1e-6)
_STEP_BITS = np.uint64(8)
_LAST_STEP = np.float32(255)
_FEWEST_STEPS = np.float32(63)
_FINE_TIME_QUANTUM_S = np.float32(0.0016)
_HALF, _ONE, _THREE = np.float32(0.5), np.float32(1), np.float32(3)
# Three times the lattice's axes, one in each row.
_AXES = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]], np.float32)
# Nine bits, each moved to three times its place.
_SPREAD_BITS = np.array([int(f"{bits:b}", 8) for bits in range(512)], np.uint64)


class LatticePoints(NamedTuple):
    """Points that are rounded to their cells and steps."""

    has_times: bool
    codes: Numbers  # 256 times the key, plus the step; in rising order
    axis_bits: int = 1
    quantum_m: float = 0.0
    first_time_s: float = 0.0
    time_quantum_s: float = 0.0


def _time_steps(times_s: Floats) -> tuple[Numbers, float, float]:
    """Also gives the first time and the quantum."""
    first_s = times_s.min()
    span_s = times_s.max() - first_s
    quantum_s = min(max(_FINE_TIME_QUANTUM_S, span_s / _LAST_STEP), span_s / _FEWEST_STEPS)
    per_s = _ONE / quantum_s if quantum_s >= np.finfo(np.float32).tiny else np.float32(0)
    return ((times_s - first_s) * per_s + _HALF).astype(np.uint64), float(first_s), float(quantum_s)


def round_to_lattice(points: Points, finest_quantum_m: float) -> LatticePoints:
    """The points are as `thin` leaves them. The quantum is widened if they reach too far for it."""
    has_times = points.times_s is not None
    if len(points.xyz_m) == 0:
        return LatticePoints(has_times, np.empty(0, np.uint64))
    x_m, y_m, z_m = points.xyz_m.T
    along = x_m * _AXES[:, :1] + y_m * _AXES[:, 1:2] + z_m * _AXES[:, 2:]
    reach_m = np.abs(along).max() / _THREE
    quantum_m = max(_FINEST_QUANTUM_M, np.float32(finest_quantum_m), reach_m / _MOST_CELLS_OUT)
    axis_bits = (int(reach_m / quantum_m) + 1).bit_length() + 1
    middle = np.float32(2 ** (axis_bits - 1) + 0.5)
    cells = (along * (_ONE / (_THREE * quantum_m)) + middle).astype(np.intp)
    u, v, w = _SPREAD_BITS[cells & 511] | _SPREAD_BITS[cells >> 9] << np.uint64(27)
    codes = (u | v << np.uint64(1) | w << np.uint64(2)) << _STEP_BITS
    first_s = quantum_s = 0.0
    if points.times_s is not None:
        steps, first_s, quantum_s = _time_steps(points.times_s)
        codes |= steps
    return LatticePoints(has_times, np.sort(codes), axis_bits, float(quantum_m), first_s, quantum_s)


class CompactPart:
    """A part whose size is known before it is written."""

    def __init__(self, lattice: LatticePoints) -> None:
        self._lists = [NumberList(np.diff(lattice.codes >> _STEP_BITS, prepend=np.uint64(0)))]
        if lattice.has_times:
            changes = np.diff(lattice.codes.astype(np.uint8), prepend=np.uint8(0)).view(np.int8)
            folded = (changes << 1 ^ changes >> 7).view(np.uint8)
            self._lists.append(NumberList(folded.astype(np.uint64)))
        self._header = _HEADER.pack(
            VERSION,
            lattice.has_times,
            lattice.axis_bits,
            len(lattice.codes),
            lattice.quantum_m,
            lattice.first_time_s,
            lattice.time_quantum_s,
            self._lists[0].size_bytes,
        )
        self.size_bytes = _HEADER.size + sum(numbers.size_bytes for numbers in self._lists)

    def pack(self) -> bytes:
        return self._header + b"".join(numbers.pack() for numbers in self._lists)
