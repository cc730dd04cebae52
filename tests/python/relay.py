"""A TCP link between a client and a server, which a test can silence or lead elsewhere."""

import socket
import threading
from contextlib import suppress

CHUNK_BYTES = 1 << 16


class Relay:
    def __init__(self, target: str) -> None:
        self.target = target  # of later connections
        self.is_dark = False  # later connections are silent too
        self.flowing = threading.Event()  # while it is clear, every byte waits
        self.flowing.set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._sockets = [self._listener]
        self._silenced: set[socket.socket] = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def silence(self) -> None:
        """The present connections stay open and carry nothing, as when a radio is out of range."""
        self._silenced.update(self._sockets)

    def close(self) -> None:
        self.flowing.set()
        for end in self._sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                host, port = self.target.split(":")
                far = socket.create_connection((host, int(port)))
                self._sockets += [near, far]
                if self.is_dark:
                    self.silence()
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while data := source.recv(CHUNK_BYTES):
                self.flowing.wait()
                if source not in self._silenced:
                    sink.sendall(data)
