"""A fleet must be tracked in real time, and an overloaded server must stay fair."""

import math
import tempfile
from pathlib import Path

from harness import Check, Options, serve
from loadtest import HEADING, Report, percent, print_row, run_loadtest

VEHICLES = 150
RATE_HZ = 10
SECONDS = 60
FEWEST_SECONDS = 2
LEAST_FIXED_PERCENT = 99
LATENCY_LIMIT_MS = 50
MOST_BYTES_A_SCAN = 8000

OVERLOAD = 3
MOST_VEHICLES = 1000
OVERLOADED_ROUTES = 30  # each takes a second to simulate
OVERLOADED_LATENCY_LIMIT_MS = 1000
# A fair share at three times the capacity is 3.3 a second.
LEAST_FIXES_A_SECOND = 1
# Two scans in three would be skipped if the estimate of the capacity were exact.
LEAST_SKIPPED_PERCENT = 40


def bytes_a_scan(report: Report) -> int:
    """The bytes are counted over the ramp too, and a scan that the client dropped had none."""
    sent = report["ramp"]["scans"] + report["scans"] - report["scans_dropped"]
    return round(float(report["bytes_sent"] / sent))


def overload(normal: Report, scratch: Path) -> Report:
    """The server has one worker, which leaves a core for the generator to keep its schedule."""
    capacity = 1000 / normal["server_ms_mean"] / RATE_HZ
    vehicles = min(MOST_VEHICLES, max(1, math.ceil(OVERLOAD * capacity)))
    with (
        tempfile.TemporaryDirectory(dir=scratch) as folder,
        serve(Path(folder), "--workers=1") as server,
    ):
        return run_loadtest(
            server=server.address,
            vehicles=vehicles,
            routes=min(normal["vehicles"], OVERLOADED_ROUTES),
            rate=RATE_HZ,
            seconds=normal["seconds"] / 2,
            lost=1,
        )


def benchmark(options: Options) -> list[Check]:
    print(HEADING, flush=True)
    normal = run_loadtest(
        vehicles=min(MOST_VEHICLES, math.ceil(VEHICLES * options.scale)),
        rate=RATE_HZ,
        seconds=max(FEWEST_SECONDS, SECONDS * options.scale),
    )
    print_row("real time", normal)
    heavy = overload(normal, options.scratch)
    print_row("overloaded", heavy)
    slowest_rate = heavy["min_fixes_per_vehicle"] / heavy["seconds"]
    return [
        Check("fixes, %", percent(normal, "fixes"), LEAST_FIXED_PERCENT, at_least=True),
        Check("99th-percentile latency, ms", normal["latency_ms_p99"], LATENCY_LIMIT_MS),
        Check("bytes a scan", bytes_a_scan(normal), MOST_BYTES_A_SCAN),
        Check("overloaded: fixes of a lost vehicle", heavy["lost"]["fixes"], 1, at_least=True),
        Check(
            "overloaded: skipped, %",
            percent(heavy, "skipped"),
            LEAST_SKIPPED_PERCENT,
            at_least=True,
        ),
        Check(
            "overloaded: 99th-percentile latency, ms",
            heavy["latency_ms_p99"],
            OVERLOADED_LATENCY_LIMIT_MS,
        ),
        Check(
            "overloaded: fixes a second of the worst-served vehicle",
            slowest_rate,
            LEAST_FIXES_A_SECOND,
            at_least=True,
        ),
        Check("scans without a reply", normal["unanswered"] + heavy["unanswered"], 0),
        Check("wrong fixes", normal["wrong_fixes"] + heavy["wrong_fixes"], 0),
    ]
