import struct
import unittest
import zlib
from pathlib import Path
from unittest import mock

import scene
from program import CommandTest, without_times

FIX, PRIOR, SCAN, RIVAL = (0, 92, 185), (240, 130, 0), (200, 30, 70), (90, 20, 110)
GROUND_M = 10


def predicted(kind: int, left: int, above: int, corner: int) -> int:
    """What one of PNG's five filters expects a byte to be."""
    if kind < 4:
        return (0, left, above, (left + above) // 2)[kind]
    return min(left, above, corner, key=lambda value: abs(left + above - corner - value))


def colors_in(png: Path) -> set[tuple[int, ...]]:
    data = png.read_bytes()
    (width,) = struct.unpack_from(">I", data, 16)
    packed, start = b"", 8
    while start < len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        if kind == b"IDAT":
            packed += data[start + 8 : start + 8 + size]
        start += size + 12
    rows, stride = zlib.decompress(packed), 3 * width + 1
    colors: set[tuple[int, ...]] = set()
    above = bytearray(stride + 2)
    for start in range(0, len(rows), stride):
        row = bytearray(3) + rows[start + 1 : start + stride]
        for i in range(3, len(row)):
            row[i] = (row[i] + predicted(rows[start], row[i - 3], above[i], above[i - 3])) % 256
        colors.update(zip(row[3::3], row[4::3], row[5::3], strict=True))
        above = row
    return colors


def level_height(x: float, y: float) -> float:
    """The scene's buildings on level ground."""
    for west, south, east, north, roof in scene.BUILDINGS:
        if west <= x <= east and south <= y <= north:
            return roof
    return GROUND_M


def walls() -> list[scene.Point]:
    points: list[scene.Point] = []
    for west, south, east, north, roof in scene.BUILDINGS:
        outline = [(x / 2, y) for x in range(2 * west, 2 * east) for y in (south, north)]
        points += [(x, y, z / 2) for x, y in outline for z in range(2 * GROUND_M, 2 * roof)]
        sides = [(x, y / 2) for y in range(2 * south, 2 * north) for x in (west, east)]
        points += [(x, y, z / 2) for x, y in sides for z in range(2 * GROUND_M, 2 * roof)]
    return points


class PlotTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.scans = scene.write_drive(self.folder)
        self.picture = self.folder / "plot.png"

    def test_a_server_gives_the_same_picture_and_the_answers_do_not_change(self) -> None:
        served = ("locate", "--server", self.serve_survey().address, "--map", "site", self.scans)
        answers = self.json(*served, "--plot", self.picture)
        self.assertEqual(without_times(answers), without_times(self.json(*served)))
        self.assertEqual(colors_in(self.picture) & {FIX, PRIOR, SCAN, RIVAL}, {FIX, PRIOR, SCAN})
        picture = self.picture.read_bytes()
        self.picture.write_bytes(b"an earlier file")
        self.terrafix("locate", "--map", self.write_survey(), self.scans, "--plot", self.picture)
        self.assertEqual(self.picture.read_bytes(), picture)

    def test_an_ambiguous_answer_shows_its_rivals_in_the_table_and_the_picture(self) -> None:
        with mock.patch.object(scene, "height", level_height):
            survey = scene.survey.__wrapped__()
            scene.write_ply(self.folder / "level.ply", scene.scan.__wrapped__(scene.PLACES[0]))
        survey += walls()
        twins = scene.write_ply(
            self.folder / "twins.ply", survey + [(x + scene.SIZE_M, y, z) for x, y, z in survey]
        )
        table = self.terrafix(
            "locate", "--map", twins, "level.ply", "--verbose", "--plot", self.picture
        ).stdout
        self.assertRegex(table, r"level\.ply +no_fix .* places fit")
        for x in (r"5[45]\.\d\d", r"17[45]\.\d\d"):
            self.assertRegex(table, rf"\n +rival [12] +{x} .* score \d\.\d+\n")
        self.assertRegex(table, r"\n +\d+ points, overlap \d+%.* of 6 directions\n")
        self.assertEqual(colors_in(self.picture) & {FIX, PRIOR, RIVAL}, {RIVAL})

    def test_rows_that_have_no_place_still_give_a_picture(self) -> None:
        survey = self.write_survey()
        cases = [("0.ply", 9000, 0), ("mis\x1bsing é.ply", 50, 1), ("0.ply", 1e300, 1)]
        for name, x, code in cases:
            with self.subTest(name=name, x=x):
                self.picture.unlink(missing_ok=True)
                scene.write_scan_list(self.scans, [(name, (x, 50, 0))])
                self.terrafix(
                    "locate", "--map", survey, self.scans, "--plot", self.picture, code=code
                )
                self.assertEqual(self.picture.read_bytes()[1:4], b"PNG")

    def test_a_bad_path_is_refused_before_the_map_is_read(self) -> None:
        (self.folder / "folder.png").mkdir()
        locate = ("locate", "--map", "missing.las", self.scans, "--plot")
        for path in ("nowhere/plot.png", "folder.png"):
            self.assertIn(f"{path}: cannot write", self.terrafix(*locate, path, code=1).stderr)
        self.assertIn("must end in .png", self.terrafix(*locate, "0.ply", code=2).stderr)
        self.assertIn("missing.las", self.terrafix(*locate, self.picture, code=1).stderr)
        self.assertFalse(self.picture.exists())


if __name__ == "__main__":
    unittest.main()
