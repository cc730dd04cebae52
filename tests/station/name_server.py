"""A DNS server on loopback, which knows only the names that a test gives it."""

import contextlib
import os
import socket
import socketserver
import struct
import threading
from collections.abc import Iterator

# resolv.conf cannot name a port, so each test process takes an address of its own.
NAME_SERVER_IP = f"127.53.{os.getpid() >> 8 & 255}.{os.getpid() & 255}"
DNS_PORT = 53
HEADER_BYTES = 12
ANSWERED, NO_SUCH_NAME = 0x8180, 0x8183
TYPE_A = CLASS_INTERNET = 1
NAME_IN_QUESTION = 0xC000 + HEADER_BYTES


def reply_to(query: bytes, addresses: dict[str, str]) -> bytes:
    labels, at = [], HEADER_BYTES
    while length := query[at]:
        labels.append(query[at + 1 : at + 1 + length].decode())
        at += 1 + length
    (kind,) = struct.unpack_from("!H", query, at + 1)
    address = addresses.get(".".join(labels))
    record = b""
    if address and kind == TYPE_A:
        record = struct.pack("!HHHIH", NAME_IN_QUESTION, TYPE_A, CLASS_INTERNET, 1, 4)
        record += socket.inet_aton(address)
    header = struct.pack("!HHHHH", ANSWERED if address else NO_SUCH_NAME, 1, bool(record), 0, 0)
    return query[:2] + header + query[HEADER_BYTES : at + 5] + record


@contextlib.contextmanager
def name_server() -> Iterator[dict[str, str]]:
    """Gives the IPv4 address of each name, to be filled in."""
    addresses: dict[str, str] = {}

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            query, link = self.request
            link.sendto(reply_to(query, addresses), self.client_address)

    with socketserver.UDPServer((NAME_SERVER_IP, DNS_PORT), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield addresses
        finally:
            server.shutdown()
