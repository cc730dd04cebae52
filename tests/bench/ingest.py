"""Ingest must take bounded memory, and time in proportion to the map's or the patch's size."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import Check, Options, built, output_of, run, serve

SMALL_SURVEY_POINTS = 10_000_000
LARGE_SURVEY_POINTS = 100_000_000
DEM_CELLS_ACROSS = 20_000
MEMORY_LIMIT_MB = 1000
TIME_RATIO_LIMIT = 12
PATCH_SHARE_LIMIT = 0.05
BASELINE_CORES = 2
LEAST_SPEEDUP = 1.6

ROW = "{:<30}{:>10}{:>10}{:>10}{:>16}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_memory_mb: float
    stored_bytes: int


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keeps the programs that are started meanwhile to so many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def measure(
    kinds: list[str], count: int, scratch: Path, baseline: Path | None = None
) -> list[Cost]:
    """Generates a map and any patch, and uploads them to a new server, which has no other peak."""
    program = baseline or built("terrafix")
    costs: list[Cost] = []
    with (
        tempfile.TemporaryDirectory(dir=scratch) as name,
        serve(Path(name), program=program) as server,
    ):
        folder = Path(name)
        for kind in kinds:
            file = folder / ("map.tif" if kind == "dem" else "map.las")
            run("generate_map", kind, str(count), file)
            command = "patch" if kind == "patch" else "add"
            start = time.monotonic()
            output_of(program, "map", command, "bench", file, "--server", server.address)
            seconds = time.monotonic() - start
            stored = sum(f.stat().st_size for f in (folder / "store").rglob("*") if f.is_file())
            cost = Cost(
                seconds, server.peak_memory_mb(), stored - sum(c.stored_bytes for c in costs)
            )
            costs.append(cost)
            label = {
                "survey": f"survey, {count:,} points",
                "patch": "  a patch of 1% of it",
                "dem": f"DEM, {count:,} x {count:,}",
            }[kind]
            if baseline:
                label = "  the same, by the baseline"
            figures = (
                file.stat().st_size / 1e6,
                cost.stored_bytes / 1e6,
                seconds,
                cost.peak_memory_mb,
            )
            print(ROW.format(label, *(f"{figure:.1f}" for figure in figures)), flush=True)
    return costs


def compare(baseline: Path, count: int, scratch: Path) -> Check:
    with on_cores(BASELINE_CORES):
        (ours,) = measure(["survey"], count, scratch)
        (theirs,) = measure(["survey"], count, scratch, baseline)
    name = f"times as fast as the baseline on {BASELINE_CORES} cores"
    return Check(name, theirs.seconds / ours.seconds, LEAST_SPEEDUP, at_least=True)


def benchmark(options: Options) -> list[Check]:
    scale, scratch = options.scale, options.scratch
    print(ROW.format("map", "file MB", "store MB", "seconds", "peak memory MB"), flush=True)
    (small,) = measure(["survey"], round(SMALL_SURVEY_POINTS * scale), scratch)
    large, patch = measure(["survey", "patch"], round(LARGE_SURVEY_POINTS * scale), scratch)
    (dem,) = measure(["dem"], round(DEM_CELLS_ACROSS * math.sqrt(scale)), scratch)
    checks = [
        Check("peak memory on the large survey, MB", large.peak_memory_mb, MEMORY_LIMIT_MB),
        Check("peak memory on the DEM, MB", dem.peak_memory_mb, MEMORY_LIMIT_MB),
        Check(
            "time ratio for ten times the points", large.seconds / small.seconds, TIME_RATIO_LIMIT
        ),
        Check(
            "the patch's time over the survey's", patch.seconds / large.seconds, PATCH_SHARE_LIMIT
        ),
        Check(
            "the patch's disk over the survey's",
            patch.stored_bytes / large.stored_bytes,
            PATCH_SHARE_LIMIT,
        ),
    ]
    if options.baseline:
        checks.append(compare(options.baseline, round(LARGE_SURVEY_POINTS * scale), scratch))
    return checks
