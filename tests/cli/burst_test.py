"""A server and a console with few descriptors, and more connections than that."""

import contextlib
import http.client
import json
import os
import resource
import ssl
import subprocess
import unittest

from burst import burst
from program import DEADLINE_S, Argument, CommandTest

SOFT_LIMIT, HARD_LIMIT = 128, 256
CONNECTIONS = 2 * HARD_LIMIT


class BurstTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.secrets = self.folder / "secrets"
        self.server = self.start_limited(
            "serve", "--store", self.store, "--metrics=127.0.0.1:0", "--log-level=off"
        )
        self.address = self.read_address(self.server)
        self.metrics = self.read_address(self.server)
        self.access = (f"--server={self.address}", f"--credentials={self.secrets}/operator.json")

    def start_limited(self, *arguments: Argument) -> subprocess.Popen[str]:
        limited = ("prlimit", f"--nofile={SOFT_LIMIT}:{HARD_LIMIT}", os.environ["TERRAFIX"])
        flags = ("--listen=127.0.0.1:0", f"--secrets={self.secrets}")
        process = subprocess.Popen(
            [*limited, *arguments, *flags], stdout=subprocess.PIPE, text=True
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def read_address(self, process: subprocess.Popen[str]) -> str:
        assert process.stdout
        return process.stdout.readline().split()[-1].removeprefix("https://").split("/")[0]

    def test_vehicles_drive_on_and_new_callers_come_in(self) -> None:
        vehicle = self.start("demo", "--vehicles=1", "--json", *self.access)
        assert vehicle.stdout
        replies = map(json.loads, vehicle.stdout)
        next(reply for reply in replies if reply["status"] == "fix")
        with burst(self.address, CONNECTIONS), burst(self.metrics, CONNECTIONS):
            self.terrafix("health", self.metrics)
            # That takes a connection, a token's file and the store's files.
            self.terrafix("map", "add", "new", self.write_survey(), *self.access)
            fixes = (reply for reply in replies if reply["status"] == "fix")
            self.assertEqual([next(fixes)["reconnects"] for _ in range(20)], [0] * 20)
        self.terrafix("map", "list", *self.access)

    def test_the_console_answers(self) -> None:
        console = self.read_address(self.start_limited("console", "--server", self.address))
        with burst(console, CONNECTIONS):
            self.terrafix("health", console)

    def test_the_soft_limit_is_raised(self) -> None:
        limits = resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE)
        self.assertEqual(limits, (HARD_LIMIT, HARD_LIMIT))

    @unittest.skipIf(
        "undefined" in os.environ.get("TERRAFIX_SANITIZE", ""),
        "UBSan opens a pipe to check an object's type, and reports a fault if it cannot",
    )
    def test_health_says_no_while_no_connection_can_be_taken(self) -> None:
        trusted = ssl.create_default_context(cafile=self.secrets / "ca.pem")
        link = http.client.HTTPSConnection(self.metrics, context=trusted, timeout=DEADLINE_S)
        self.enterContext(contextlib.closing(link))

        def health() -> int:
            link.request("GET", "/healthz")
            with link.getresponse() as reply:
                reply.read()
                return reply.status

        self.wait_until(lambda: health() == 200)
        resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, (3, HARD_LIMIT))
        with burst(self.address, 1):
            self.wait_until(lambda: health() == 503)
        resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, (HARD_LIMIT, HARD_LIMIT))
        self.wait_until(lambda: health() == 200)
        self.terrafix("map", "list", *self.access)


if __name__ == "__main__":
    unittest.main()
