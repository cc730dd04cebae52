"""Notices a topic whose messages cannot be paired with the clouds, because of their stamps."""

# A topic's newest stamp is seldom this far behind a cloud's, or this far ahead of a late cloud's.
_USUAL_LEADS_S = (-0.15, 1.0)
# A topic that has only just started, or that has stalled, is not on another clock.
_CLOUDS_IN_A_ROW = 3


class ClockWatch:
    def __init__(self, sensor: str) -> None:
        self._sensor = sensor
        self._newest_s: float | None = None  # of the messages since the last cloud
        self._lead_s = 0.0
        self._misses = 0

    def on_message(self, stamp_s: float) -> None:
        self._newest_s = stamp_s

    def on_cloud(self, stamp_s: float, is_paired: bool) -> None:
        newest_s, self._newest_s = self._newest_s, None
        if is_paired:
            self._misses = 0
        elif newest_s is not None:
            self._lead_s = newest_s - stamp_s
            least_s, most_s = _USUAL_LEADS_S
            self._misses = 0 if least_s <= self._lead_s <= most_s else self._misses + 1

    def fault(self) -> str | None:
        if self._misses < _CLOUDS_IN_A_ROW:
            return None
        side = "ahead of" if self._lead_s > 0 else "behind"
        return (
            f"the {self._sensor}'s stamps are {abs(self._lead_s):.1f} s {side} the clouds',"
            " so its messages cannot be paired with them"
        )
