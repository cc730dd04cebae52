"""On a map ten times the cache, the server's memory must stay bounded and flat."""

import math
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import BenchmarkError, Check, Options, Server, serve
from loadtest import HEADING, Report, percent, print_row, run_loadtest

MINUTES = 20
FEWEST_MINUTES = 0.1
SITE_SIDE_M = 1400
SMALLEST_SIDE_M = 300
# With one route to this much ground, the routes' scans see nearly all of the site.
ROUTE_SPACING_M = 200
# Each keeps about a fiftieth of the site in use, and together they must fit in the cache.
VEHICLES = 3
STAY_S = 30
MAP_TO_CACHE = 10
MEBIBYTE = 1 << 20
AMPLE_CACHE_MIB = 1 << 20

BASE_ALLOWANCE_MB = 200
VEHICLE_ALLOWANCE_MB = 5
GROWTH_LIMIT_MB = 10
LEAST_FIXED_PERCENT = 90

ROW = "{:<12}{:>18}{:>18}{:>12}"


@dataclass(frozen=True)
class Sample:
    memory_mb: float
    cache_bytes: float
    evictions: float


def sampled_loadtest(server: Server, **flags: float) -> tuple[Report, list[Sample]]:
    """Samples the server while vehicles are connected, which leaves out the map's ingest."""
    samples = []

    def sample() -> None:
        metrics = server.metrics()
        if metrics["terrafix_vehicles"] > 0:
            cache = (metrics["terrafix_cache_bytes"], metrics["terrafix_cache_evictions_total"])
            samples.append(Sample(server.memory_mb(), *cache))

    report = run_loadtest(sample, server=server.address, **flags)
    if len(samples) < 8:
        raise BenchmarkError("the run was too short to sample the server")
    return report, samples


def map_bytes_in_memory(side_m: int, routes: int, scratch: Path) -> float:
    """What a cache without a limit holds once every route has had a vehicle."""
    with (
        tempfile.TemporaryDirectory(dir=scratch) as folder,
        serve(Path(folder), f"--cache-mb={AMPLE_CACHE_MIB}") as server,
    ):
        _, samples = sampled_loadtest(server, site_size=side_m, vehicles=routes, rate=2, seconds=10)
    return max(sample.cache_bytes for sample in samples)


def benchmark(options: Options) -> list[Check]:
    side_m = round(max(SMALLEST_SIDE_M, SITE_SIDE_M * math.sqrt(options.scale)))
    routes = max(3, round((side_m / ROUTE_SPACING_M) ** 2))
    vehicles = math.ceil(VEHICLES * options.scale)
    seconds = 60 * (options.minutes or max(FEWEST_MINUTES, MINUTES * options.scale))
    map_bytes = map_bytes_in_memory(side_m, routes, options.scratch)
    cache_mib = max(1, int(map_bytes / MAP_TO_CACHE / MEBIBYTE))
    print(
        f"A site {side_m} m across takes {map_bytes / MEBIBYTE:.0f} MiB in memory. "
        f"The cache gets {cache_mib} MiB for {seconds:g} s.\n",
        flush=True,
    )
    with (
        tempfile.TemporaryDirectory(dir=options.scratch) as folder,
        serve(Path(folder), f"--cache-mb={cache_mib}") as server,
    ):
        report, samples = sampled_loadtest(
            server,
            site_size=side_m,
            vehicles=vehicles,
            routes=routes,
            stay=min(STAY_S, seconds / 5),
            seconds=seconds,
        )
    print(HEADING)
    print_row("soak", report)

    quarters = [samples[len(samples) * i // 4 : len(samples) * (i + 1) // 4] for i in range(4)]
    medians_mb = [statistics.median(s.memory_mb for s in quarter) for quarter in quarters]
    peaks_mb = [max(s.memory_mb for s in quarter) for quarter in quarters]
    evictions = [round(quarter[-1].evictions - quarter[0].evictions) for quarter in quarters]
    print("\n" + ROW.format("quarter", "median memory MB", "peak memory MB", "evictions"))
    for i in range(4):
        print(ROW.format(i + 1, f"{medians_mb[i]:.0f}", f"{peaks_mb[i]:.0f}", evictions[i]))

    limit_mb = cache_mib * MEBIBYTE / 1e6 + BASE_ALLOWANCE_MB + VEHICLE_ALLOWANCE_MB * vehicles
    growth_mb = medians_mb[3] - medians_mb[1]  # the first quarter is the warm-up
    return [
        Check("peak memory, MB", max(peaks_mb), round(limit_mb)),
        Check("growth from the second quarter to the last, MB", growth_mb, GROWTH_LIMIT_MB),
        Check("evictions in the quietest quarter", min(evictions), 1, at_least=True),
        Check("fixes, %", percent(report, "fixes"), LEAST_FIXED_PERCENT, at_least=True),
        Check("wrong fixes", report["wrong_fixes"], 0),
    ]
