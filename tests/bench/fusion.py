"""The time that `terrafix fuse` takes for a scan."""

import csv
import math
from pathlib import Path

from harness import run
from poses import Pose, angles_of

SCAN_POINTS = 32_000
EXPORTED_POINT_BYTES = 16
CELL_M = 0.25
COLUMNS = "scan stamp x y z roll_deg pitch_deg yaw_deg"
SIGMAS = {"sigma_xy": 0.05, "sigma_z": 0.03, "sigma_tilt_deg": 0.1, "sigma_yaw_deg": 0.1}
SCAN_PERIOD_S = 0.1


def ms_to_fuse(files: list[Path], poses: list[Pose | None], folder: Path) -> float:
    """The whole command's time for each 32,000 points. The folder has the exported scans."""
    posed = [(row, pose) for row, pose in enumerate(poses) if pose]
    with (folder / "posed.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS.split(), *SIGMAS])
        for row, pose in posed:
            place = [*pose.position, *map(math.degrees, angles_of(pose.orientation))]
            writer.writerow([files[row].resolve(), row * SCAN_PERIOD_S, *place, *SIGMAS.values()])
    out = folder / "fused.tif"
    seconds = run("terrafix", "fuse", folder / "posed.csv", f"--cell={CELL_M}", "--out", out)
    exported_bytes = sum((folder / f"{row}.bin").stat().st_size for row, _ in posed)
    return 1000 * seconds * SCAN_POINTS * EXPORTED_POINT_BYTES / exported_bytes
