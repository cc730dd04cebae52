"""Tracking beside small_gicp, and coasting beside KISS-ICP and RKO-LIO, on one core."""

import array
import json
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from fusion import ms_to_fuse
from harness import Argument, BenchmarkError, Check, Options, built, output_of, run
from off_map import write_dem_scrap, write_off_map_list, write_survey_scrap
from peer_tables import DriftTable, ErrorTable
from poses import WRONG_FIX_M, Pose, fix_errors_m, pose_in, read_truth
from timed_runs import WARM_UP_SCANS, TimedRun, install_peers, on_one_core, run_peer, run_track

SITE_SIDE_M = 300
SCANS = 400
FEWEST_SCANS = 30
FEWEST_FIXES = 10
DEFAULT_VOXEL_M = 0.25  # small_gicp's
LEAST_SPEEDUP_BY_VOXEL_M = {DEFAULT_VOXEL_M: 10, 1.0: 5}
LEAST_FUSION_SPEEDUP = 5
LEAST_FIXED_PERCENT = 80


@dataclass(frozen=True)
class Inputs:
    map: Path
    scans: Path
    truth: Path | None
    imu: Path | None


@dataclass(frozen=True)
class Drive:
    folder: Path  # with what was exported for the peers
    files: list[Path]
    stamps_s: list[float]
    reference: dict[int, Pose]  # by row: the truth, or else terrafix's fixes

    def scored(self) -> dict[int, Pose]:
        return dict(list(self.reference.items())[WARM_UP_SCANS:])


def compare_with_small_gicp(drive: Drive, ours: TimedRun, table: ErrorTable) -> list[Check]:
    checks, ms_by_voxel_m = [], {}
    for voxel_m, least in LEAST_SPEEDUP_BY_VOXEL_M.items():
        name = f"small_gicp, {voxel_m:g} m"
        peer = run_peer(drive.folder, "small_gicp", str(voxel_m))
        table.add(name, peer, ours)
        ms_by_voxel_m[voxel_m] = peer.ms_a_scan
        checks.append(
            Check(f"times as fast as {name}", peer.ms_a_scan / ours.ms_a_scan, least, True)
        )
    for voxel_m in LEAST_SPEEDUP_BY_VOXEL_M:
        peer = run_peer(drive.folder, "small_gicp", str(voxel_m), str(ours.points_a_scan))
        table.add(f"small_gicp, {voxel_m:g} m, as many points", peer, ours)

    fusion_ms = ms_to_fuse(drive.files, drive.reference, drive.folder)
    print(f"\n`terrafix fuse` takes {fusion_ms:.1f} ms a scan.")
    name = f"fuse, times as fast as small_gicp, {DEFAULT_VOXEL_M:g} m"
    speedup = ms_by_voxel_m[DEFAULT_VOXEL_M] / fusion_ms
    return [*checks, Check(name, speedup, LEAST_FUSION_SPEEDUP, at_least=True)]


def compare_coasting(drive: Drive, scrap: Path, imu: Path | None) -> list[Check]:
    first = min(drive.reference)
    scans = list(zip(drive.files, drive.stamps_s, strict=True))[first:]
    off_map_list = write_off_map_list(drive.folder, scans, drive.reference[first])
    contests: list[tuple[str, list[Argument], str, str]] = [("", [], "KISS-ICP", "kiss_icp")]
    if imu:
        contests.append((", with the IMU", ["--imu", imu], "RKO-LIO", "rko_lio"))

    print("\nWithout the map:\n")
    table, others = DriftTable(drive.scored()), 0
    for suffix, flags, name, peer in contests:
        ours, answers = run_track("--map", scrap, *flags, off_map_list, first_row=first)
        others += sum(answer["status"] != "coasting" for answer in answers)
        table.add(f"terrafix{suffix}", ours, ours)
        table.add(f"{name}{suffix}", run_peer(drive.folder, peer), ours)
    return [Check("answers without the map that are not coasting", others, 0)]


def compare(inputs: Inputs, folder: Path) -> list[Check]:
    install_peers()
    truth = read_truth(inputs.truth) if inputs.truth else None
    description = json.loads(output_of(built("terrafix"), "inspect", "--json", inputs.map))
    is_survey = description["kind"] == "points"
    run("export_points", "scans", inputs.scans, folder)
    stamps_s = list(array.array("d", (folder / "stamps.bin").read_bytes()))
    if truth is not None and len(truth) != len(stamps_s):
        raise BenchmarkError(
            f"{inputs.truth} has {len(truth)} rows, and {inputs.scans} {len(stamps_s)}"
        )
    if inputs.imu:
        run("export_points", "imu", inputs.imu, folder)
    if is_survey:
        run("export_points", "survey", inputs.map, folder)

    with on_one_core():
        ours, answers = run_track("--map", inputs.map, inputs.scans)
        fixes = {row: pose for row, pose in enumerate(map(pose_in, answers)) if pose}
        if len(fixes) < FEWEST_FIXES:
            raise BenchmarkError(
                f"{inputs.scans}: terrafix got {len(fixes)} fixes, fewer than {FEWEST_FIXES}"
            )
        files = [(inputs.scans.parent / answer["scan"]).resolve() for answer in answers]
        drive = Drive(folder, files, stamps_s, dict(enumerate(truth)) if truth else fixes)
        poses = {row: asdict(pose) for row, pose in drive.reference.items()}
        (folder / "reference.json").write_text(json.dumps(poses))

        fixed_percent = 100 * len(fixes) / len(answers)
        checks = [Check("fixes, %", fixed_percent, LEAST_FIXED_PERCENT, at_least=True)]
        if is_survey and truth:
            wrong = sum(error_m > WRONG_FIX_M for error_m in fix_errors_m(answers, truth))
            checks.append(Check("wrong fixes", wrong, 0))
        print(f"Errors are from {'the truth' if truth else 'the fixes of terrafix'}.")
        print("Times are processor time on one core.\n\nOn the map:\n")
        table = ErrorTable(drive.scored())
        table.add("terrafix", ours, ours)
        if is_survey:
            checks += compare_with_small_gicp(drive, ours, table)
            scrap = write_survey_scrap(folder, fixes[min(fixes)].position)
        else:
            scrap = write_dem_scrap(folder, min(description["cell_m"]))
        return checks + compare_coasting(drive, scrap, inputs.imu)


def benchmark(options: Options) -> list[Check]:
    with tempfile.TemporaryDirectory(dir=options.scratch) as name:
        folder = Path(name)
        if options.map and options.scans:
            return compare(Inputs(options.map, options.scans, options.truth, options.imu), folder)
        scans = max(FEWEST_SCANS, round(SCANS * options.scale))
        run("generate_recording", "drive", str(SITE_SIDE_M), str(scans), folder, str(options.seed))
        print(f"{scans} simulated scans of a drive, with seed {options.seed}.", end=" ")
        files = (folder / file for file in ("map.las", "scans.csv", "truth.csv", "imu.csv"))
        return compare(Inputs(*files), folder)
