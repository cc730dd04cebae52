import json
import math
import sqlite3
import struct
import unittest
from contextlib import closing
from typing import Any

import scene
from program import CommandTest

ODD_NAME = "a'\"<b>;é.ply"
ROUTE: list[scene.Place] = [(55 + 0.2 * i, 58.0, 0.0) for i in range(3)]


def squared_distance(answer: dict[str, Any], x: float, y: float) -> float:
    dx, dy = x - answer["position"][0], y - answer["position"][1]
    xx, xy, yy = (answer["covariance"][i] for i in (0, 1, 7))
    return float((yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy))


class ExportTest(CommandTest):
    def export(self, command: str, *files: str) -> list[dict[str, Any]]:
        """Three scans with poses, and one whose file is missing."""
        rows = list(zip(["0.ply", ODD_NAME, "2.ply"], ROUTE, strict=True))
        for name, place in rows:
            scene.write_ply(self.folder / name, scene.scan(place))
        scene.write_scan_list(self.folder / "scans.csv", [*rows, ("missing.ply", ROUTE[0])])
        outs = [word for file in files for word in ("--out", file)]
        return self.json(command, "--map", self.write_survey(), *outs, "scans.csv", code=1)

    def features(self, file: str, layer: str) -> list[dict[str, Any]]:
        features = json.loads((self.folder / file).read_text(encoding="utf-8"))["features"]
        return [feature for feature in features if feature["properties"]["layer"] == layer]

    def test_geojson_has_the_poses_their_ellipses_and_the_path(self) -> None:
        answers = self.export("track", "out.geojson")
        poses = self.features("out.geojson", "poses")
        self.assertEqual([p["properties"]["scan"] for p in poses], [a["scan"] for a in answers])
        self.assertIsNone(poses[3]["geometry"])
        self.assertEqual(poses[3]["properties"]["reason_code"], "malformed_scan")
        for answer, ellipse in zip(
            answers[:3], self.features("out.geojson", "ellipses"), strict=True
        ):
            for x, y in ellipse["geometry"]["coordinates"][0]:
                self.assertAlmostEqual(squared_distance(answer, x, y), 5.991, places=3)
        (path,) = self.features("out.geojson", "path")
        for answer, vertex in zip(answers[:3], path["geometry"]["coordinates"], strict=True):
            self.assertLess(math.dist(answer["position"][:2], vertex), 1e-6)

    def test_geopackage_and_trajectory_replace_old_files(self) -> None:
        for file in ("out.gpkg", "out.tum"):
            (self.folder / file).write_text("old")
        answers = self.export("locate", "out.gpkg", "out.tum")
        with closing(sqlite3.connect(self.folder / "out.gpkg")) as package:
            layers = package.execute("select table_name, srs_id from gpkg_contents").fetchall()
            rows = package.execute("select scan, geom from poses order by fid").fetchall()
        self.assertCountEqual(layers, [("poses", -1), ("ellipses", -1)])
        self.assertEqual(rows[1][0], ODD_NAME)
        self.assertEqual(list(struct.unpack("<2d", rows[1][1][-16:])), answers[1]["position"][:2])

        lines = (self.folder / "out.tum").read_text().splitlines()[1:]
        for number, (answer, line) in enumerate(zip(answers[:3], lines, strict=True)):
            expected = [number, *answer["position"], *answer["orientation"]]
            self.assertLess(math.dist(expected, list(map(float, line.split()))), 1e-3)
        self.assertEqual(list(self.folder.glob(".terrafix*")), [])

    def test_refuses_other_endings_and_paths_that_cannot_be_written(self) -> None:
        flags = ("locate", "--map", self.write_survey(), "0.ply", "--out")
        self.assertIn(".gpkg", self.terrafix(*flags, "0.ply", code=2).stderr)
        self.assertIn("cannot write", self.terrafix(*flags, "no/such.tum", code=1).stderr)

    def test_a_method_for_the_other_kind_of_map_is_a_usage_error(self) -> None:
        scene.write_ply(self.folder / "0.ply", scene.scan(ROUTE[0]))
        dem = scene.write_dem(self.folder / "dem.bil", 100)
        for command in ("locate", "track"):
            for site, method in ((self.write_survey(), "darces"), (dem, "corners")):
                result = self.terrafix(command, "--map", site, "0.ply", "--method", method, code=2)
                self.assertIn(f"--method {method} needs", result.stderr)


if __name__ == "__main__":
    unittest.main()
