"""Runs `terrafix loadtest`, and prints its reports."""

import json
import math
import subprocess
from collections.abc import Callable
from typing import Any

from harness import BenchmarkError, built

WATCH_EVERY_S = 0.5

ROW = "{:<12}{:>10}{:>9}{:>9}{:>7}{:>11}{:>9}{:>9}{:>9}{:>11}"
HEADING = ROW.format(
    "run", "vehicles", "scans", "fixes %", "wrong", "skipped %", "p50 ms", "p99 ms", "max ms",
    "server ms",
)  # fmt: skip

Report = dict[str, Any]


def run_loadtest(watch: Callable[[], None] = lambda: None, **flags: float | str) -> Report:
    """Calls `watch` twice a second meanwhile. A wrong fix is part of the report, not an error."""
    command = [str(built("terrafix")), "loadtest", "--json"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            while True:
                try:
                    report, errors = process.communicate(timeout=WATCH_EVERY_S)
                    break
                except subprocess.TimeoutExpired:
                    watch()
        finally:
            process.terminate()
    if not report:
        last_words = errors.strip().rpartition("\n")[2]
        raise BenchmarkError(f"loadtest ended with {process.returncode}: {last_words}")
    # A time is null if no scan was served, which must miss every limit.
    return {key: math.inf if value is None else value for key, value in json.loads(report).items()}


def percent(report: Report, key: str) -> float:
    return float(100 * report[key] / report["scans"])


def print_row(name: str, report: Report) -> None:
    keys = ("latency_ms_p50", "latency_ms_p99", "latency_ms_max", "server_ms_mean")
    cells = [report["vehicles"], report["scans"], f"{percent(report, 'fixes'):.2f}"]
    cells += [report["wrong_fixes"], f"{percent(report, 'skipped'):.1f}"]
    print(ROW.format(name, *cells, *(f"{report[key]:.1f}" for key in keys)), flush=True)
