"""Inputs on which `terrafix track` coasts from its first scan to its last.

The server needs a map, and lidar odometry takes its voxel size from it. So it gets a scrap with
the real map's resolution, and a starting pose far beyond it.
"""

import csv
import math
import struct
from pathlib import Path

from poses import Pose, angles_of

SCRAP_SIDE_M = 40
SCRAP_SIDE_CELLS = 64
FAR_M = 20_000
START_SIGMAS = {"sigma_xy": 0.05, "sigma_z": 0.05, "sigma_tilt_deg": 0.1, "sigma_yaw_deg": 0.1}


def write_survey_scrap(folder: Path, centre_m: list[float]) -> Path:
    """From the exported survey in the folder, moved to the origin."""
    path = folder / "scrap.xyz"
    with path.open("w") as scrap:
        for x, y, z in struct.iter_unpack("3d", (folder / "map.bin").read_bytes()):
            x, y = x - centre_m[0], y - centre_m[1]
            if max(abs(x), abs(y)) < SCRAP_SIDE_M / 2:
                scrap.write(f"{x:.3f} {y:.3f} {z - centre_m[2]:.3f}\n")
    return path


def write_dem_scrap(folder: Path, cell_m: float) -> Path:
    path, side = folder / "scrap.asc", SCRAP_SIDE_CELLS
    header = f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}\n"
    path.write_text(header + ("0.0 " * side + "\n") * side)
    return path


def write_off_map_list(folder: Path, scans: list[tuple[Path, float]], start: Pose) -> Path:
    """The files with their stamps. It has no wheel odometry, and no prior but the start's."""
    path = folder / "off-map.csv"
    prior = [FAR_M, 0, 0, *map(math.degrees, angles_of(start.orientation)), *START_SIGMAS.values()]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["scan", "stamp", "x", "y", "z", "roll_deg", "pitch_deg", "yaw_deg", *START_SIGMAS]
        )
        writer.writerow([*scans[0], *prior])
        writer.writerows([*scan, *[""] * len(prior)] for scan in scans[1:])
    return path
