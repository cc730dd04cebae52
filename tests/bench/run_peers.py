"""Runs one peer on an exported drive, on one thread. It needs the packages of requirements.txt.

Usage: run_peers.py FOLDER kiss_icp | rko_lio | small_gicp VOXEL_M [POINTS]

It writes steps.json to the folder: the row, processor seconds, points registered and pose of each
scan. Only the peer's own calls are timed. Every setting that is not named here is its default.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import small_gicp
from exported_drive import Array, ExportedDrive, matrix_of
from kiss_icp.config import load_config
from kiss_icp.kiss_icp import KissICP
from rko_lio import LIO
from rko_lio.config import LIOConfig
from rko_lio.rko_lio_pybind import InputError
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

VOXEL_SEARCH_M = 0.01, 100.0
VOXEL_TOLERANCE_M = 0.005
# Over the first step. A reference that moves by less is taken to stand.
STANDING_M = 0.02


class Step(NamedTuple):
    row: int
    cpu_s: float
    points: int | None
    T_drive_body: Array


def voxel_leaving(count: int, points_m: Array) -> float:
    def surplus(voxel_m: float) -> int:
        return int(small_gicp.voxelgrid_sampling(points_m, voxel_m).size()) - count

    finest_m, coarsest_m = VOXEL_SEARCH_M
    if surplus(finest_m) <= 0:
        return finest_m
    return float(brentq(surplus, finest_m, coarsest_m, xtol=VOXEL_TOLERANCE_M))


def run_small_gicp(drive: ExportedDrive, voxel_m: float, count: int | None) -> Iterator[Step]:
    """Each guess carries the reference's last step forward, so it never loses the track."""
    target, tree = small_gicp.preprocess_points(drive.survey_m(), voxel_m, num_threads=1)
    for row in drive.posed_rows[2:]:
        before_s, last_s = drive.stamps_s[row - 2 : row]
        guess = drive.reference_at(last_s) @ drive.reference_step(before_s, last_s)
        points_m = drive.deskewed_scan(row)
        if len(points_m) == 0:
            continue
        scan_voxel_m = voxel_leaving(count, points_m) if count else voxel_m
        start_s = time.process_time()
        source, _ = small_gicp.preprocess_points(points_m, scan_voxel_m, num_threads=1)
        result = small_gicp.align(target, source, tree, guess, num_threads=1)
        yield Step(row, time.process_time() - start_s, source.size(), result.T_target_source)


def at_stamp(drive: ExportedDrive, row: int, times_s: Array, T_drive_end: Array) -> Array:
    """Both odometries give the pose at a sweep's last point, which need not be at its stamp."""
    stamp_s = drive.stamps_s[row]
    return T_drive_end @ drive.reference_step(stamp_s + times_s.max(), stamp_s)


def run_kiss_icp(drive: ExportedDrive) -> Iterator[Step]:
    config = load_config(None)
    config.registration.max_num_threads = 1
    odometry = KissICP(config)
    for row in range(drive.posed_rows[0], drive.posed_rows[-1] + 1):
        points_m, times_s = drive.scan(row)
        if len(points_m) == 0:
            continue
        sweep_times_s = times_s if np.ptp(times_s) > 0 else np.empty(0)
        start_s = time.process_time()
        _, source = odometry.register_frame(points_m, sweep_times_s)
        cpu_s = time.process_time() - start_s
        yield Step(row, cpu_s, len(source), at_stamp(drive, row, times_s, odometry.last_pose))


def run_rko_lio(drive: ExportedDrive) -> Iterator[Step]:
    """Its author advises the initialization phase, but only for a vehicle that starts at rest."""
    first = drive.posed_rows[0]
    first_s, second_s = drive.stamps_s[first : first + 2]
    stands = np.linalg.norm(drive.reference_step(first_s, second_s)[:3, 3]) < STANDING_M
    odometry = LIO(LIOConfig(max_num_threads=1, initialization_phase=bool(stands)))
    # Without that phase it takes its first frame to be level, so its base frame is one that is.
    T_base_body = matrix_of(np.zeros(3), Rotation.from_matrix(drive.reference_at(first_s)[:3, :3]))

    def clock_ns(time_s: Array) -> Array:
        return np.rint(1e9 * (time_s - float(first_s) + 10))  # to RKO-LIO, a time up to 0 is unset

    imu, sent = drive.imu(), 0
    for row in range(first, drive.posed_rows[-1] + 1):
        points_m, times_s = drive.scan(row)
        if len(points_m) == 0:
            continue
        moments_s = drive.stamps_s[row] + times_s
        samples = imu[sent : np.searchsorted(imu[:, 0], moments_s.max())]
        sent += len(samples)
        samples_ns, moments_ns = clock_ns(samples[:, 0]), clock_ns(moments_s).astype(np.int64)
        start_s = time.process_time()
        for sample, sample_ns in zip(samples, samples_ns, strict=True):
            odometry.add_imu_measurement(sample[4:], sample[1:4], sample_ns, T_base_body)
        try:
            odometry.register_scan(points_m, moments_ns, T_base_body)
        except InputError:  # its own pipeline drops such a scan too
            continue
        cpu_s = time.process_time() - start_s
        yield Step(row, cpu_s, None, at_stamp(drive, row, times_s, odometry.pose() @ T_base_body))


def main(folder: str, peer: str, voxel_m: str = "", count: str = "") -> None:
    drive = ExportedDrive(Path(folder))
    if peer == "small_gicp":
        steps = run_small_gicp(drive, float(voxel_m), int(count) if count else None)
    else:
        steps = {"kiss_icp": run_kiss_icp, "rko_lio": run_rko_lio}[peer](drive)
    rows = [
        {
            "row": step.row,
            "cpu_s": step.cpu_s,
            "points": step.points,
            "position": (step.T_drive_body[:3, 3] + drive.origin_m).tolist(),
            "orientation": Rotation.from_matrix(step.T_drive_body[:3, :3]).as_quat().tolist(),
        }
        for step in steps
    ]
    Path(folder, "steps.json").write_text(json.dumps(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
