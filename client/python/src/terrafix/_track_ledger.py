"""Which of a stream's scans are held, in flight or answered. It does no I/O and has no lock."""

import time
from collections import deque
from dataclasses import dataclass

from terrafix import _from_proto, _to_proto
from terrafix._link_budget import LinkBudget
from terrafix._scan_packing import needs_newer_reader, pack_into
from terrafix._wire import imu_summary
from terrafix._wire.fitting import PackingLimits
from terrafix._wire.packing import Points
from terrafix.answer import Answer, Reason
from terrafix.error import invalid
from terrafix.map import ScanAdvice
from terrafix.motion import Odometry
from terrafix.track_options import Reply, Responder, TrackCounters, TrackOptions
from terrafix.v1.localization_pb2 import ResumePoint, TrackRequest, TrackResponse

# Minutes of driving. Past it, the oldest replies go.
_MAX_UNREAD_REPLIES = 4096


@dataclass
class _Pending:
    request: TrackRequest
    parts: list[Points]  # that are packed in it
    odometry: Odometry | None
    size_bytes: int
    bytes_ahead: int = 0  # in flight once it was sent
    sent_s: float = 0.0


class TrackLedger:
    def __init__(self, options: TrackOptions) -> None:
        self.advice = ScanAdvice()
        self.newest_packing = 1  # that the last server reads
        self.budget = LinkBudget(options.max_scan_bytes, options.max_in_flight)
        self.counters = TrackCounters()
        # It joins a scan only as that leaves, so a scan that is dropped takes none of it along.
        self.imu = imu_summary.Summarizer()
        self.replies: deque[Reply] = deque(maxlen=_MAX_UNREAD_REPLIES)
        self._options = options
        self._sequence = 0
        self._held: _Pending | None = None
        self._in_flight: dict[int, _Pending] = {}
        self.resume_point = _resume_point_of(options.resume) if options.resume else None
        self._is_lost = True
        self.server = Responder.PRIMARY  # the last that accepted a call

    def on_connected(self, server: Responder, handshake_s: float) -> None:
        if server is not self.server:
            self.server = server
            self.counters.handovers += 1
            self.budget = LinkBudget(self._options.max_scan_bytes, self._options.max_in_flight)
        self.budget.on_connected(handshake_s)

    def next_limits(self) -> PackingLimits:
        """What the link and the IMU leave for the next scan."""
        size_bytes = self._update_bytes() - self._imu_spans_due() * imu_summary.SPAN_BYTES
        return PackingLimits(size_bytes, self.advice.spacing_m, self.newest_packing)

    def hold(self, request: TrackRequest, parts: list[Points], odometry: Odometry | None) -> int:
        """Numbers the update, and lets it replace the one that waits."""
        request.update.sequence = self._sequence + 1
        size_bytes, limit = request.ByteSize(), self._options.max_scan_bytes
        if size_bytes > limit:
            raise invalid(f"the scan takes {size_bytes} bytes, but the limit is {limit}")
        self.drop_held("a newer scan came before the link could take this one")
        self._held = _Pending(request, parts, odometry, size_bytes)
        self._sequence += 1
        return self._sequence

    def release(self) -> TrackRequest | None:
        """Gives the held update if the link has room for it. It then counts as sent."""
        scan = self._held
        if scan is None or len(self._in_flight) >= self._options.max_in_flight:
            return None
        # The scan may have been packed for another server than the one that has the stream now.
        if needs_newer_reader(scan.request, self.newest_packing):
            pack_into(scan.parts, self.next_limits(), scan.request)
            scan.size_bytes = scan.request.ByteSize()
        bytes_in_flight = sum(other.size_bytes for other in self._in_flight.values())
        room_bytes = self._options.max_scan_bytes - scan.size_bytes
        spans = min(self._imu_spans_due(), room_bytes // imu_summary.SPAN_BYTES)
        most_bytes = scan.size_bytes + spans * imu_summary.SPAN_BYTES
        if self._options.adapt_to_link and not self.budget.admits(most_bytes, bytes_in_flight):
            return None
        if spans > 0:
            scan.request.update.imu.extend(map(_to_proto.imu_span, self.imu.take(spans)))
            self.counters.imu_spans_sent += len(scan.request.update.imu)
            scan.size_bytes = scan.request.ByteSize()
        self._held = None
        scan.bytes_ahead = bytes_in_flight + scan.size_bytes
        scan.sent_s = time.monotonic()
        self._in_flight[scan.request.update.sequence] = scan
        self.counters.scans_sent += 1
        self.counters.bytes_sent += scan.size_bytes
        return scan.request

    def on_result(self, result: TrackResponse.Result) -> None:
        scan = self._in_flight.pop(result.sequence, None)
        if scan is None:
            return
        if self._options.adapt_to_link:
            round_trip_s = time.monotonic() - scan.sent_s - result.held_ms / 1000
            self.budget.on_reply(scan.bytes_ahead, round_trip_s)
        if result.HasField("scan_advice"):
            self.advice = _from_proto.scan_advice(result.scan_advice)
        answer = _from_proto.answer(result.answer)
        reply = Reply(result.sequence, answer, scan.odometry, self.server)
        self.resume_point = _resume_point_of(reply) or self.resume_point
        if answer.reason is not Reason.SKIPPED:
            self._is_lost = answer.pose is None or answer.uses_gnss
        self.replies.append(reply)

    def drop_held(self, why: str) -> None:
        if self._held:
            self._drop(self._held, why)
        self._held = None

    def drop_in_flight(self, why: str) -> None:
        for scan in self._in_flight.values():
            self._drop(scan, why)
        self._in_flight.clear()

    def _update_bytes(self) -> int:
        # A search needs the whole scan, however long that takes to send.
        return self._options.max_scan_bytes if self._is_lost else self.budget.scan_bytes()

    def _imu_spans_due(self) -> int:
        return min(self.imu.span_count(), imu_summary.spans_within(self._update_bytes()))

    def _drop(self, scan: _Pending, why: str) -> None:
        update = scan.request.update
        answer = Answer(reason=Reason.SKIPPED, explanation=why, stamp_s=update.scan.stamp)
        self.counters.scans_dropped += 1
        self.replies.append(Reply(update.sequence, answer, scan.odometry, Responder.CLIENT))


def _resume_point_of(reply: Reply) -> ResumePoint | None:
    answer = reply.answer
    # The receiver's error would choose among look-alikes.
    if answer.pose is None or answer.covariance is None or answer.uses_gnss:
        return None
    return ResumePoint(
        stamp=answer.stamp_s,
        pose=_to_proto.pose(answer.pose),
        covariance=answer.covariance.ravel().tolist(),
        odometry=_to_proto.odometry(reply.odometry),
    )
