"""Packs the parts of a scan within a budget of bytes, exactly as proto/wire/fitting.cc does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from terrafix._wire import compact_packing
from terrafix._wire.compact_packing import CompactPart, round_to_lattice
from terrafix._wire.packing import HEADER_BYTES, Points, bytes_per_point, pack
from terrafix._wire.thinning import MAX_RANGE_M

_QUANTA_IN_SPACING = 10


class PackingLimits(NamedTuple):
    size_bytes: int  # of all parts together
    spacing_m: float  # to which the points were thinned
    newest_version: int = compact_packing.VERSION  # that the receiver reads


def _even_share(size: int, count: int) -> NDArray[np.int64]:
    """One index from each of `count` equal stretches, at a place that follows the golden ratio."""
    stretches = np.arange(count + 1, dtype=np.int64)
    bounds = stretches * ((size << 32) // max(count, 1)) >> 32
    return bounds[:-1] + ((stretches[:-1] * 0x9E3779B9 & 0xFFFFFFFF) * np.diff(bounds) >> 32)


def _pack_plainly(parts: Sequence[Points], room_bytes: int, point_bytes: int) -> list[bytes]:
    packed = []
    for xyz_m, times_s in parts:
        kept = _even_share(len(xyz_m), len(xyz_m) * room_bytes // max(point_bytes, 1))
        packed.append(pack(Points(xyz_m[kept], None if times_s is None else times_s[kept])))
    return packed


def _pack_compactly(parts: Sequence[Points], limits: PackingLimits) -> list[bytes]:
    quantum_m = min(limits.spacing_m, MAX_RANGE_M) / _QUANTA_IN_SPACING
    lattices = [round_to_lattice(part, quantum_m) for part in parts]
    total = sum(len(part.xyz_m) for part in parts)
    kept = min(total, compact_packing.MAX_POINTS)
    while True:
        coded = []
        for lattice in lattices:
            share = _even_share(len(lattice.codes), len(lattice.codes) * kept // total)
            coded.append(CompactPart(lattice._replace(codes=lattice.codes[share])))
        size_bytes = sum(part.size_bytes for part in coded)
        if size_bytes <= limits.size_bytes or kept == 0:
            return [part.pack() for part in coded]
        # Fewer points lie further apart, and each takes a little more.
        fitting = kept * limits.size_bytes // size_bytes
        kept = fitting - fitting * (kept - fitting) // (8 * kept) - fitting // 256


def pack_within(parts: Sequence[Points], limits: PackingLimits) -> list[bytes]:
    """Takes version 1, which is the more precise, if all points fit in it.

    Otherwise it takes the newest version, and leaves out an even share of each part if they still
    do not fit. Only the headers may exceed the limit. The points are as `thin` leaves them.
    """
    point_bytes = sum(len(xyz_m) * bytes_per_point(times is not None) for xyz_m, times in parts)
    room_bytes = max(limits.size_bytes - len(parts) * HEADER_BYTES, 0)
    if point_bytes <= room_bytes or limits.newest_version < compact_packing.VERSION:
        return _pack_plainly(parts, min(room_bytes, point_bytes), point_bytes)
    return _pack_compactly(parts, limits)
