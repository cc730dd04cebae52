"""A vehicle whose scans, pauses and end a test decides."""

import queue
import struct
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import grpc
import scene
from api_messages import message_class
from stack import DEADLINE_S
from station_case import field_of

PERIOD_S = 0.2
# Of the packing in proto/wire/packing.h.
PACKING_VERSION, ORIGIN_M, QUANTUM_M = 1, -100.0, 0.004


def packed(points: Sequence[scene.Point]) -> bytes:
    header = struct.pack(
        "<BBHI6f", PACKING_VERSION, 0, 0, len(points), *[ORIGIN_M] * 3, QUANTUM_M, 0, 0
    )
    steps = [round((metres - ORIGIN_M) / QUANTUM_M) for point in points for metres in point]
    return header + struct.pack(f"<{len(steps)}H", *steps)


class Rover:
    def __init__(self, address: str, credentials: Path, map_name: str, name: str) -> None:
        self.name = name
        self.sent = 0
        self.is_stopping = threading.Event()
        self.repeater: threading.Thread | None = None
        self.outbox: queue.Queue[Any] = queue.Queue()
        trusted = grpc.ssl_channel_credentials(field_of(credentials, "ca_certificate").encode())
        self.link = grpc.secure_channel(address, trusted, [("grpc.enable_http_proxy", 0)])
        track = self.link.stream_stream(
            "/terrafix.v1.LocalizationService/Track",
            message_class("TrackRequest").SerializeToString,
            message_class("TrackResponse").FromString,
        )
        bearer = [("authorization", f"Bearer {field_of(credentials, 'token')}")]
        self.replies = track(iter(self.outbox.get, None), 5 * DEADLINE_S, bearer)
        self.send(start={"map": map_name, "vehicle": name})
        next(self.replies)

    def send(self, **content: Any) -> None:
        self.outbox.put(message_class("TrackRequest")(**content))

    def scan(self, points: Sequence[scene.Point], at_once: int = 1, **fields: Any) -> Any:
        """Gives the last answer. Of many scans at once, the server skips some."""
        parts = [{"packed_points": packed(points)}]
        for _ in range(at_once):
            self.sent += 1
            scan = {"stamp": self.sent * PERIOD_S, "parts": parts}
            self.send(update={"sequence": self.sent, "scan": scan, **fields})
        return [next(self.replies).result.answer for _ in range(at_once)][-1]

    def keep_scanning(self, points: Sequence[scene.Point]) -> None:
        def repeat() -> None:
            while not self.is_stopping.wait(PERIOD_S):
                self.scan(points)

        self.scan(points)
        self.is_stopping.clear()
        self.repeater = threading.Thread(target=repeat)
        self.repeater.start()

    def stop_scanning(self) -> None:
        self.is_stopping.set()
        if self.repeater:
            self.repeater.join()

    def end(self) -> None:
        """Ends its run cleanly."""
        self.stop_scanning()
        self.send(end={})
        list(self.replies)

    def vanish(self) -> None:
        self.stop_scanning()
        self.link.close()
        self.outbox.put(None)
