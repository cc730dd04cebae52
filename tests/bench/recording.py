"""Recording a fleet must cost the server little."""

import math
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from fleet import RATE_HZ
from harness import BenchmarkError, Check, Options, serve
from loadtest import run_loadtest

VEHICLES = 40  # on each server, so that two cores can serve both
SECONDS = 40
FEWEST_SECONDS = 5
ROUTES = 8
MOST_ADDED_PERCENT = 10

ROW = "{:<11}{:>9}{:>17}{:>19}{:>9}{:>15}"


@dataclass(frozen=True)
class Run:
    cpu_ms: float  # of the whole process, for each scan
    working_ms: float
    losses: float


def measure(options: Options, is_recording: bool) -> Run:
    seconds = max(FEWEST_SECONDS, SECONDS * options.scale)
    samples: list[tuple[float, float, float]] = []
    with tempfile.TemporaryDirectory(dir=options.scratch) as name:
        folder = Path(name)
        with serve(folder, *([f"--record={folder / 'records'}"] if is_recording else [])) as server:

            def sample() -> None:
                series = server.metrics().items()
                answers = sum(n for key, n in series if key.startswith("terrafix_answers_total"))
                if not samples or answers > samples[-1][1]:
                    samples.append((time.monotonic(), answers, server.cpu_s()))

            report = run_loadtest(
                sample,
                server=server.address,
                vehicles=math.ceil(VEHICLES * options.scale),
                routes=math.ceil(ROUTES * options.scale),
                rate=RATE_HZ,
                seconds=seconds,
            )
            losses = server.metrics().get("terrafix_record_losses_total", 0)
        recorded_bytes = sum(file.stat().st_size for file in folder.glob("records/*/*.mcap"))
    if is_recording and not recorded_bytes:
        raise BenchmarkError("nothing was recorded")

    # The ramp before it has the searches, which would dilute the recorder's share.
    steady = [one for one in samples[:-1] if one[0] > samples[-1][0] - seconds + 1]
    scans = steady[-1][1] - steady[0][1]
    run = Run(1000 * (steady[-1][2] - steady[0][2]) / scans, report["server_ms_mean"], losses)
    cells = [f"{ms:.3f}" for ms in (run.cpu_ms, run.working_ms)]
    cells += [f"{report['latency_ms_p99']:.1f}", f"{recorded_bytes / samples[-1][1] / 1000:.1f}"]
    print(ROW.format("recording" if is_recording else "plain", int(scans), *cells), flush=True)
    return run


def benchmark(options: Options) -> list[Check]:
    print(ROW.format("run", "scans", "CPU ms a scan", "working ms a scan", "p99 ms", "kB a scan"))
    # A shared machine's speed drifts by more than the target, so both servers run at once.
    with ThreadPoolExecutor(2) as pool:
        plain, recording = pool.map(lambda kind: measure(options, kind), (False, True))
    cpu = recording.cpu_ms / plain.cpu_ms
    working = recording.working_ms / plain.working_ms
    return [
        Check("added to the server's CPU time a scan, %", 100 * (cpu - 1), MOST_ADDED_PERCENT),
        Check("added to the working time a scan, %", 100 * (working - 1), MOST_ADDED_PERCENT),
        Check("losses from records", recording.losses, 0),
    ]
