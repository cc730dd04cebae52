"""True poses from a scan list, and the poses in terrafix's answers."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import BenchmarkError

WRONG_FIX_M = 1.0

Answer = dict[str, Any]


@dataclass(frozen=True)
class Pose:
    position: list[float]
    orientation: list[float]  # x, y, z, w


def pose_in(answer: Answer) -> Pose | None:
    return Pose(answer["position"], answer["orientation"]) if answer["status"] == "fix" else None


def read_truth(path: Path) -> list[Pose]:
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as table:
        rows = list(csv.DictReader(table))
    poses = []
    for line, row in enumerate(rows, start=2):
        try:
            angles = (math.radians(float(row[f"{name}_deg"])) for name in ("roll", "pitch", "yaw"))
            poses.append(Pose([float(row[axis]) for axis in "xyz"], _quaternion(*angles)))
        except (KeyError, TypeError, ValueError) as error:
            raise BenchmarkError(
                f"{path}, line {line}: a true pose needs x, y, z, roll_deg, pitch_deg and yaw_deg"
            ) from error
    return poses


def _quaternion(roll: float, pitch: float, yaw: float) -> list[float]:
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    return [
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    ]


def fix_errors_m(answers: list[Answer], truth: list[Pose]) -> list[float]:
    pairs = zip(map(pose_in, answers), truth, strict=True)
    return [math.dist(pose.position, true.position) for pose, true in pairs if pose]
