"""A vehicle's stream across any number of calls. Its thread watches the link and reconnects."""

import logging
import math
import random
import threading
import time
from dataclasses import replace

from terrafix import _from_proto
from terrafix._connection import Connection
from terrafix._silence import ProbeAnswered, Silence
from terrafix._standby import Server, Standby
from terrafix._stream_call import Ended, StreamCall, Written
from terrafix._track_ledger import TrackLedger
from terrafix._wire.imu_summary import Sample
from terrafix._wire.packing import Points
from terrafix.error import Code, Error
from terrafix.motion import Odometry
from terrafix.track_options import Reply, Responder, TrackCounters, TrackOptions
from terrafix.v1.localization_pb2 import TrackRequest, TrackResponse

# The first start may wait for the server to open the map.
_FIRST_START_TIMEOUT_S = 20.0
_RESTART_TIMEOUT_S = 3.0
# How long the server may take to hear that the run is over.
_END_TIMEOUT_S = 0.5
_FIRST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 1.0
# Another attempt may fare better.
PASSING_FAILURES = (
    Code.UNAVAILABLE,
    Code.RESOURCE_EXHAUSTED,
    Code.DEADLINE_EXCEEDED,
    Code.CANCELLED,
    Code.INTERNAL,
    Code.UNKNOWN,
)


class TrackSession:
    def __init__(
        self,
        primary: Server,
        fallback: Server | None,
        start: TrackRequest.Start,
        options: TrackOptions,
    ) -> None:
        self.changed = threading.Condition()  # its lock guards all that follows
        self.ledger = TrackLedger(options)
        self._primary, self._fallback = primary, fallback
        self._standby = fallback and Standby(
            primary, fallback, options.link_timeout_s, self._leave_fallback
        )
        self._start = start
        self._options = options
        self._call: StreamCall[TrackResponse] | None = None
        self._called = Responder.PRIMARY
        self._is_returning = False  # from the fallback, since the link is steady
        self._has_tried_both = False
        # Reaches the primary server, past a replica that has fallen silent. For the next call.
        self._bypass: Connection | None = None
        self._may_write = False
        self._start_sent_s = 0.0
        self._starts = 0  # calls that a server has accepted
        # A call that was given up may yet reach the server, and take the name from its successor.
        self._may_have_stray_start = False
        self._cancelled = False
        self._server_takes_end = False
        self._end: Error | None = None
        self._thread = threading.Thread(target=self._run, name="terrafix-track", daemon=True)

    def open(self) -> None:
        """Waits until a server has accepted or refused the first call."""
        if self._standby:
            self._standby.start()
        self._thread.start()
        with self.changed:
            self.changed.wait_for(lambda: self._starts or self._end)
            if not self._starts:
                self._raise_if_ended()

    def send(self, request: TrackRequest, parts: list[Points], odometry: Odometry | None) -> int:
        with self.changed:
            self._raise_if_ended()
            sequence = self.ledger.hold(request, parts, odometry)
            self._send_held()
            self.changed.notify_all()
            return sequence

    def add_imu(self, sample: Sample) -> None:
        with self.changed:
            self._raise_if_ended()
            self.ledger.imu.add(sample)

    def take_reply(self, wait: bool) -> Reply | None:
        with self.changed:
            while self._options.on_reply or not self.ledger.replies:
                if not wait:
                    return None
                self._raise_if_ended()
                self.changed.wait()
            return self.ledger.replies.popleft()

    def counters(self) -> TrackCounters:
        with self.changed:
            return replace(
                self.ledger.counters,
                scan_bytes_allowed=self.ledger.budget.scan_bytes(),
                standby_fault=self._standby.fault() if self._standby else "",
            )

    def cancel(self, ends_run: bool = False) -> None:
        with self.changed:
            if self._cancelled:
                return
            self._cancelled = True
            if (
                self._call
                and ends_run
                and self._server_takes_end
                and self.ledger.counters.connected
            ):
                self._call.write(TrackRequest(end=TrackRequest.End()))
                self._call.cancel_after(_END_TIMEOUT_S)
            elif self._call:
                self._call.cancel()
            self.changed.notify_all()

    def join(self) -> None:
        if self._thread is not threading.current_thread():
            self._thread.join()

    def _raise_if_ended(self) -> None:
        if self._end:
            raise Error(self._end.code, self._end.message)

    def _run(self) -> None:
        error = Error(Code.INTERNAL, "the stream's thread has failed")
        try:
            error = self._keep_connected()
        finally:
            if self._standby:
                self._standby.stop()
            with self.changed:
                cancellation = Error(Code.CANCELLED, "the stream was cancelled")
                self._end = cancellation if self._cancelled else error
                self.ledger.drop_held("the stream ended before this scan was sent")
            self._deliver()

    def _keep_connected(self) -> Error:
        """Tries the primary server, and whenever that fails, the fallback."""
        pause_s = _FIRST_PAUSE_S
        while True:
            starts, began_s = self._starts, time.monotonic()
            error = self._call_primary()
            with self.changed:
                if not self._should_reconnect(error.code) or (
                    self._has_tried_both and not self._starts
                ):
                    return error
            if self._fallback and self._standby and self._standby.fallback_fits():
                stayed_s = (
                    time.monotonic() - began_s if self.ledger.counters.handovers else math.inf
                )
                self._standby.note_primary_lost(error, stayed_s)
                self._call_once(self._fallback.connection.another(), Responder.FALLBACK)
            self._has_tried_both = True
            if self._starts > starts:
                pause_s = _FIRST_PAUSE_S
            # Keeps a fleet that lost its server from coming back all at once.
            jittered_s = random.SystemRandom().uniform(pause_s / 2, pause_s)
            with self.changed:
                self.changed.wait_for(lambda: self._cancelled or self._is_returning, jittered_s)
                if self._cancelled:
                    return error
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _call_primary(self) -> Error:
        proven = self._standby and self._standby.take_proven()
        error = self._call_once(proven or self._primary.connection.another(), Responder.PRIMARY)
        while bypass := self._bypass:
            self._bypass = None
            error = self._call_once(bypass, Responder.PRIMARY)
        return error

    def _call_once(self, connection: Connection, server: Responder) -> Error:
        call = StreamCall(connection, "LocalizationService/Track", TrackResponse)
        end = self._converse(call, server)
        with self.changed:
            self._call = None
            self._note_connected(False)
            why = "the link was lost at a silent replica" if self._bypass else "the link was lost"
            if self._is_returning:
                why = "the stream went back to its server"
            self.ledger.drop_in_flight(f"{why} before the answer came")
        call.cancel()
        connection.close()
        self._deliver()
        return connection.error(end.code, end.details)

    def _leave_fallback(self) -> None:
        with self.changed:
            if self._call and self.ledger.counters.on_fallback:
                self._is_returning = True
                self._call.cancel()

    def _patience_s(self, server: Responder) -> float:
        """How long a start may take. While it waits for one server, the other is idle."""
        if self._is_returning:
            return 0
        is_last_resort = server is Responder.FALLBACK or not self._fallback or self._has_tried_both
        return _FIRST_START_TIMEOUT_S if is_last_resort and not self._starts else _RESTART_TIMEOUT_S

    def _converse(self, call: StreamCall[TrackResponse], server: Responder) -> Ended:
        with self.changed:
            silence = Silence(max(self._patience_s(server), self._options.link_timeout_s))
            self._call, self._called, self._is_returning = call, server, False
            if self._cancelled:
                call.cancel()
            self._send_start(call)
        probed = self._primary if self._options.reconnect and server is Responder.PRIMARY else None
        while True:
            event = call.next_event(silence.until_next_step_s())
            if event is None and silence.send_probe(call.note_probe):
                continue
            if isinstance(event, ProbeAnswered):
                silence.note(event)
                continue
            if event is None:
                self._bypass = silence.take_bypass()
            if not isinstance(event, Written):
                silence.end()
            with self.changed:
                if event is None:
                    self._may_have_stray_start |= not self.ledger.counters.connected
                    return Ended(Code.UNAVAILABLE, "the link has gone silent")
                if isinstance(event, Ended):
                    return event
                if isinstance(event, Written):
                    self._on_written()
                else:
                    self._on_message(event)
                    silence = Silence(self._options.link_timeout_s, probed)
                self._send_held()
            self._deliver()

    def _should_reconnect(self, code: Code) -> bool:
        if self._cancelled or not self._options.reconnect or not (self._starts or self._fallback):
            return False
        # A server that refuses the vehicle does not take the fallback from it.
        if self.ledger.server is Responder.FALLBACK:
            return True
        if code is Code.ABORTED:
            # Two vehicles with one name must not take it from each other for ever.
            may_be_stray, self._may_have_stray_start = self._may_have_stray_start, False
            return may_be_stray
        return code in PASSING_FAILURES

    def _deliver(self) -> None:
        """Runs without the lock, so that `on_reply` may use the stream."""
        on_reply = self._options.on_reply
        while True:
            with self.changed:
                self.changed.notify_all()
                if on_reply is None or not self.ledger.replies:
                    return
                reply = self.ledger.replies.popleft()
            try:
                on_reply(reply)
            except Exception:
                logging.getLogger("terrafix").exception("on_reply failed")

    def _send_start(self, call: StreamCall[TrackResponse]) -> None:
        request = TrackRequest(start=self._start)
        is_fallback = self._called is Responder.FALLBACK
        request.start.map = (
            self._fallback if is_fallback and self._fallback else self._primary
        ).map
        was_on_fallback = self.ledger.server is Responder.FALLBACK
        if was_on_fallback and self._standby and not self._standby.fallback_fits():
            self.ledger.resume_point = None  # it is in another frame
        if self.ledger.resume_point:
            request.start.resume.CopyFrom(self.ledger.resume_point)
        self.ledger.counters.bytes_sent += request.ByteSize()
        self._may_write = False
        self._start_sent_s = time.monotonic()
        call.write(request)

    def _on_written(self) -> None:
        # The start leaves only once the connection stands, whose making is no part of a round trip.
        if not self.ledger.counters.connected:
            self._start_sent_s = time.monotonic()
        self._may_write = True

    def _send_held(self) -> None:
        is_ready = self._may_write and self.ledger.counters.connected and not self._cancelled
        if self._call and is_ready and (request := self.ledger.release()):
            self._may_write = False
            self._call.write(request)

    def _on_message(self, message: TrackResponse) -> None:
        counters = self.ledger.counters
        counters.bytes_received += message.ByteSize()
        if message.HasField("result"):
            self.ledger.on_result(message.result)
        elif message.HasField("started"):
            self.ledger.advice = _from_proto.scan_advice(message.started.scan_advice)
            self._server_takes_end = message.started.takes_end
            self.ledger.newest_packing = max(message.started.newest_packing, 1)
            self.ledger.on_connected(self._called, time.monotonic() - self._start_sent_s)
            self._note_connected(True)
            counters.reconnects = self._starts
            self._starts += 1

    def _note_connected(self, is_connected: bool) -> None:
        counters = self.ledger.counters
        counters.connected = is_connected
        counters.on_fallback = is_connected and self._called is Responder.FALLBACK
        if self._standby:
            self._standby.note_use(counters.on_fallback)
