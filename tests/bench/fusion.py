"""The time that `terrafix fuse` takes for a scan."""

import csv
import math
import os
from pathlib import Path

from harness import run
from poses import Pose, angles_of

CELL_M = 0.25
COLUMNS = "scan stamp x y z roll_deg pitch_deg yaw_deg"
SIGMAS = {"sigma_xy": 0.05, "sigma_z": 0.03, "sigma_tilt_deg": 0.1, "sigma_yaw_deg": 0.1}
SCAN_PERIOD_S = 0.1


def ms_to_fuse(files: list[Path], poses: dict[int, Pose], folder: Path) -> float:
    """The whole command's processor time, divided among the scans."""
    with (folder / "posed.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS.split(), *SIGMAS])
        for row, pose in poses.items():
            place = [*pose.position, *map(math.degrees, angles_of(pose.orientation))]
            writer.writerow([files[row], row * SCAN_PERIOD_S, *place, *SIGMAS.values()])
    out = folder / "fused.tif"
    start_s = _children_cpu_s()
    run("terrafix", "fuse", folder / "posed.csv", f"--cell={CELL_M}", "--out", out)
    return 1000 * (_children_cpu_s() - start_s) / len(poses)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system
