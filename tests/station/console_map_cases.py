"""A map's layers, versions, fixes and stale areas in the console."""

import scene
import yard
from browser_case import BrowserCase
from plot_test import level_height

UNVISITED = (105, 105)


class ConsoleMapTest(BrowserCase):
    def patch(self, site: str) -> None:
        corner = [(x, y, z) for x, y, z in yard.survey() if x > 100 and y > 100]
        self.terrafix("map", "patch", site, scene.write_ply(self.folder / "corner.ply", corner))

    def test_layers_and_versions(self) -> None:
        scene.write_grid(self.folder / "ground.asc", level_height, 3)
        self.terrafix("map", "add", "layered", self.folder / "ground.asc", "--map-source=dem")
        self.addCleanup(self.terrafix, "map", "remove", "layered")
        middle = [(x, y, z) for x, y, z in yard.survey() if 30 < x < 90 and 40 < y < 100]
        patch = scene.write_ply(self.folder / "<b id=injected>.ply", middle)
        self.terrafix("map", "patch", "layered", patch)
        self.open_page()
        self.select("#maps", "layered")
        self.click("#map-details summary")
        self.await_text("#map-versions", "Version 2: patched (in use)")
        self.assertIn("Version 1: added", self.text("#map-versions"))
        survey, dem = (self.text(f"#map-layers li:nth-child({row})") for row in (1, 2))
        self.assertIn("survey, point cloud\n<b id=injected>.ply\nSpacing 0.", survey)
        self.assertIn("DEM\nground.asc\nSpacing 3 m · accuracy ", dem)
        self.assertEqual((self.count("path.layer-outline"), self.count("#injected")), (2, 0))
        self.screenshot("layers")
        width_px = self.box_of("path.layer-outline")["width"]
        self.click("#map-layers button")
        self.await_page(
            lambda: self.box_of("path.layer-outline")["width"] > 1.5 * width_px, "the zoom"
        )

        self.terrafix("map", "rollback", "layered")
        self.await_text("#map-versions", "Version 3: rolled back to version 1 (in use)")
        self.await_page(lambda: self.count("path.layer-outline") == 1, "one outline")
        self.click("#map-details summary")
        self.await_page(lambda: not self.count("path.layer-outline"), "no outline")

    def test_fixes_and_stale_areas(self) -> None:
        site = self.add_map("changed-yard", yard.survey())
        intact, changed = scene.PLACES[0], (35.0, 55.0, 0.0)
        self.start_rover(site, "lucky").keep_scanning(yard.scan(intact))
        # Since the survey, rows of stacks have covered much of the ground on all sides of it.
        stacked = [(x, y, z + (x % 5 < 2 and z < -1.9)) for x, y, z in yard.scan(changed)]
        witness = self.start_rover(site, "witness", "replica-1")
        # What is left of the yard fits elsewhere too, so the witness has to know where it is.
        prior = {
            "map_position": {"x": changed[0], "y": changed[1], "sigma": 0.5},
            "yaw": {"mean": 0, "sigma": 0.03},
        }
        answers = [witness.scan(stacked, prior=prior) for _ in range(10)]
        self.assertTrue(all(answer.HasField("pose") for answer in answers))
        witness.end()
        self.open_page()
        self.select("#maps", site)
        self.click("#show-stale")
        self.await_text("#stale-legend", " now, 0 before")
        hatched = self.painted("#coverage", changed[:2], 8)
        self.assertGreater(hatched, 0)
        self.assertEqual(self.painted("#coverage", intact[:2], 2), 0)

        self.click("#show-fixes")
        self.await_page(lambda: self.painted("#coverage", intact[:2], 2), "the fixes")
        self.assertRegex(self.text("#fixes-legend"), r"fixes in \d+ cells of")
        self.assertEqual(self.painted("#coverage", UNVISITED, 5), 0)
        self.screenshot("coverage")

        self.click("#show-fixes")
        self.patch(site)
        self.await_text("#stale-legend", "0 now, ")
        self.assertTrue(0 < self.painted("#coverage", changed[:2], 8) < hatched / 2)
        self.screenshot("stale-before")
        self.click("#show-stale")
        self.await_page(lambda: not self.text("#stale-legend, #fixes-legend"), "no legend")
        self.assertEqual(self.painted("#coverage", changed[:2], 8), 0)
