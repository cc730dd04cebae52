"""Ingest must take bounded memory, and time in proportion to the map's size."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Check, Options, run, serve

SMALL_SURVEY_POINTS = 10_000_000
LARGE_SURVEY_POINTS = 100_000_000
DEM_CELLS_ACROSS = 20_000
MEMORY_LIMIT_MB = 1000
TIME_RATIO_LIMIT = 12

ROW = "{:<30}{:>10}{:>10}{:>10}{:>16}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_memory_mb: float


def measure(kind: str, count: int, scratch: Path) -> Cost:
    """Generates one map and uploads it to a new server, so that the peak is that map's alone."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        file = folder / ("map.las" if kind == "survey" else "map.tif")
        run("generate_map", kind, str(count), file)
        with serve(folder) as server:
            seconds = run("terrafix", "map", "add", "bench", file, "--server", server.address)
            cost = Cost(seconds, server.peak_memory_mb())
        stored = sum(f.stat().st_size for f in (folder / "store").rglob("*") if f.is_file())
        label = f"survey, {count:,} points" if kind == "survey" else f"DEM, {count:,} x {count:,}"
        figures = (file.stat().st_size / 1e6, stored / 1e6, seconds, cost.peak_memory_mb)
        print(ROW.format(label, *(f"{figure:.1f}" for figure in figures)), flush=True)
        return cost


def benchmark(options: Options) -> list[Check]:
    scale, scratch = options.scale, options.scratch
    print(ROW.format("map", "file MB", "store MB", "seconds", "peak memory MB"), flush=True)
    small = measure("survey", round(SMALL_SURVEY_POINTS * scale), scratch)
    large = measure("survey", round(LARGE_SURVEY_POINTS * scale), scratch)
    dem = measure("dem", round(DEM_CELLS_ACROSS * math.sqrt(scale)), scratch)
    return [
        Check("peak memory on the large survey, MB", large.peak_memory_mb, MEMORY_LIMIT_MB),
        Check("peak memory on the DEM, MB", dem.peak_memory_mb, MEMORY_LIMIT_MB),
        Check(
            "time ratio for ten times the points", large.seconds / small.seconds, TIME_RATIO_LIMIT
        ),
    ]
