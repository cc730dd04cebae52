"""A test host in a network namespace of its own, whose packets are delayed and lost."""

import contextlib
import fcntl
import os
import random
import select
import socket
import struct
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator

# From <linux/if_tun.h>.
TUNSETIFF = 0x400454CA
IFF_TUN_WITHOUT_HEADER = 0x1001
# A range that is kept for tests of network devices (RFC 2544).
STATION_IP, VEHICLE_IP = "198.18.74.1", "198.18.74.2"
LARGEST_READ = 65536


def ip(*arguments: str) -> None:
    subprocess.run(["ip", *arguments], check=True)


def open_tunnel(name: str) -> int:
    tunnel = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH", name.encode(), IFF_TUN_WITHOUT_HEADER))
    return tunnel


def pass_on(source: socket.socket, sink: socket.socket) -> None:
    with contextlib.suppress(OSError), source:
        while data := source.recv(LARGEST_READ):
            sink.sendall(data)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


class Radio:
    """A program that is run with `prefix` reaches a loopback server at `address`."""

    def __init__(self, round_trip_s: float, loss: float) -> None:
        self.delay_s = round_trip_s / 2
        self.loss = loss  # in each direction
        self.host = f"terrafix{os.getpid()}"
        self.prefix = ("ip", "netns", "exec", self.host)
        self.address = ""
        self.is_over = False

    @contextlib.contextmanager
    def linked_to(self, server: str) -> Iterator[None]:
        near, far = f"tfx{os.getpid()}a", f"tfx{os.getpid()}b"
        with contextlib.ExitStack() as stack:
            ip("netns", "add", self.host)
            stack.callback(ip, "netns", "delete", self.host)
            tunnels = [open_tunnel(near), open_tunnel(far)]
            for tunnel in tunnels:
                stack.callback(os.close, tunnel)
            ip("link", "set", far, "netns", self.host)
            for where, name, own in (((), near, STATION_IP), (("-n", self.host), far, VEHICLE_IP)):
                ip(*where, "address", "add", f"{own}/30", "dev", name)
                ip(*where, "link", "set", name, "up")
            listener = stack.enter_context(socket.create_server((STATION_IP, 0)))
            self.address = f"{STATION_IP}:{listener.getsockname()[1]}"
            carrier = threading.Thread(target=self.carry, args=(tunnels, listener, server))
            carrier.start()
            stack.callback(carrier.join)
            stack.callback(setattr, self, "is_over", True)
            yield

    def carry(self, tunnels: list[int], listener: socket.socket, server: str) -> None:
        chance = random.Random(1)
        in_flight: deque[tuple[float, int, bytes]] = deque()
        while not self.is_over:
            wait_s = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else 0.1
            for ready in select.select([*tunnels, listener.fileno()], [], [], wait_s)[0]:
                if ready not in tunnels:
                    self.relay(listener.accept()[0], server)
                    continue
                packet = os.read(ready, LARGEST_READ)
                if chance.random() >= self.loss:
                    other = tunnels[1 - tunnels.index(ready)]
                    in_flight.append((time.monotonic() + self.delay_s, other, packet))
            while in_flight and in_flight[0][0] <= time.monotonic():
                os.write(*in_flight.popleft()[1:])

    @staticmethod
    def relay(vehicle: socket.socket, server: str) -> None:
        host, port = server.split(":")
        station = socket.create_connection((host, int(port)))
        for end in (vehicle, station):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for ends in ((vehicle, station), (station, vehicle)):
            threading.Thread(target=pass_on, args=ends, daemon=True).start()
