"""Many connections that never say anything."""

import contextlib
import resource
import socket
from collections.abc import Iterator


@contextlib.contextmanager
def burst(address: str, count: int) -> Iterator[None]:
    """Holds them open, whatever the other end does."""
    _, hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard_limit, hard_limit))
    host, port = address.rsplit(":", 1)
    with contextlib.ExitStack() as links:
        for _ in range(count):
            links.enter_context(socket.create_connection((host, int(port)), timeout=30))
        yield
