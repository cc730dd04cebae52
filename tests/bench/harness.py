"""What the benchmarks share: the built programs, a server of their own, and checks."""

import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
START_TIMEOUT_S = 60


class BenchmarkError(Exception):
    """A benchmark could not be run, as opposed to missing its target."""


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    limit: float

    @property
    def passed(self) -> bool:
        return self.value <= self.limit


@dataclass(frozen=True)
class Server:
    address: str
    pid: int

    def peak_memory_mb(self) -> float:
        """The largest resident set so far, in millions of bytes."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        peak = re.search(r"^VmHWM:\s+(\d+) kB", status, re.MULTILINE)
        if peak is None:
            raise BenchmarkError("the server has ended")
        return int(peak[1]) * 1024 / 1e6


def run(program: str, *arguments: str | Path) -> float:
    """Runs one of the built programs, and returns the seconds that it took."""
    start = time.monotonic()
    result = subprocess.run(
        [BUILD / "bin" / program, *arguments], capture_output=True, text=True, errors="replace"
    )
    if result.returncode != 0:
        raise BenchmarkError(f"{program} ended with {result.returncode}: {result.stderr.strip()}")
    return time.monotonic() - start


@contextmanager
def serve(folder: Path) -> Iterator[Server]:
    """Runs `terrafix serve` on a free loopback port, with its store and log in the folder."""
    log = folder / "server.log"
    command: list[str | Path] = [BUILD / "bin" / "terrafix", "serve", "--store", folder / "store"]
    command += ["--listen", "127.0.0.1:0"]
    with log.open("wb") as out, subprocess.Popen(command, stdout=out, stderr=out) as process:
        try:
            yield Server(_await_address(process, log), process.pid)
        finally:
            process.terminate()


def _await_address(process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        if bound := re.search(r"^listening on (\S+)\n", log.read_text(), re.MULTILINE):
            return bound[1]
        time.sleep(0.05)
    raise BenchmarkError(f"the server did not start: {log.read_text().strip()}")
