"""Runs the real terrafix program, which $TERRAFIX names, in a scratch folder."""

import json
import os
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import scene

# Only a hang gets near it.
DEADLINE_S = 120

Argument = str | Path


@dataclass
class Server:
    process: subprocess.Popen[str]
    address: str

    def stop(self) -> None:
        """Once it has returned, the server's records are whole."""
        self.process.terminate()
        self.process.wait(DEADLINE_S)


def files_in(folder: Path) -> set[Path]:
    return {Path(parent, name) for parent, _, names in os.walk(folder) for name in names}


def without_times(answers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{**answer, "elapsed_ms": None} for answer in answers]


def json_lines(text: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in text.splitlines()]


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.store = self.folder / "store"
        self.temporary = self.folder / "tmp"
        self.temporary.mkdir()

    def start(self, *arguments: Argument) -> subprocess.Popen[str]:
        process = subprocess.Popen(
            [Path(os.environ["TERRAFIX"]).resolve(), *arguments],
            cwd=self.folder,
            env={**os.environ, "TMPDIR": str(self.temporary)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def terrafix(self, *arguments: Argument, code: int = 0) -> subprocess.CompletedProcess[str]:
        process = self.start(*arguments)
        stdout, stderr = process.communicate(timeout=DEADLINE_S)
        self.assertEqual(process.returncode, code, stderr)
        return subprocess.CompletedProcess(arguments, code, stdout, stderr)

    def json(self, *arguments: Argument, code: int = 0) -> list[dict[str, Any]]:
        return json_lines(self.terrafix(*arguments, "--json", code=code).stdout)

    def serve(self, *flags: str) -> Server:
        process = self.start(
            "serve", "--listen", "127.0.0.1:0", "--store", self.store, "--log-level=error", *flags
        )
        assert process.stdout
        ready = process.stdout.readline()
        self.assertRegex(ready, r"^listening on 127\.0\.0\.1:\d+$")
        return Server(process, ready.split()[-1])

    def write_survey(self) -> Path:
        return scene.write_ply(self.folder / "survey.ply", scene.survey())

    def serve_survey(self) -> Server:
        """Starts a server that has the survey as the map "site"."""
        server = self.serve()
        self.terrafix("map", "add", "site", self.write_survey(), "--server", server.address)
        return server

    def wait_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + DEADLINE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline, "the condition never came true")
            time.sleep(0.005)
