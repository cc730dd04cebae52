"""Runs small_gicp or KISS-ICP on exported points. It needs the packages of requirements.txt.

Usage: run_peers.py FOLDER kiss_icp | FOLDER small_gicp VOXEL_M

The folder has map.bin, a ROW.bin for each scan, and reference.json with a pose or null for each.
It prints a JSON list with the row, the seconds and the position of each scan that it registered.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import small_gicp
from kiss_icp.config import load_config
from kiss_icp.kiss_icp import KissICP

# small_gicp keeps nothing from scan to scan, so a sample of them will do.
MOST_GICP_SCANS = 100

Array = Any  # the type checker runs without NumPy
Step = tuple[int, float, Array]  # a row, its seconds and its pose


def matrix_of(pose: dict[str, list[float]]) -> Array:
    x, y, z, w = pose["orientation"]
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = pose["position"]
    return matrix


def read_scan(folder: Path, row: int) -> Array:
    """Columns x, y, z and time."""
    return np.fromfile(folder / f"{row}.bin", np.float32).reshape(-1, 4).astype(np.float64)


def run_small_gicp(folder: Path, reference: dict[int, Array], voxel_m: float) -> Iterator[Step]:
    """Each guess carries the reference's last motion forward, so it never loses the track."""
    points = np.fromfile(folder / "map.bin", np.float64).reshape(-1, 3)
    map_from_local = np.eye(4)
    map_from_local[:3, 3] = points.mean(axis=0)  # its voxel keys cannot hold a UTM northing
    local = points - map_from_local[:3, 3]
    target, tree = small_gicp.preprocess_points(local, voxel_m, num_threads=1)
    rows = [row for row in reference if row - 1 in reference and row - 2 in reference]
    for row in rows[:: len(rows) // MOST_GICP_SCANS + 1]:
        before, last = reference[row - 2], reference[row - 1]
        guess = np.linalg.inv(map_from_local) @ last @ np.linalg.inv(before) @ last
        start = time.perf_counter()
        scan = read_scan(folder, row)[:, :3]
        if len(scan) == 0:
            continue
        source, _ = small_gicp.preprocess_points(scan, voxel_m, num_threads=1)
        result = small_gicp.align(target, source, tree, guess, num_threads=1)
        yield row, time.perf_counter() - start, map_from_local @ result.T_target_source


def run_kiss_icp(folder: Path, reference: dict[int, Array]) -> Iterator[Step]:
    """With its default settings, from the first pose of the reference."""
    config = load_config(None)
    config.registration.max_num_threads = 1
    odometry = KissICP(config)
    first = min(reference)
    for row in range(first, max(reference) + 1):
        start = time.perf_counter()
        scan = read_scan(folder, row)
        if len(scan) == 0:
            continue
        times = scan[:, 3] if np.ptp(scan[:, 3]) > 0 else np.empty(0)
        odometry.register_frame(np.ascontiguousarray(scan[:, :3]), times)
        yield row, time.perf_counter() - start, reference[first] @ odometry.last_pose


def main() -> None:
    folder, peer = Path(sys.argv[1]), sys.argv[2]
    poses = json.loads((folder / "reference.json").read_text())
    reference = {row: matrix_of(pose) for row, pose in enumerate(poses) if pose}
    if peer == "kiss_icp":
        steps = run_kiss_icp(folder, reference)
    else:
        steps = run_small_gicp(folder, reference, float(sys.argv[3]))
    print(json.dumps([[row, seconds, pose[:3, 3].tolist()] for row, seconds, pose in steps]))


if __name__ == "__main__":
    main()
