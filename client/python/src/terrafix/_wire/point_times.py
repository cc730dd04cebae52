"""A driver's point times as seconds from the stamp, by the rules of proto/wire/point_times.h."""

import numpy as np
from numpy.typing import NDArray

from terrafix._wire.packing import Floats

# As seconds since 1970, this is the year 5138. A larger stamp is in some smaller unit.
MAX_STAMP_IN_SECONDS = 1e11
# No sweep has a point further than this from its stamp.
_MAX_POINT_TIME_S = 2.0
# On a clock that has only just started, the stamp must lie this much nearer to the sweep than zero.
_CLEARLY_NEARER_S = 0.04
# A float that cannot split the sweep into this many steps has lost the times.
_LEAST_TIME_STEPS = 16
# They are a thousand apart, so only one of them gives a likely span.
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


def origin_and_offsets(clock_times: NDArray[np.float64]) -> tuple[float, Floats]:
    """A float holds a clock's time only as a difference."""
    # Drivers give a missing return the time 0.
    is_real = np.isfinite(clock_times) & (np.abs(clock_times) >= np.finfo(np.float64).tiny)
    origin = float(clock_times[is_real.argmax()]) if is_real.any() else 0.0
    with np.errstate(all="ignore"):
        return origin, (clock_times - origin).astype(np.float32)


def _stamp_in_seconds(stamp: float) -> float:
    for units in (1.0, 1e3, 1e6):
        if abs(stamp) <= MAX_STAMP_IN_SECONDS * units:
            return stamp / units
    return stamp / 1e9


def _stamp_on_clock(earliest_s: float, latest_s: float, stamp: float) -> float:
    def gap_to(time_s: float) -> float:
        return max(earliest_s - time_s, time_s - latest_s, 0)

    stamp_s = _stamp_in_seconds(stamp)
    zero_s = stamp_s if gap_to(stamp_s) + _CLEARLY_NEARER_S < gap_to(0) else 0
    return zero_s if max(zero_s - earliest_s, latest_s - zero_s) <= _MAX_POINT_TIME_S else latest_s


def normalized_times(origin: float, stamp_s: float, offsets: Floats) -> Floats | None:
    """Each time is `origin` plus its offset. Gives None if they fit no sweep."""
    if len(offsets) == 0:
        return offsets
    earliest, latest = float(offsets.min()), float(offsets.max())
    resolution = max(abs(earliest), abs(latest)) * float(np.finfo(np.float32).eps)
    if not latest - earliest > _LEAST_TIME_STEPS * resolution:
        return None
    for unit_s in _UNITS_S:
        if (latest - earliest) * unit_s <= _MAX_POINT_TIME_S:
            sweep_s = (origin + earliest) * unit_s, (origin + latest) * unit_s
            shift_s = origin * unit_s - _stamp_on_clock(*sweep_s, stamp_s)
            return (offsets.astype(np.float64) * unit_s + shift_s).astype(np.float32)
    return None
