"""What a vehicle sees. The frames are those of terrafix/v1/types.proto."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from terrafix.pose import Pose, Vector


@dataclass(frozen=True)
class Box:
    """A box along the body's axes."""

    min_m: Vector
    max_m: Vector


@dataclass(frozen=True)
class SensorNoise:
    """Standard deviations, for elevation mapping. None suits a spinning lidar."""

    range_m: float | None = None
    angle_rad: float | None = None  # of a beam
    mounting_m: float = 0.0  # along each axis
    mounting_rad: float = 0.0  # about each axis


@dataclass(frozen=True, eq=False)
class ScanPart:
    """One sensor's returns, raw: NaNs and zeros are dropped, and the rest is thinned.

    The arrays are read only during the call that takes the scan.
    """

    xyz_m: ArrayLike  # N x 3 or H x W x 3: x forward, y left, z up
    times_s: ArrayLike | None = None  # relative to the scan's stamp, one for each return
    # Or as a driver gives them: in s, ms, us or ns, from the stamp or on the stamp's clock.
    clock_times: ArrayLike | None = None
    mounting: Pose | None = None  # T_body_sensor; priors and answers are then the body's poses
    noise: SensorNoise | None = None


@dataclass(frozen=True)
class Scan:
    stamp_s: float = 0.0  # on the vehicle's clock
    parts: Sequence[ScanPart] = ()  # one for each sensor
    mask: Box | None = None  # returns in here come from the vehicle itself, and are dropped
