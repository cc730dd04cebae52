"""A small site of hills and buildings, written as maps and scans."""

import functools
import math
import struct
from collections.abc import Callable, Iterable
from pathlib import Path

Point = tuple[float, float, float]
Place = tuple[float, float, float]  # x, y and yaw in degrees

SIZE_M = 120
SENSOR_HEIGHT_M = 2.0
# West, south, east, north and the roof's height.
BUILDINGS = [(20, 30, 38, 42, 19), (70, 20, 80, 48, 23), (45, 78, 75, 88, 17), (88, 62, 97, 71, 26)]
PLACES: list[Place] = [(55.0, 58.0, 30.0), (48.0, 50.0, -110.0)]


def ground_height(x: float, y: float) -> float:
    return 10 + 2 * math.sin(x / 9) * math.cos(y / 13) + math.sin((x + 2 * y) / 17)


def height(x: float, y: float) -> float:
    for west, south, east, north, roof in BUILDINGS:
        if west <= x <= east and south <= y <= north:
            return roof
    return ground_height(x, y)


def sensor_position(place: Place) -> Point:
    return place[0], place[1], height(place[0], place[1]) + SENSOR_HEIGHT_M


@functools.cache
def survey() -> list[Point]:
    steps = [i / 3 for i in range(3 * SIZE_M)]
    return [(x, y, height(x, y)) for x in steps for y in steps]


def range_to_surface(origin: Point, direction: Point) -> float | None:
    distance, step = 0.0, 1.0
    while distance < 45:
        x, y, z = (o + (distance + step) * d for o, d in zip(origin, direction, strict=True))
        if z > height(x, y):
            distance += step
        elif step < 0.01:
            return distance
        else:
            step /= 2
    return None


@functools.cache
def scan(place: Place) -> list[Point]:
    """What a level lidar sees there, in its own frame."""
    origin = sensor_position(place)
    points = []
    for elevation in map(math.radians, range(-20, 12, 2)):
        across, up = math.cos(elevation), math.sin(elevation)
        for azimuth in map(math.radians, range(0, 360, 2)):
            yaw = azimuth + math.radians(place[2])
            r = range_to_surface(origin, (across * math.cos(yaw), across * math.sin(yaw), up))
            if r is not None:
                flat = r * across
                points.append((flat * math.cos(azimuth), flat * math.sin(azimuth), r * up))
    return points


def write_ply(path: Path, points: Iterable[Point]) -> Path:
    records = [struct.pack("<3f", *point) for point in points]
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(records)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n"
    path.write_bytes(header.encode() + b"".join(records))
    return path


def write_scan_list(path: Path, rows: Iterable[tuple[str, Place]]) -> Path:
    """Gives each scan a prior that is a little off its place."""
    lines = ["scan,x,y,z,roll_deg,pitch_deg,yaw_deg,sigma_xy,sigma_z,sigma_tilt_deg,sigma_yaw_deg"]
    for name, place in rows:
        x, y, z = sensor_position(place)
        cell = '"' + name.replace('"', '""') + '"'
        lines.append(f"{cell},{x + 0.2},{y - 0.2},{z},0,0,{place[2] + 0.5},0.3,0.3,1,1")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def write_drive(folder: Path) -> Path:
    """Writes a scan for each of PLACES, and their list."""
    rows = [(f"{i}.ply", place) for i, place in enumerate(PLACES)]
    for name, place in rows:
        write_ply(folder / name, scan(place))
    return write_scan_list(folder / "scans.csv", rows)


def write_grid(path: Path, heights: Callable[[float, float], float], cell_m: float) -> None:
    """The site as an ESRI ASCII raster."""
    centres = [(i + 0.5) * cell_m for i in range(round(SIZE_M / cell_m))]
    lines = [f"ncols {len(centres)}", f"nrows {len(centres)}", "xllcorner 0", "yllcorner 0"]
    lines.append(f"cellsize {cell_m}")
    lines += (" ".join(f"{heights(x, y):.2f}" for x in centres) for y in reversed(centres))
    path.write_text("\n".join(lines) + "\n")


def write_dem(path: Path, side: int) -> Path:
    """Ridges on 5 m cells. The raster cannot be read without the .hdr beside it."""
    wave = struct.pack(f"<{2 * side}f", *(100 + 20 * math.sin(i / 15) for i in range(2 * side)))
    path.write_bytes(b"".join(wave[4 * row : 4 * (row + side)] for row in range(side)))
    path.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {side}\nlines = {side}\nbands = 1\nheader offset = 0\ndata type = 4\n"
        "interleave = bsq\nbyte order = 0\n"
        "map info = {UTM, 1, 1, 500000, 5000000, 5, 5, 10, North, WGS-84}\n"
    )
    return path
