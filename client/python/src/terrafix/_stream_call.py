"""One two-way call as a queue of events, since gRPC's own reads and writes can only block."""

import math
import queue
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic

import grpc
from google.protobuf.message import Message

from terrafix._connection import Connection, Response
from terrafix._silence import ProbeAnswered
from terrafix.error import Code


class Written:
    """The last request has left, and the next may follow."""


@dataclass(frozen=True)
class Ended:
    code: Code
    details: str | None = None


class StreamCall(Generic[Response]):
    """Any thread may write or cancel. Its owner must cancel it in the end, to free its threads."""

    def __init__(
        self,
        connection: Connection,
        method: str,
        reply: type[Response],
        timeout_s: float = math.inf,
    ) -> None:
        self._connection = connection
        self._overdue: threading.Timer | None = None
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._events: queue.SimpleQueue[Response | Written | Ended | ProbeAnswered] = (
            queue.SimpleQueue()
        )
        self._call = connection.stream(method, self._feed(), reply, timeout_s)
        threading.Thread(target=self._read, name="terrafix-read", daemon=True).start()

    def write(self, request: Message) -> None:
        self._requests.put(request)

    def cancel(self) -> None:
        if self._overdue:
            self._overdue.cancel()
        self._call.cancel()
        self._requests.put(None)

    def cancel_after(self, delay_s: float) -> None:
        self._overdue = threading.Timer(delay_s, self.cancel)
        self._overdue.daemon = True
        self._overdue.start()

    def note_probe(self, event: ProbeAnswered) -> None:
        self._events.put(event)

    def next_event(self, timeout_s: float) -> Response | Written | Ended | ProbeAnswered | None:
        """None if nothing has happened in that time."""
        try:
            return self._events.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    def exchange(self, requests: Iterable[Message]) -> Iterator[Response]:
        """Sends at the server's pace and yields its responses, all on the caller's thread."""
        unsent = iter(requests)
        event: Response | Written | Ended | ProbeAnswered = Written()
        while not isinstance(event, Ended):
            if isinstance(event, Written):
                self._requests.put(next(unsent, None))
            elif not isinstance(event, ProbeAnswered):
                yield event
            event = self._events.get()
        if event.code is not Code.OK:
            raise self._connection.error(event.code, event.details)

    def _feed(self) -> Iterator[Message]:
        while (request := self._requests.get()) is not None:
            yield request
            self._events.put(Written())  # gRPC asks for more only once it has sent the last

    def _read(self) -> None:
        end = Ended(Code.OK)
        try:
            for response in self._call:
                self._events.put(response)
        except grpc.RpcError as failure:
            end = Ended(failure.code(), failure.details())
        finally:
            self._events.put(end)
