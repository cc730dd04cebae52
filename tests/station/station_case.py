"""One station for all tests, with its store on a small disk of its own."""

import contextlib
import http.client
import json
import os
import ssl
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, ClassVar

from fleet import Fleet
from stack import (
    DEADLINE_S,
    REPLICAS,
    TERRAFIX,
    Argument,
    ComposeStack,
    ProcessStack,
    Stack,
    succeeds,
    wait_until,
)

IS_COMPOSE = os.environ.get("TERRAFIX_STACK") == "compose"
STORE_SIZE = "400m"


class StationCase(unittest.TestCase):
    stack: ClassVar[Stack]
    folder: ClassVar[Path]
    operator: ClassVar[Path]

    @classmethod
    def open_station(cls, cleanups: contextlib.ExitStack) -> None:
        cls.folder = Path(cleanups.enter_context(tempfile.TemporaryDirectory()))
        cls.folder.chmod(0o755)
        cls.stack = (ComposeStack if IS_COMPOSE else ProcessStack)(cls.folder)
        store = cls.stack.store
        store.mkdir()
        subprocess.run(
            ["mount", "-t", "tmpfs", "-o", f"size={STORE_SIZE}", "none", store], check=True
        )
        cleanups.callback(subprocess.run, ["umount", "--lazy", store])
        cleanups.callback(cls.stack.remove)
        cls.stack.up()
        cls.operator = cls.folder / "operator.json"
        cls.operator.write_text(cls.stack.first_credentials())

    def setUp(self) -> None:
        self.await_station()

    def await_station(self) -> None:
        for name in REPLICAS:
            self.stack.await_replica(name)
        wait_until(lambda: succeeds(TERRAFIX, "health", self.stack.console), "the console")
        listing = ("map", "list", "--server", self.stack.proxy, "--credentials", self.operator)
        wait_until(lambda: succeeds(TERRAFIX, *listing), "the proxy")

    def command(
        self, *arguments: Argument, via: str = "", who: Path | None = None
    ) -> list[Argument]:
        server = ("--server", via or self.stack.proxy, "--credentials", who or self.operator)
        return [TERRAFIX, *arguments, *server]

    def terrafix(
        self, *arguments: Argument, via: str = "", who: Path | None = None, code: int = 0
    ) -> subprocess.CompletedProcess[str]:
        command = self.command(*arguments, via=via, who=who)
        result = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE_S)
        self.assertEqual(result.returncode, code, result.stderr)
        return result

    def map_names(self) -> set[str]:
        lines = self.terrafix("map", "list", "--json").stdout.splitlines()
        return {json.loads(line)["name"] for line in lines}

    def enrol(self, name: str, *flags: str) -> Path:
        enrolled = self.stack.token("add", name, *flags)
        self.assertEqual(enrolled.returncode, 0, enrolled.stderr)
        (self.folder / f"{name}.json").write_text(enrolled.stdout)
        return self.folder / f"{name}.json"

    def drive(self, vehicles: int, via: str = "", prefix: tuple[str, ...] = ()) -> Fleet:
        fleet = Fleet(via or self.stack.proxy, self.operator, vehicles, prefix)
        self.addCleanup(fleet.stop)
        fleet.await_fixes()
        return fleet

    def get(self, address: str, path: str, token: str) -> tuple[int, bytes]:
        trusted = ssl.create_default_context(cadata=field_of(self.operator, "ca_certificate"))
        with contextlib.closing(http.client.HTTPSConnection(address, context=trusted)) as link:
            link.request("GET", path, headers={"Authorization": f"Bearer {token}"} if token else {})
            reply = link.getresponse()
            return reply.status, reply.read()

    def ask_console(self, what: str) -> Any:
        status, body = self.get(
            self.stack.console, f"/api/{what}", field_of(self.operator, "token")
        )
        self.assertEqual(status, 200, body)
        return json.loads(body)


def field_of(credentials: Path, key: str) -> str:
    return str(json.loads(credentials.read_text())[key])
