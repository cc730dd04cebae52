"""Tracking beside small_gicp (scan to map) and KISS-ICP (odometry), on one core."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from fusion import ms_to_fuse
from harness import BUILD, Argument, BenchmarkError, Check, Options, built, output_of, run
from poses import WRONG_FIX_M, Answer, Pose, fix_errors_m, pose_in, read_truth

HERE = Path(__file__).resolve().parent
VENV = BUILD / "peers-venv"

SITE_SIDE_M = 300
SCANS = 400
FEWEST_SCANS = 10
# The first scans are searches, which the peers are spared.
UNTIMED_SCANS = 3
LEAST_SPEEDUP_BY_VOXEL_M = {0.25: 10, 1.0: 5}
LEAST_FUSION_SPEEDUP_BY_VOXEL_M = {0.25: 5}
LEAST_FIXED_PERCENT = 80

ROW = "{:<32}{:>8}{:>12}{:>16}{:>16}{:>14}"


@dataclass(frozen=True)
class Result:
    ms_a_scan: float
    errors_m: list[float]


def install_peers() -> Path:
    """Returns a Python that has them."""
    python = VENV / "bin" / "python"
    if not (VENV / "bin" / "pip").exists():
        output_of(sys.executable, "-m", "venv", VENV)
    output_of(python, "-m", "pip", "install", "--no-deps", "-r", HERE / "requirements.txt")
    return python


@contextmanager
def on_one_core() -> Iterator[None]:
    """Programs that are started meanwhile inherit the limit."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def track(map_file: Path, scans: Path) -> tuple[list[Answer], float]:
    """The answers, and the milliseconds of wall clock from one to the next."""
    command: list[Argument] = [built("terrafix"), "track", "--json", "--map", map_file, scans]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        lines = [(time.perf_counter(), line) for line in process.stdout or []]
    if process.returncode != 0:
        raise BenchmarkError(f"terrafix track ended with {process.returncode}")
    if len(lines) < FEWEST_SCANS:
        raise BenchmarkError(f"{scans}: timing needs at least {FEWEST_SCANS} scans")
    seconds = lines[-1][0] - lines[UNTIMED_SCANS - 1][0]
    return [json.loads(line) for _, line in lines], 1000 * seconds / (len(lines) - UNTIMED_SCANS)


def run_peer(python: Path, folder: Path, reference: list[Pose | None], *peer: str) -> Result:
    steps = json.loads(output_of(python, HERE / "run_peers.py", folder, *peer))
    if not steps:
        raise BenchmarkError(f"terrafix fixed too few scans in a row to start {peer[0]} from")
    errors_m = [math.dist(at, true.position) for row, _, at in steps if (true := reference[row])]
    return Result(1000 * statistics.mean(seconds for _, seconds, _ in steps), errors_m)


def print_result(name: str, result: Result, ours: Result) -> None:
    errors = [f"{f(result.errors_m):.3f}" for f in (statistics.median, max) if result.errors_m]
    times = (f"{result.ms_a_scan:.2f}", f"{result.ms_a_scan / ours.ms_a_scan:.1f}")
    print(ROW.format(name, len(result.errors_m) or "-", *times, *errors or "--"), flush=True)


def compare(map_file: Path, scans: Path, truth_file: Path | None, folder: Path) -> list[Check]:
    python = install_peers()
    truth = read_truth(truth_file) if truth_file else None
    description = json.loads(output_of(built("terrafix"), "inspect", "--json", map_file))
    is_survey = description["kind"] == "points"
    run("export_points", "scans", scans, folder)
    if is_survey:
        run("export_points", "survey", map_file, folder)

    with on_one_core():
        answers, ms_a_scan = track(map_file, scans)
        fixes = sum(answer["status"] == "fix" for answer in answers)
        if fixes == 0:
            raise BenchmarkError("terrafix got no fix, so there is nothing to compare")
        if truth is not None and len(truth) != len(answers):
            raise BenchmarkError(f"{truth_file} has {len(truth)} rows, and {scans} {len(answers)}")
        reference: list[Pose | None] = [*truth] if truth else [*map(pose_in, answers)]
        poses = [asdict(pose) if pose else None for pose in reference]
        (folder / "reference.json").write_text(json.dumps(poses))

        print(f"Errors are distances from {'the truth' if truth else 'the fixes of terrafix'}.\n")
        print(
            ROW.format("", "poses", "ms a scan", "times terrafix", "median error m", "max error m")
        )
        ours = Result(ms_a_scan, fix_errors_m(answers, truth) if truth else [])
        print_result("terrafix track", ours, ours)
        files = [scans.parent / answer["scan"] for answer in answers]
        fusion = Result(ms_to_fuse(files, reference, folder), [])
        print_result("terrafix fuse, 32,000 points", fusion, ours)
        checks = [Check("fixes, %", 100 * fixes / len(answers), LEAST_FIXED_PERCENT, at_least=True)]
        if is_survey and truth:
            checks.append(Check("wrong fixes", sum(e > WRONG_FIX_M for e in ours.errors_m), 0))
        for voxel_m, least in LEAST_SPEEDUP_BY_VOXEL_M.items() if is_survey else ():
            name = f"small_gicp, {voxel_m:g} m voxels"
            peer = run_peer(python, folder, reference, "small_gicp", str(voxel_m))
            print_result(name, peer, ours)
            speedup = peer.ms_a_scan / ours.ms_a_scan
            checks.append(Check(f"times as fast as {name}", speedup, least, at_least=True))
            if target := LEAST_FUSION_SPEEDUP_BY_VOXEL_M.get(voxel_m):
                speedup = peer.ms_a_scan / fusion.ms_a_scan
                checks.append(Check(f"fuse, times as fast as {name}", speedup, target, True))
        print_result("KISS-ICP, no map", run_peer(python, folder, reference, "kiss_icp"), ours)
    return checks


def benchmark(options: Options) -> list[Check]:
    with tempfile.TemporaryDirectory(dir=options.scratch) as name:
        folder = Path(name)
        if options.map and options.scans:
            return compare(options.map, options.scans, options.truth, folder)
        scans = max(FEWEST_SCANS, round(SCANS * options.scale))
        run("generate_recording", "drive", str(SITE_SIDE_M), str(scans), folder)
        print(f"{scans} simulated scans of a drive on a generated site.", end=" ")
        return compare(folder / "map.las", folder / "scans.csv", folder / "truth.csv", folder)
