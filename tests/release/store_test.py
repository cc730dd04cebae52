"""A store of each format must open, whole, in every later version. Never write one anew."""

import math
import shutil
import unittest
from pathlib import Path

import scene
from program import CommandTest, files_in


class StoreCase(CommandTest):
    STORE: Path

    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(self.STORE, self.store)
        self.server = ("--server", self.serve().address)

    def exported(self, name: str, layer: str = "map") -> tuple[int, list[float]]:
        """How many cells have a height, and the least and greatest height."""
        self.terrafix("map", "export", name, f"--layer={layer}", "--out=out.tif", *self.server)
        (raster,) = self.json("inspect", "out.tif")
        cells = raster["width"] * raster["height"] - raster["holes"]
        return cells, [round(height, 2) for height in raster["height_range_m"]]

    def check_a_scan_is_placed(self) -> None:
        scan = scene.write_ply(self.folder / "scan.ply", scene.scan(scene.PLACES[0]))
        (answer,) = self.json("locate", "--map=site", scan, *self.server)
        self.assertEqual(answer["status"], "fix", answer)
        self.assertLess(math.dist(answer["position"], scene.sensor_position(scene.PLACES[0])), 0.25)


class Format1Test(StoreCase):
    """The tests' site, cut to 64 m, as the survey "site" with a live layer, and a DEM "ridges"."""

    STORE = Path(__file__).with_name("store-1")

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

    def test_places_a_scan_and_changes_nothing(self) -> None:
        self.check_a_scan_is_placed()
        self.exported("site", "live")
        kept = {file.relative_to(self.store): file.read_bytes() for file in files_in(self.store)}
        given = {file.relative_to(self.STORE): file.read_bytes() for file in files_in(self.STORE)}
        self.assertTrue(kept == given)

    def test_takes_a_patch_and_rolls_it_back(self) -> None:
        before = self.exported("site"), self.exported("site", "live")
        mast = [
            (x, y, z + 30 * (math.hypot(x - 65, y - 65) < 3))
            for x, y, z in scene.survey()
            if 55 < x < 75 and 55 < y < 75
        ]
        self.terrafix(
            "map", "patch", "site", scene.write_ply(self.folder / "mast.ply", mast), *self.server
        )
        self.assertGreater(self.exported("site")[1][1], 35)
        self.terrafix("map", "rollback", "site", *self.server)
        self.terrafix("map", "prune", "site", "--keep=1", *self.server)
        self.assertEqual((self.exported("site"), self.exported("site", "live")), before)
        self.check_a_scan_is_placed()

    def test_refuses_a_newer_format_and_leaves_it_alone(self) -> None:
        file = self.store / "maps" / "site" / "1.tfmap"
        newer = file.read_bytes()[:8] + b"\xff" + file.read_bytes()[9:]
        file.write_bytes(newer)
        refusal = self.terrafix("map", "show", "site", *self.server, code=1)
        self.assertIn("use a newer terrafix", refusal.stderr)
        self.assertEqual(file.read_bytes(), newer)


class Format2Test(StoreCase):
    """That survey in a DEM, with a live layer, and a map "ridges" that was removed.

    Version 2 pulled a house down, 3 did so 2 m too high, 4 undid that, and 5 took ground from the
    live layer. The first two are pruned.
    """

    STORE = Path(__file__).with_name("store-2")

    def test_keeps_its_layers_and_history(self) -> None:
        (site,) = self.json("map", "show", "site", *self.server)
        layers = [(layer["kind"], layer["from_live"], layer["files"]) for layer in site["layers"]]
        self.assertEqual(
            layers,
            [("survey", False, "works.ply"), ("dem", True, ""), ("dem", False, "region.asc")],
        )
        self.assertEqual([round(offset["z"], 2) for offset in site["offsets"]], [0.03, 0.06])
        changes = [(version["version"], version["change"]) for version in site["versions"]]
        self.assertEqual(changes, [(5, "patched"), (4, "rolled_back"), (3, "patched")])

    def test_keeps_every_height(self) -> None:
        self.assertEqual(
            [self.exported("site"), self.exported("site", "live")],
            [(57596, [7.28, 23.0]), (5341, [7.26, 16.01])],
        )
        self.check_a_scan_is_placed()

    def test_keeps_its_earlier_versions(self) -> None:
        (site,) = self.json("map", "rollback", "site", "3", *self.server)
        self.assertEqual((site["version"], site["offsets"][-1]["visible"]), (6, True))
        self.assertEqual(self.exported("site"), (14400, [7.27, 23.0]))

    def test_remembers_a_removed_map(self) -> None:
        self.assertEqual(
            [site["name"] for site in self.json("map", "list", *self.server)], ["site"]
        )
        dem = scene.write_dem(self.folder / "dem.bin", 40)
        self.assertEqual(self.json("map", "add", "ridges", dem, *self.server)[0]["version"], 2)


if __name__ == "__main__":
    unittest.main()
