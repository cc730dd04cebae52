"""What the benchmarks share: the built programs, a server of their own, and checks."""

import os
import re
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
START_TIMEOUT_S = 60
METRICS_TIMEOUT_S = 30

Argument = str | Path


class BenchmarkError(Exception):
    """A benchmark could not be run, as opposed to missing its target."""


@dataclass(frozen=True)
class Options:
    scale: float
    scratch: Path
    minutes: float | None
    map: Path | None
    scans: Path | None
    truth: Path | None
    imu: Path | None
    seed: int
    count: int | None
    kind: str | None
    listed: str
    only: str | None
    streams: int | None
    baseline: Path | None


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    limit: float
    at_least: bool = False

    @property
    def passed(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit

    def __str__(self) -> str:
        verdict = "ok" if self.passed else "MISSED"
        bound = "at least" if self.at_least else "at most"
        return f"{verdict:<8}{self.name}: {round(self.value, 2):.10g} ({bound} {self.limit:g})"


@dataclass(frozen=True)
class Server:
    address: str
    metrics_url: str
    pid: int

    def memory_mb(self) -> float:
        """The resident set, in millions of bytes."""
        return self._status_mb("VmRSS")

    def peak_memory_mb(self) -> float:
        return self._status_mb("VmHWM")

    def cpu_s(self) -> float:
        """Of all its threads, in the program and in the kernel."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def metrics(self) -> dict[str, float]:
        """Each series by its name and labels."""
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(self.metrics_url, timeout=METRICS_TIMEOUT_S) as page:
            series = re.findall(r"^([^#].*) (\S+)$", page.read().decode(), re.MULTILINE)
        return {name: float(value) for name, value in series}

    def _status_mb(self, field: str) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        size = re.search(rf"^{field}:\s+(\d+) kB", status, re.MULTILINE)
        if size is None:
            raise BenchmarkError("the server has ended")
        return int(size[1]) * 1024 / 1e6


def built(program: str) -> Path:
    return BUILD / "bin" / program


def output_of(*command: Argument) -> str:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if result.returncode != 0:
        name = Path(command[0]).name
        raise BenchmarkError(f"{name} ended with {result.returncode}: {result.stderr.strip()}")
    return result.stdout


def run(program: str, *arguments: Argument) -> float:
    """Runs one of the built programs, and returns the seconds that it took."""
    start = time.monotonic()
    output_of(built(program), *arguments)
    return time.monotonic() - start


@contextmanager
def serve(folder: Path, *flags: str, program: Path | None = None) -> Iterator[Server]:
    """Runs `terrafix serve` on free loopback ports, with its store and log in the folder."""
    log = folder / "server.log"
    command: list[Argument] = [program or built("terrafix"), "serve", "--store", folder / "store"]
    command += [*flags, "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
    with log.open("wb") as out, subprocess.Popen(command, stdout=out, stderr=out) as process:
        try:
            address = _await_line("listening on", process, log)
            yield Server(address, _await_line("metrics on", process, log), process.pid)
        finally:
            process.terminate()


def _await_line(start: str, process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        if line := re.search(rf"^{start} (\S+)\n", log.read_text(), re.MULTILINE):
            return line[1]
        time.sleep(0.05)
    raise BenchmarkError(f"the server did not start: {log.read_text().strip()}")
