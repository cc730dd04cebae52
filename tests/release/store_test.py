"""A store that version 0.1 wrote must open, whole, in every later version. Never write it anew.

It has the tests' site, cut to 64 m, as the survey "site" with a live layer, and a DEM "ridges".
"""

import math
import shutil
import unittest
from pathlib import Path

import scene
from program import CommandTest

STORE = Path(__file__).with_name("store-1")


class OldStoreTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(STORE, self.store)
        self.server = ("--server", self.serve().address)

    def exported(self, name: str, layer: str = "map") -> tuple[int, list[float]]:
        """How many cells have a height, and the least and greatest height."""
        self.terrafix("map", "export", name, f"--layer={layer}", "--out=out.tif", *self.server)
        (raster,) = self.json("inspect", "out.tif")
        cells = raster["width"] * raster["height"] - raster["holes"]
        return cells, [round(height, 2) for height in raster["height_range_m"]]

    def test_keeps_what_describes_each_map(self) -> None:
        ridges, site = self.json("map", "list", *self.server)
        self.assertEqual(
            (site["kind"], site["version"], site["sample_count"]), ("survey", 1, 36864)
        )
        self.assertEqual((ridges["kind"], ridges["version"], ridges["sigma_xy"]), ("dem", 2, 7))
        self.assertEqual(ridges["min"][:2], [500000, 4999800])
        self.assertIn("UTM zone 10N", ridges["crs_wkt"])

    def test_keeps_every_height(self) -> None:
        self.assertEqual(self.exported("ridges"), (1600, [80.0, 119.99]))
        self.assertEqual(self.exported("site"), (4159, [7.27, 23.0]))
        self.assertEqual(self.exported("site", "live"), (4445, [7.26, 15.57]))

    def test_places_a_scan(self) -> None:
        scan = scene.write_ply(self.folder / "scan.ply", scene.scan(scene.PLACES[0]))
        (answer,) = self.json("locate", "--map=site", scan, *self.server)
        self.assertEqual(answer["status"], "fix", answer)
        self.assertLess(math.dist(answer["position"], scene.sensor_position(scene.PLACES[0])), 0.25)

    def test_refuses_a_newer_format_and_leaves_it_alone(self) -> None:
        file = self.store / "maps" / "site" / "1.tfmap"
        newer = file.read_bytes()[:8] + b"\xff" + file.read_bytes()[9:]
        file.write_bytes(newer)
        refusal = self.terrafix("map", "show", "site", *self.server, code=1)
        self.assertIn("use a newer terrafix", refusal.stderr)
        self.assertEqual(file.read_bytes(), newer)


if __name__ == "__main__":
    unittest.main()
