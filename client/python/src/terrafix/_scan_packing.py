"""From a raw scan to its message, within a budget of points and bytes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from terrafix import _to_proto
from terrafix._wire.fitting import PackingLimits, pack_within
from terrafix._wire.packing import Floats, Points, pack
from terrafix._wire.point_times import normalized_times, origin_and_offsets
from terrafix._wire.thinning import Exclusion, thin
from terrafix.error import invalid
from terrafix.map import ScanAdvice
from terrafix.pose import Pose
from terrafix.scan import Scan, ScanPart
from terrafix.v1 import types_pb2
from terrafix.v1.localization_pb2 import TrackRequest

# The most that a scan on its own is given. More cost time and do not improve the pose.
MAX_LOCATE_POINTS = 12_000
# The sequence number, and what the lengths of the update and the scan grow by.
_UPDATE_FRAMING_BYTES = 11 + 2 + 2
# The tag and length of a part's points, and what the part's length grows by.
_PART_FRAMING_BYTES = 4 + 2


def _floats(values: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):  # what overflows is then dropped as infinite
        return np.asarray(values, np.float32)


def _returns_of(part: ScanPart) -> tuple[Points, float]:
    """Also gives the origin of the times."""
    xyz_m = _floats(part.xyz_m)
    if xyz_m.size > 0 and (xyz_m.size % 3 if xyz_m.ndim < 2 else xyz_m.shape[-1] != 3):
        raise ValueError(f"xyz_m has the shape {xyz_m.shape}, but must be N x 3")
    xyz_m = xyz_m.reshape(-1, 3)
    origin, times = 0.0, None
    if part.clock_times is not None:
        origin, times = origin_and_offsets(np.asarray(part.clock_times, np.float64).ravel())
    elif part.times_s is not None:
        times = _floats(part.times_s).ravel()
    if times is not None and len(times) not in (0, len(xyz_m)):
        raise ValueError(f"it has {len(xyz_m)} returns but {len(times)} times")
    return Points(xyz_m, times), origin


def _exclusion_of(scan: Scan, part: ScanPart) -> Exclusion | None:
    if scan.mask is None:
        return None
    T_body_sensor = (part.mounting or Pose()).matrix()[:3]
    return Exclusion(_floats(scan.mask.min_m), _floats(scan.mask.max_m), _floats(T_body_sensor))


def thinned_parts(scan: Scan, advice: ScanAdvice, max_points: int) -> list[Points]:
    """The parts share `max_points`."""
    raw = []
    for index, part in enumerate(scan.parts):
        try:
            raw.append(_returns_of(part))
        except (TypeError, ValueError) as error:
            raise invalid(f"part {index} of the scan: {error}") from error

    # Small parts go first, so that the large ones get what they leave of their equal shares.
    order = sorted(range(len(raw)), key=lambda index: len(raw[index][0].xyz_m))
    thinned = {}
    for done, index in enumerate(order):
        returns, origin = raw[index]
        share = max_points // (len(order) - done)
        exclusion = _exclusion_of(scan, scan.parts[index])
        xyz_m, times = thin(returns, advice.spacing_m, advice.max_range_m, share, exclusion)
        times_s = None if times is None else normalized_times(origin, scan.stamp_s, times)
        thinned[index] = Points(xyz_m, times_s)
        max_points -= len(xyz_m)
    return [thinned[index] for index in range(len(raw))]


def outline_of(scan: Scan) -> types_pb2.Scan:
    """Its message, as yet without the points."""
    proto = types_pb2.Scan(stamp=scan.stamp_s)
    for part in scan.parts:
        mounting = _to_proto.pose(part.mounting) if part.mounting else None
        proto.parts.add(mounting=mounting, noise=_to_proto.noise(part.noise))
    return proto


def packed_scan(scan: Scan, advice: ScanAdvice, max_points: int) -> types_pb2.Scan:
    """Thins the scan, and packs it as every server reads it."""
    proto = outline_of(scan)
    for part, points in zip(proto.parts, thinned_parts(scan, advice, max_points), strict=True):
        part.packed_points = pack(points)
    return proto


def pack_into(parts: Sequence[Points], limits: PackingLimits, request: TrackRequest) -> None:
    """Packs the points into the update's parts, one for each.

    The limit on bytes is for the whole request, with any sequence number. All else must be in the
    request already.
    """
    protos = request.update.scan.parts
    for proto in protos:
        proto.ClearField("packed_points")
    other_bytes = request.ByteSize() + _UPDATE_FRAMING_BYTES + len(parts) * _PART_FRAMING_BYTES
    limits = limits._replace(size_bytes=max(limits.size_bytes - other_bytes, 0))
    for proto, packed in zip(protos, pack_within(parts, limits), strict=True):
        proto.packed_points = packed


def needs_newer_reader(request: TrackRequest, newest_version: int) -> bool:
    return any(part.packed_points[0] > newest_version for part in request.update.scan.parts)
