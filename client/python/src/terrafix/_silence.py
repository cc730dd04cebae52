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
class Bypassed:
    """A probe has been answered over this connection."""

    connection: Connection


class Silence:
    """It begins when it is made. Without a server, it sends no probes."""

    def __init__(self, timeout_s: float, probed: Server | None = None) -> None:
        now_s = time.monotonic()
        self._probed = probed
        self._end_s = now_s + timeout_s
        self._next_probe_s = now_s + max(_SHORTEST_BEFORE_PROBE_S, timeout_s / 3)
        self._probe_gap_s = _FIRST_PROBE_GAP_S
        self._probes: list[Connection] = []

    def until_next_step_s(self) -> float:
        step_s = min(self._next_probe_s, self._end_s) if self._probed else self._end_s
        return step_s - time.monotonic()

    def send_probe(self, on_answer: Callable[[Bypassed], None]) -> bool:
        """At the time of the next step. False if it is time to give up instead."""
        if not self._probed or self._next_probe_s >= self._end_s:
            return False
        self._next_probe_s = time.monotonic() + self._probe_gap_s
        self._probe_gap_s *= 2
        connection = self._probed.connection.another()
        self._probes.append(connection)
        request = maps_pb2.GetMapRequest(name=self._probed.map)
        connection.begin_call("MapService/GetMap", request, lambda: on_answer(Bypassed(connection)))
        return True

    def take(self, answered: Bypassed) -> Connection | None:
        """None if the probe is from an earlier silence."""
        if answered.connection not in self._probes:
            return None
        self._probes.remove(answered.connection)
        return answered.connection

    def end(self) -> None:
        while self._probes:
            self._probes.pop().close()
