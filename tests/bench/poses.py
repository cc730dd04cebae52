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


def _product(a: list[float], b: list[float]) -> list[float]:
    (ax, ay, az, aw), (bx, by, bz, bw) = a, b
    return [
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    ]


def _inverse(orientation: list[float]) -> list[float]:
    return [-value for value in orientation[:3]] + orientation[3:]


def step_between(before: Pose, after: Pose) -> tuple[list[float], list[float]]:
    """The second pose in the frame of the first: its position, and its roll, pitch and yaw."""
    back = _inverse(before.orientation)
    shift = [b - a for a, b in zip(before.position, after.position, strict=True)]
    turn = _product(back, after.orientation)
    return _product(_product(back, [*shift, 0]), before.orientation)[:3], angles_of(turn)


def angle_between_deg(a: Pose, b: Pose) -> float:
    *axis, w = _product(_inverse(a.orientation), b.orientation)
    return math.degrees(2 * math.atan2(math.hypot(*axis), abs(w)))


def angles_of(orientation: list[float]) -> list[float]:
    """Roll, pitch and yaw."""
    x, y, z, w = orientation
    return [
        math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        math.asin(2 * (w * y - x * z)),
        math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    ]


def fix_errors_m(answers: list[Answer], truth: list[Pose]) -> list[float]:
    pairs = zip(map(pose_in, answers), truth, strict=True)
    return [math.dist(pose.position, true.position) for pose, true in pairs if pose]
