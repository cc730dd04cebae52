"""Scores runs against the reference poses, and prints them as Markdown tables."""

import bisect
import itertools
import math
import statistics
from collections.abc import Iterable

from poses import Pose, angle_between_deg, step_between
from timed_runs import TimedRun

# The shortest stretch of KITTI's odometry metric.
STRETCH_M = 100


def print_row(name: str, *cells: object) -> None:
    print(f"| {name:<35} |", *(f"{cell!s:>8} |" for cell in cells), flush=True)


def print_heading(*columns: str) -> None:
    print_row("Program", *columns, "ms a scan", "Times terrafix's")
    print("|---" * (len(columns) + 3) + "|")


def spread_of(values: Iterable[float], decimals: int) -> list[str]:
    """The median, the 95th percentile by nearest rank, and the largest."""
    ordered = sorted(values)
    if not ordered:
        return ["-"] * 3
    figures = statistics.median(ordered), ordered[math.ceil(0.95 * len(ordered)) - 1], ordered[-1]
    return [f"{figure:.{decimals}f}" for figure in figures]


def times_of(run: TimedRun, ours: TimedRun) -> list[str]:
    return [f"{run.ms_a_scan:.1f}", f"{run.ms_a_scan / ours.ms_a_scan:.1f}"]


class ErrorTable:
    """Each pose's distance from the reference, in three dimensions."""

    def __init__(self, reference: dict[int, Pose]) -> None:
        self._reference = reference
        print_heading("Median, m", "95%, m", "Worst, m", "Median, degrees", "Poses", "Points")

    def add(self, name: str, run: TimedRun, ours: TimedRun) -> None:
        pairs = [
            (run.poses[row], true) for row, true in self._reference.items() if row in run.poses
        ]
        errors_m = spread_of((math.dist(pose.position, true.position) for pose, true in pairs), 3)
        median_deg = spread_of(itertools.starmap(angle_between_deg, pairs), 3)[0]
        counts = len(pairs), run.points_a_scan or "-"
        print_row(name, *errors_m, median_deg, *counts, *times_of(run, ours))


class DriftTable:
    """The error at the end of a stretch that began at the reference pose. Each scan begins one."""

    def __init__(self, reference: dict[int, Pose]) -> None:
        self._reference = reference
        rows, positions = list(reference), [pose.position for pose in reference.values()]
        way_m = [0, *itertools.accumulate(map(math.dist, positions, positions[1:]))]
        length_m = min(STRETCH_M, way_m[-1] / 2)
        ends = (bisect.bisect_left(way_m, start_m + length_m) for start_m in way_m)
        self._stretches = [(rows[i], rows[end]) for i, end in enumerate(ends) if end < len(rows)]
        self._whole = rows[0], rows[-1]
        print_heading(
            f"Drift in {length_m:.0f} m: median, m",
            "95%, m",
            "Worst, m",
            "Median in x and y, m",
            f"After all {way_m[-1]:.0f} m",
            "Stretches",
        )

    def add(self, name: str, run: TimedRun, ours: TimedRun) -> None:
        drifts_m = self._drifts_m(run, self._stretches)
        level_m = spread_of(self._drifts_m(run, self._stretches, axes=2), 2)[0]
        whole_m = spread_of(self._drifts_m(run, [self._whole]), 2)[0]
        figures = *spread_of(drifts_m, 2), level_m, whole_m, len(drifts_m)
        print_row(name, *figures, *times_of(run, ours))

    def _drifts_m(
        self, run: TimedRun, stretches: list[tuple[int, int]], axes: int = 3
    ) -> list[float]:
        """Along the first of the body's axes at the start. An error in tilt shows in the third."""
        return [
            math.dist(
                step_between(run.poses[start], run.poses[end])[0][:axes],
                step_between(self._reference[start], self._reference[end])[0][:axes],
            )
            for start, end in stretches
            if start in run.poses and end in run.poses
        ]
