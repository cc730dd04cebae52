"""What is known about a pose beforehand, and how the rest is searched for."""

from __future__ import annotations

import enum
from dataclasses import dataclass


class SearchMethod(enum.Enum):
    DEFAULT = 0
    CORNERS = 1  # for surveys
    DARCES = 2  # for DEMs


@dataclass(frozen=True)
class Prior:
    """Whatever is absent is searched for. Every sigma is positive."""

    @dataclass(frozen=True)
    class MapPosition:
        x_m: float
        y_m: float
        sigma_m: float

    @dataclass(frozen=True)
    class GeographicPosition:
        latitude_deg: float
        longitude_deg: float
        sigma_m: float

    @dataclass(frozen=True)
    class Height:
        z_m: float
        sigma_m: float

    @dataclass(frozen=True)
    class Tilt:
        roll_rad: float
        pitch_rad: float
        sigma_rad: float

    @dataclass(frozen=True)
    class Yaw:
        yaw_rad: float  # anticlockwise from the map's x axis
        sigma_rad: float

    @dataclass(frozen=True)
    class TrueHeading:
        heading_rad: float  # clockwise from true north
        sigma_rad: float

    position: MapPosition | GeographicPosition | None = None
    height: Height | None = None
    tilt: Tilt | None = None  # absent means a vehicle on its wheels
    direction: Yaw | TrueHeading | None = None
