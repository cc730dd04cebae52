"""Runs `terrafix track` or a peer over a drive, and takes the processor time of its scans."""

import ctypes
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import BUILD, Argument, BenchmarkError, built, output_of
from poses import Answer, Pose

HERE = Path(__file__).resolve().parent
VENV = BUILD / "peers-venv"

# These are neither timed nor scored: terrafix reads its map and searches, and the peers start up.
WARM_UP_SCANS = 3


@dataclass(frozen=True)
class TimedRun:
    """All of it is from after the warm-up."""

    poses: dict[int, Pose]  # by row
    ms_a_scan: float
    points_a_scan: int | None  # the median number that it registered


def install_peers() -> None:
    if not (VENV / "bin" / "pip").exists():
        output_of(sys.executable, "-m", "venv", VENV)
    install = "-m", "pip", "install", "--no-deps", "--prefer-binary"
    output_of(VENV / "bin" / "python", *install, "-r", HERE / "requirements.txt")


@contextmanager
def on_one_core() -> Iterator[None]:
    """Programs that are started meanwhile inherit the limit."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def run_peer(folder: Path, *peer: str) -> TimedRun:
    """The folder has the exported drive."""
    output_of(VENV / "bin" / "python", "-B", HERE / "run_peers.py", folder, *peer)
    steps = json.loads((folder / "steps.json").read_text())
    steps = [step for step in steps if step["row"] >= WARM_UP_SCANS]
    if not steps:
        raise BenchmarkError(f"{peer[0]} registered no scan")
    return TimedRun(
        {step["row"]: Pose(step["position"], step["orientation"]) for step in steps},
        1000 * statistics.mean(step["cpu_s"] for step in steps),
        _median_count([step["points"] for step in steps]),
    )


def run_track(*arguments: Argument, first_row: int = 0) -> tuple[TimedRun, list[Answer]]:
    """The time is that of the whole process, with its client and its server."""
    command: list[Argument] = [built("terrafix"), "track", "--json", *arguments]
    chunks: list[bytes] = []
    progress: list[tuple[int, float]] = []  # the answers so far, and the processor seconds
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        clock, answered = _processor_clock(process.pid), 0
        while text := os.read(process.stdout.fileno(), 1 << 20):
            chunks.append(text)
            answered += text.count(b"\n")
            if answered >= WARM_UP_SCANS:
                progress.append((answered, time.clock_gettime(clock)))
    if process.returncode != 0:
        raise BenchmarkError(f"terrafix track ended with {process.returncode}")
    if len(progress) < 2 or progress[0][0] == answered:
        raise BenchmarkError("terrafix track ended too soon to be timed; give it more scans")
    (first, first_s), (last, last_s) = progress[0], progress[-1]
    answers = [json.loads(line) for line in b"".join(chunks).splitlines()]
    scored = list(enumerate(answers, first_row))[WARM_UP_SCANS:]
    run = TimedRun(
        {row: Pose(a["position"], a["orientation"]) for row, a in scored if "position" in a},
        1000 * (last_s - first_s) / (last - first),
        _median_count([a.get("diagnostics", {}).get("points_used") for _, a in scored]),
    )
    return run, answers


def _processor_clock(pid: int) -> int:
    """Unlike /proc, it counts in steps far shorter than a scan."""
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise OSError(error, os.strerror(error))
    return clock.value


def _median_count(counts: list[int | None]) -> int | None:
    known = [count for count in counts if count]
    return statistics.median_low(known) if known else None
