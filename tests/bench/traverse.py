"""A traverse must take time in proportion to its number of stops."""

import json
import math
import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Check, Options, built, output_of, run
from poses import WRONG_FIX_M, Pose, fix_errors_m, read_truth, step_between

SIDE_M = 200
FEW_STOPS = 23
FEWEST_STOPS = 3
STOP_RATIO = 10
TIME_RATIO_LIMIT = 12
BLIND_EVERY = 4
SIGMA_STEP_M = 0.2
SIGMA_TURN_DEG = 1
HEADER = "scan,dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg"
EMPTY_PLY = (
    "ply\nformat ascii 1.0\nelement vertex 0\n"
    "property float x\nproperty float y\nproperty float z\nend_header\n"
)

ROW = "{:>6}{:>10}{:>10}{:>10}{:>12}{:>12}"


@dataclass(frozen=True)
class Solution:
    total_ms: float
    unposed: int
    wrong_fixes: int


def odometry_cells(before: Pose, after: Pose, noise: random.Random) -> list[str]:
    shift_m, angles_rad = step_between(before, after)
    values = [noise.gauss(value, SIGMA_STEP_M) for value in shift_m]
    values += [noise.gauss(math.degrees(value), SIGMA_TURN_DEG) for value in angles_rad]
    return [str(value) for value in (*values, SIGMA_STEP_M, SIGMA_TURN_DEG)]


def measure(folder: Path, stride: int) -> Solution:
    scans = sorted((folder / "scans").iterdir())[::stride]
    truth = read_truth(folder / "truth.csv")[::stride]
    noise = random.Random(1)
    lines = [HEADER]
    for i, scan in enumerate(scans):
        name = "empty.ply" if (i + 1) % BLIND_EVERY == 0 else f"scans/{scan.name}"
        step = odometry_cells(truth[i - 1], truth[i], noise) if i > 0 else [""] * 8
        lines.append(",".join([name, *step]))
    stops = folder / "stops.csv"
    stops.write_text("\n".join(lines) + "\n")

    output = output_of(built("terrafix"), "traverse", "--json", "--map", folder / "map.las", stops)
    answers = [json.loads(line) for line in output.splitlines()]
    errors_m = fix_errors_m(answers, truth)
    result = Solution(
        sum(answer["elapsed_ms"] for answer in answers),
        sum(answer["status"] == "no_fix" for answer in answers),
        sum(error > WRONG_FIX_M for error in errors_m),
    )
    counts = (len(scans), len(errors_m), result.wrong_fixes, result.unposed)
    times = (f"{result.total_ms:.0f}", f"{result.total_ms / len(scans):.0f}")
    print(ROW.format(*counts, *times), flush=True)
    return result


def benchmark(options: Options) -> list[Check]:
    print(ROW.format("stops", "fixes", "wrong", "no_fix", "total ms", "ms a stop"), flush=True)
    stops = STOP_RATIO * max(FEWEST_STOPS, round(FEW_STOPS * options.scale))
    with tempfile.TemporaryDirectory(dir=options.scratch) as name:
        folder = Path(name)
        run("generate_recording", "stops", str(SIDE_M), str(stops), folder)
        (folder / "empty.ply").write_text(EMPTY_PLY)
        few, many = measure(folder, STOP_RATIO), measure(folder, 1)
    return [
        Check("time ratio for ten times the stops", many.total_ms / few.total_ms, TIME_RATIO_LIMIT),
        Check("stops without a pose", few.unposed + many.unposed, 0),
        Check("wrong fixes", few.wrong_fixes + many.wrong_fixes, 0),
    ]
