"""An IMU's samples as the few spans that go with a scan. It mirrors proto/wire/imu_summary.cc."""

from itertools import pairwise
from typing import NamedTuple

from terrafix._wire.point_times import MAX_STAMP_IN_SECONDS

# The most that a span adds to an update.
SPAN_BYTES = 51
READING_NAMES = ("gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z")
_MAX_SPANS = 64
# It admits a gyro in degrees a second, so that the server can name that fault.
_MAX_READING = 5000
_JOIN_TOLERANCE_S = 1e-4
# Just under 10 ms, so that jitter does not add a sample to a span.
_FULL_SPAN_S = 0.009
# An interval is a gap if it is this many times the one before, within these bounds.
_GAP_IN_INTERVALS = 4
_SHORTEST_GAP_S = 0.05
_LONGEST_INTERVAL_S = 0.25
_LEAST_CLOCK_STEP_S = 1
_OLDEST_SPAN_S = 10
# The newest spans deskew the sweep, so they merge only once the older ones are this much wider.
_RECENT_S = 0.3
_RECENT_WEIGHT = 64


class Sample(NamedTuple):
    stamp_s: float
    readings: tuple[float, ...]  # as READING_NAMES has them


class Span(NamedTuple):
    end_s: float
    duration_s: float
    means: tuple[float, ...]


def check_sample(sample: Sample) -> None:
    """Raises ValueError for one that cannot be used."""

    def check(name: str, value: float, limit: float, unit: str = "") -> None:
        if not abs(value) <= limit:
            limits = f"{-limit:g} and {limit:g}{unit}"
            raise ValueError(f"{name} is {value:g}, but must be between {limits}")

    check("stamp", sample.stamp_s, MAX_STAMP_IN_SECONDS, " seconds")
    for name, reading in zip(READING_NAMES, sample.readings, strict=True):
        check(name, reading, _MAX_READING)


def spans_within(update_bytes: int) -> int:
    """The most spans for an update of this size, which leaves three quarters of it to the scan."""
    return min(update_bytes // 4 // SPAN_BYTES, _MAX_SPANS)


def _adjoin(first: Span, second: Span) -> bool:
    return second.end_s - second.duration_s - first.end_s <= _JOIN_TOLERANCE_S


def _merged(first: Span, second: Span) -> Span:
    duration_s = first.duration_s + second.duration_s
    share = second.duration_s / duration_s
    means = tuple(a + share * (b - a) for a, b in zip(first.means, second.means, strict=True))
    return Span(second.end_s, duration_s, means)


def _cheapest_merge(spans: list[Span]) -> int | None:
    """The first of the two spans that lose least by merging. None if gaps part them all."""
    costs = []
    for index, (first, second) in enumerate(pairwise(spans)):
        if _adjoin(first, second):
            weight = _RECENT_WEIGHT if spans[-1].end_s - second.end_s < _RECENT_S else 1
            costs.append(((first.duration_s + second.duration_s) * weight, index))
    return min(costs)[1] if costs else None


def _coarsened(spans: list[Span], max_spans: int) -> list[Span]:
    spans = [span for span in spans if span.end_s >= spans[-1].end_s - _OLDEST_SPAN_S]
    while len(spans) > max_spans:
        first = _cheapest_merge(spans)
        if first is None:
            del spans[0]
        else:
            spans[first : first + 2] = [_merged(spans[first], spans[first + 1])]
    return spans


class Summarizer:
    """Integrates samples by the trapezoid rule, in bounded memory. It has no lock."""

    def __init__(self) -> None:
        self._spans: list[Span] = []
        self._last: Sample | None = None
        self._longest_interval_s = _LONGEST_INTERVAL_S  # a longer one is a gap

    def add(self, sample: Sample) -> None:
        """One that is not newer than the last is passed over, unless the clock was set back."""
        before = self._last
        if before is None or sample.stamp_s <= before.stamp_s - _LEAST_CLOCK_STEP_S:
            self._last = sample
            return
        if sample.stamp_s <= before.stamp_s:
            return

        self._last = sample
        interval_s = sample.stamp_s - before.stamp_s
        is_gap = interval_s > self._longest_interval_s
        self._longest_interval_s = min(
            max(_GAP_IN_INTERVALS * interval_s, _SHORTEST_GAP_S), _LONGEST_INTERVAL_S
        )
        if is_gap:
            return

        spans = self._spans
        # Only a second sample shows that the clock was set back, and that the first was no stray.
        while spans and spans[-1].end_s > before.stamp_s + _JOIN_TOLERANCE_S:
            spans.pop()
        means = tuple((a + b) / 2 for a, b in zip(before.readings, sample.readings, strict=True))
        step = Span(sample.stamp_s, interval_s, means)
        if spans and spans[-1].duration_s < _FULL_SPAN_S and _adjoin(spans[-1], step):
            spans[-1] = _merged(spans[-1], step)
        else:
            spans.append(step)
        if len(spans) > 2 * _MAX_SPANS:
            self._spans = _coarsened(spans, _MAX_SPANS)

    def span_count(self) -> int:
        return len(self._spans)

    def take(self, max_spans: int) -> list[Span]:
        """All since the last call, in at most `max_spans`. Older ones widen first."""
        spans, self._spans = self._spans, []
        return _coarsened(spans, max_spans)
