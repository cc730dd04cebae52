"""Ingest must take bounded memory, and time in proportion to the map's or the patch's size."""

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
PATCH_SHARE_LIMIT = 0.05

ROW = "{:<30}{:>10}{:>10}{:>10}{:>16}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_memory_mb: float
    stored_bytes: int


def measure(kinds: list[str], count: int, scratch: Path) -> list[Cost]:
    """Generates a map and any patch, and uploads them to a new server, which has no other peak."""
    costs: list[Cost] = []
    with tempfile.TemporaryDirectory(dir=scratch) as name, serve(Path(name)) as server:
        folder = Path(name)
        for kind in kinds:
            file = folder / ("map.tif" if kind == "dem" else "map.las")
            run("generate_map", kind, str(count), file)
            command = "patch" if kind == "patch" else "add"
            seconds = run("terrafix", "map", command, "bench", file, "--server", server.address)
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
            figures = (
                file.stat().st_size / 1e6,
                cost.stored_bytes / 1e6,
                seconds,
                cost.peak_memory_mb,
            )
            print(ROW.format(label, *(f"{figure:.1f}" for figure in figures)), flush=True)
    return costs


def benchmark(options: Options) -> list[Check]:
    scale, scratch = options.scale, options.scratch
    print(ROW.format("map", "file MB", "store MB", "seconds", "peak memory MB"), flush=True)
    (small,) = measure(["survey"], round(SMALL_SURVEY_POINTS * scale), scratch)
    large, patch = measure(["survey", "patch"], round(LARGE_SURVEY_POINTS * scale), scratch)
    (dem,) = measure(["dem"], round(DEM_CELLS_ACROSS * math.sqrt(scale)), scratch)
    return [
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
