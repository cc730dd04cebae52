"""How much a slow link may be given."""

import math

_TARGET_DELAY_S = 0.3
_GROWTH = 1.2
# One scan travels while the one before it is answered.
_SCANS_IN_WINDOW = 2
# About 1,400 points, or 500 in packing 1. Below that it is better to send less often.
_LEAST_USEFUL_SCAN_BYTES = 4000


class LinkBudget:
    """Keeps the bytes in flight down to what the link carries in a moment.

    It goes by how much longer a scan's round trip took than the quickest one, so a link that is
    only far away is not slow.
    """

    def __init__(self, max_scan_bytes: int, max_in_flight: int) -> None:
        self._max_scan_bytes = max_scan_bytes
        self._max_window_bytes = max_scan_bytes * max(max_in_flight, _SCANS_IN_WINDOW)
        self._window_bytes = float(max_scan_bytes * _SCANS_IN_WINDOW)
        self._quickest_s = math.inf
        self._is_measured = False

    def on_connected(self, handshake_s: float) -> None:
        """A new connection may take another route, so one scan tries it before others follow."""
        self._quickest_s = handshake_s
        self._is_measured = False

    def on_reply(self, bytes_ahead: int, round_trip_s: float) -> None:
        """`bytes_ahead` were in flight once the scan was sent. The time is without the server's."""
        self._is_measured = True
        self._quickest_s = min(self._quickest_s, round_trip_s)
        delay_s = round_trip_s - self._quickest_s
        if delay_s > _TARGET_DELAY_S:
            carried_bytes = max(bytes_ahead * _TARGET_DELAY_S / delay_s, _LEAST_USEFUL_SCAN_BYTES)
            self._window_bytes = min(self._window_bytes, carried_bytes)
        elif delay_s < _TARGET_DELAY_S / 2:
            self._window_bytes = min(self._window_bytes * _GROWTH, self._max_window_bytes)

    def admits(self, size_bytes: int, bytes_in_flight: int) -> bool:
        fits = self._is_measured and bytes_in_flight + size_bytes <= self._window_bytes
        return bytes_in_flight == 0 or fits

    def scan_bytes(self) -> int:
        share = int(self._window_bytes) // _SCANS_IN_WINDOW
        return min(max(share, _LEAST_USEFUL_SCAN_BYTES), self._max_scan_bytes)
