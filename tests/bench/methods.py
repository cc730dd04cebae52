"""The papers' search methods beside the default, on the same scans."""

import csv
import json
import math
import random
import statistics
import tempfile
from pathlib import Path

from harness import Check, Options, built, output_of, run
from poses import WRONG_FIX_M, fix_errors_m, read_truth

SCANS = 30
LEAST_FIXED_PERCENT = 80
SURVEY_SIDE_M = 300
DEM_SIDE_M = 8000
WRONG_DEM_FIX_M = 100
# Each prior's columns, by the column of their sigma, with its value.
TILT = {"sigma_tilt_deg": (1.0, ["roll_deg", "pitch_deg"])}
PRIORS = {
    "5 m, 10 degrees": TILT | {"sigma_xy": (5.0, ["x", "y"]), "sigma_yaw_deg": (10.0, ["yaw_deg"])},
    "compass": TILT | {"sigma_yaw_deg": (1.0, ["yaw_deg"])},
    "none": TILT,
}

ROW = "{:<8}{:<18}{:<10}{:>7}{:>7}{:>16}{:>15}{:>11}"


def write_list(folder: Path, prior: str) -> Path:
    chance = random.Random(1)
    with (folder / "truth.csv").open() as file:
        truths = list(csv.DictReader(file))
    rows: list[dict[str, str | float]] = [{"scan": truth["scan"]} for truth in truths]
    for row, truth in zip(rows, truths, strict=True):
        for sigma_column, (sigma, columns) in PRIORS[prior].items():
            row[sigma_column] = sigma
            row |= {column: chance.gauss(float(truth[column]), sigma) for column in columns}
    with (folder / "priors.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return folder / "priors.csv"


def measure(map_file: Path, prior: str, method: str) -> list[Check]:
    kind = "DEM" if map_file.suffix == ".tif" else "survey"
    flags = ("--json", f"--method={method}", f"--map={map_file}")
    lines = output_of(built("terrafix"), "locate", *flags, write_list(map_file.parent, prior))
    answers = [json.loads(line) for line in lines.splitlines()]
    truth = read_truth(map_file.with_name("truth.csv"))
    errors_m = fix_errors_m(answers, truth)
    guesses_m = [
        math.dist(answer["diagnostics"]["first_guess"]["position"], true.position)
        for answer, true in zip(answers, truth, strict=True)
        if answer["status"] == "fix"
    ]
    wrong = sum(error > (WRONG_DEM_FIX_M if kind == "DEM" else WRONG_FIX_M) for error in errors_m)
    medians = [
        f"{statistics.median(metres):.2f}" if metres else "-" for metres in (guesses_m, errors_m)
    ]
    ms = f"{statistics.median(answer['elapsed_ms'] for answer in answers):.0f}"
    print(ROW.format(kind, prior, method, len(errors_m), wrong, *medians, ms), flush=True)
    name, percent = f"{method}, {kind}, prior {prior}", 100 * len(errors_m) / len(answers)
    return [
        Check(f"{name}: fixes, %", percent, LEAST_FIXED_PERCENT, at_least=True),
        Check(f"{name}: wrong fixes", wrong, 0),
    ]


def benchmark(options: Options) -> list[Check]:
    scans = max(1, round(SCANS * options.scale))
    print(f"{scans} simulated scans on each generated map. Distances and times are medians.\n")
    print(
        ROW.format("map", "prior", "method", "fixes", "wrong", "own guess m", "fix's error m", "ms")
    )
    checks = []
    for kind, side_m, file, paper, priors in (
        ("stops", SURVEY_SIDE_M, "map.las", "corners", ["5 m, 10 degrees", "none"]),
        ("dem-stops", DEM_SIDE_M, "map.tif", "darces", ["compass"]),
    ):
        with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
            run("generate_recording", kind, str(side_m), str(scans), folder)
            for prior in priors:
                for method in ("default", paper):
                    checks += measure(Path(folder, file), prior, method)
    return checks
