"""The stream's accounts, on a simulated clock and link."""

import unittest
from collections import deque
from unittest import mock

from terrafix import TrackOptions
from terrafix._track_ledger import TrackLedger
from terrafix.v1 import types_pb2
from terrafix.v1.localization_pb2 import TrackRequest, TrackResponse

FIX = types_pb2.Answer(status="STATUS_FIX", pose=types_pb2.Pose(), covariance=[0] * 36)
NO_MATCH = types_pb2.Answer(status="STATUS_NO_FIX", reason="REASON_NO_MATCH")
TICK_S = 0.01
TICKS_PER_SCAN = 10
WHOLE_SCAN_BYTES = 7900


class SlowLinkTest(unittest.TestCase):
    def setUp(self) -> None:
        self.now_s = 0.0
        self.enterContext(mock.patch("time.monotonic", lambda: self.now_s))
        self.ledger = TrackLedger(TrackOptions())
        self.on_the_way: deque[tuple[float, int]] = deque()  # each reply's time and sequence

    def drive(
        self, bytes_per_s: float, latency_s: float = 0, answer: types_pb2.Answer = FIX
    ) -> float:
        """Drives for 20 s, and gives the last scan's round trip."""
        self.ledger.budget.on_connected(latency_s)
        link_free_s = round_trip_s = 0.0
        for tick in range(2000):
            self.now_s += TICK_S
            if tick % TICKS_PER_SCAN == 0:
                request = TrackRequest()
                size_bytes = min(self.ledger.next_limits().size_bytes, WHOLE_SCAN_BYTES)
                request.update.scan.parts.add(packed_points=bytes(size_bytes))
                self.ledger.hold(request, [], None)
            while self.on_the_way and self.on_the_way[0][0] <= self.now_s:
                sequence = self.on_the_way.popleft()[1]
                self.ledger.on_result(TrackResponse.Result(sequence=sequence, answer=answer))
            if sent := self.ledger.release():
                link_free_s = max(link_free_s, self.now_s) + sent.ByteSize() / bytes_per_s
                self.on_the_way.append((link_free_s + latency_s, sent.update.sequence))
                round_trip_s = link_free_s + latency_s - self.now_s
        return round_trip_s

    def test_scans_shrink_on_a_slow_link_and_grow_back(self) -> None:
        self.assertLess(self.drive(bytes_per_s=10_000), 0.5)
        self.assertEqual(self.ledger.next_limits().size_bytes, 4000)
        self.drive(bytes_per_s=1e7)
        self.assertEqual(self.ledger.next_limits().size_bytes, 8000)

    def test_a_link_that_is_only_far_away_gets_whole_scans(self) -> None:
        self.drive(bytes_per_s=1e7, latency_s=0.8)
        self.assertEqual(self.ledger.next_limits().size_bytes, 8000)

    def test_a_lost_vehicle_sends_whole_scans(self) -> None:
        self.drive(bytes_per_s=10_000, answer=NO_MATCH)
        self.assertEqual(self.ledger.next_limits().size_bytes, 8000)


if __name__ == "__main__":
    unittest.main()
