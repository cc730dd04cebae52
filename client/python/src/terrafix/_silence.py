"""What a stream does while its server says nothing.

A frozen replica and a slow link sound alike, so before it gives up it sends probes, each on a new
connection. On a slow link they wait behind what the server has sent. If one is answered first, the
link is not to blame.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

from terrafix._connection import Connection
from terrafix._standby import Server
from terrafix.v1 import maps_pb2

# The server speaks twice a second.
_SHORTEST_BEFORE_PROBE_S = 0.55
# The proxy may have sent the first to the frozen replica, but has noticed by the second.
_FIRST_PROBE_GAP_S = 0.2


@dataclass(frozen=True)
class ProbeAnswered:
    connection: Connection
    sent_s: float


class Silence:
    """It begins when it is made. Without a server, it sends no probes."""

    def __init__(self, timeout_s: float, probed: Server | None = None) -> None:
        now_s = time.monotonic()
        self._probed = probed
        self._end_s = now_s + timeout_s
        self._next_probe_s = now_s + max(_SHORTEST_BEFORE_PROBE_S, timeout_s / 3)
        self._probe_gap_s = _FIRST_PROBE_GAP_S
        self._probes: list[Connection] = []
        self._answered: Connection | None = None

    def until_next_step_s(self) -> float:
        step_s = min(self._next_probe_s, self._end_s) if self._probed else self._end_s
        return step_s - time.monotonic()

    def send_probe(self, on_answer: Callable[[ProbeAnswered], None]) -> bool:
        """At the time of the next step. False if it is time to give up instead."""
        if not self._probed or self._next_probe_s >= self._end_s:
            return False
        self._next_probe_s = time.monotonic() + self._probe_gap_s
        self._probe_gap_s *= 2
        connection = self._probed.connection.another()
        self._probes.append(connection)
        request = maps_pb2.GetMapRequest(name=self._probed.map)
        answered = ProbeAnswered(connection, time.monotonic())
        connection.begin_call("MapService/GetMap", request, lambda: on_answer(answered))
        return True

    def note(self, probe: ProbeAnswered) -> None:
        """A stall that held up the probe held up the stream too, whose message may be close."""
        if probe.connection in self._probes:  # and not from an earlier silence
            now_s = time.monotonic()
            self._next_probe_s = self._end_s = min(self._end_s, now_s + (now_s - probe.sent_s) / 4)
            self._answered = probe.connection

    def take_bypass(self) -> Connection | None:
        """The connection of a probe that was answered."""
        if self._answered:
            self._probes.remove(self._answered)
        return self._answered

    def end(self) -> None:
        while self._probes:
            self._probes.pop().close()
