"""A search with no prior must take time in proportion to the map's area."""

import json
import math
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Check, Options, built, output_of, run
from poses import WRONG_FIX_M, fix_errors_m, read_truth

SMALL_SIDE_M = 632
SMALLEST_SIDE_M = 100
AREA_RATIO = 10
TIME_RATIO_LIMIT = 12
SCANS = 10
LEAST_FIXED_PERCENT = 80

ROW = "{:<20}{:>10}{:>10}{:>10}{:>12}{:>16}"


@dataclass(frozen=True)
class Searches:
    median_ms: float
    fixes: int
    wrong_fixes: int


def measure(side_m: int, scratch: Path) -> Searches:
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        run("generate_recording", "stops", str(side_m), str(SCANS), folder)
        lines = output_of(
            built("terrafix"), "locate", "--json", "--map", folder / "map.las", folder / "scans.csv"
        )
        answers = [json.loads(line) for line in lines.splitlines()]
        errors_m = fix_errors_m(answers, read_truth(folder / "truth.csv"))
    median_ms = statistics.median(answer["elapsed_ms"] for answer in answers)
    result = Searches(median_ms, len(errors_m), sum(error > WRONG_FIX_M for error in errors_m))
    times = (f"{median_ms:.0f}", f"{median_ms / (side_m / 100) ** 2:.1f}")
    label = f"{side_m} x {side_m} m"
    print(ROW.format(label, SCANS, result.fixes, result.wrong_fixes, *times), flush=True)
    return result


def benchmark(options: Options) -> list[Check]:
    print(ROW.format("survey", "scans", "fixes", "wrong", "median ms", "ms a hectare"), flush=True)
    side_m = max(SMALLEST_SIDE_M, SMALL_SIDE_M * math.sqrt(options.scale))
    small = measure(round(side_m), options.scratch)
    large = measure(round(side_m * math.sqrt(AREA_RATIO)), options.scratch)
    fixed_percent = 100 * min(small.fixes, large.fixes) / SCANS
    ratio = large.median_ms / small.median_ms
    return [
        Check("time ratio for ten times the area", ratio, TIME_RATIO_LIMIT),
        Check("fixes on the worse map, %", fixed_percent, LEAST_FIXED_PERCENT, at_least=True),
        Check("wrong fixes", small.wrong_fixes + large.wrong_fixes, 0),
    ]
