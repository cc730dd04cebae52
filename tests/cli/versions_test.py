"""Patches, history and copies, as an operator uses them."""

import math
import unittest
from pathlib import Path
from typing import Any

import scene
from program import CommandTest, files_in


class VersionsTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.at = f"--server={self.serve_survey().address}"

    def corner(self, lift_m: float = 0) -> Path:
        """The south-western building has been pulled down."""
        points = [
            (x, y, scene.ground_height(x, y) + lift_m)
            for x, y, _ in scene.survey()
            if 10 < x < 46 and 20 < y < 52
        ]
        return scene.write_ply(self.folder / "corner.ply", points)

    def highest(self, *flags: str) -> float:
        self.terrafix("map", "export", "site", "--out=out.tif", *flags)
        return float(self.json("inspect", "out.tif")[0]["height_range_m"][1])

    def located(self, at: str) -> dict[str, Any]:
        scan = scene.write_ply(self.folder / "scan.ply", scene.scan(scene.PLACES[0]))
        (answer,) = self.json("locate", "--map=site", scan, at)
        self.assertEqual(answer["status"], "fix", answer)
        return answer

    def test_patches_rolls_back_and_prunes(self) -> None:
        house = "--bounds=22,32,36,40"
        (patched,) = self.json("map", "patch", "site", self.corner(), self.at)
        self.assertEqual((patched["version"], len(patched["layers"]), patched["notes"]), (2, 1, []))
        self.assertLess(self.highest(house, self.at), 13)
        self.assertEqual(self.highest(self.at), 26)

        self.terrafix("map", "rollback", "site", self.at)
        self.assertEqual(self.highest(house, self.at), 19)
        shown = self.terrafix("map", "show", "site", self.at).stdout
        self.assertRegex(
            shown,
            r"version 3 .*rolled back to version 1.*\nversion 2 .*patched.*\nversion 1 .*added",
        )
        self.assertIn(
            "keeps none before", self.terrafix("map", "rollback", "site", self.at, code=1).stderr
        )
        self.terrafix("map", "rollback", "site", "2", self.at)
        (pruned,) = self.json("map", "prune", "site", "--keep=2", self.at)
        self.assertEqual([version["version"] for version in pruned["versions"]], [4, 3])
        self.assertLess(self.highest(house, self.at), 13)

    def test_exports_the_bare_ground_without_buildings(self) -> None:
        self.assertLess(self.highest("--layer=ground", self.at), 14)

    def test_reports_a_patch_that_is_off_and_a_replacement_that_is_small(self) -> None:
        self.assertIn(
            "2.00 m above", self.terrafix("map", "patch", "site", self.corner(2), self.at).stderr
        )
        (offset,) = self.json("map", "show", "site", self.at)[0]["offsets"]
        self.assertAlmostEqual(offset["z"], 2, delta=0.05)
        self.assertRegex(
            self.terrafix("map", "add", "site", self.corner(), self.at).stderr, "rollback.*patch"
        )

    def test_refuses_what_cannot_be_a_patch(self) -> None:
        self.assertIn(
            "no map named",
            self.terrafix("map", "patch", "other", self.corner(), self.at, code=1).stderr,
        )
        for flags in (
            [],
            ["--from-live"],
            ["--from-live", "--bounds=5,5,1,9"],
            ["corner.ply", "--from-live", "--bounds=1,1,9,9"],
        ):
            self.terrafix("map", "patch", "site", *flags, self.at, code=2)
        unseen = self.terrafix(
            "map", "patch", "site", "--from-live", "--bounds=1,1,9,9", self.at, code=1
        )
        self.assertIn("no ground within", unseen.stderr)

    def test_patches_from_the_live_layer(self) -> None:
        drive = scene.write_drive(self.folder)
        self.terrafix("track", "--map=site", drive, "--feed-live-layer", self.at)
        self.wait_until(lambda: any(file.suffix == ".sums" for file in files_in(self.store)))
        self.wait_until(lambda: not files_in(self.store / "staging"))
        (patched,) = self.json(
            "map", "patch", "site", "--from-live", "--bounds=50,52,60,62", self.at
        )
        survey, live = patched["layers"]
        self.assertEqual((live["from_live"], live["min"], live["max"]), (True, [50, 52], [60, 62]))
        self.assertGreater(live["sigma_z"], survey["sigma_z"])
        self.assertLess(abs(patched["offsets"][0]["z"]), 0.1)
        self.located(self.at)

        # A later visit goes on in the same writer's files.
        def written() -> dict[Path, int]:
            return {
                file: file.stat().st_ino
                for file in files_in(self.store / "maps")
                if file.suffix == ".sums"
            }

        before = written()
        self.terrafix("track", "--map=site", drive, "--feed-live-layer", self.at)
        self.wait_until(lambda: written() != before)
        self.assertEqual(len({file.stem.split("-")[1] for file in written()}), 1)

    def test_pulls_what_has_changed_into_a_store_that_serves(self) -> None:
        pull = ("map", "pull", "site", "--store=vehicle", self.at)
        self.assertIn(
            "nothing within", self.terrafix(*pull, "--bounds=900,900,999,999", code=1).stderr
        )
        (first,) = self.json(*pull)
        self.assertEqual(first["fetched_tiles"], first["tile_count"])
        self.assertEqual(self.json(*pull)[0]["fetched_tiles"], 0)
        self.terrafix("map", "patch", "site", self.corner(), self.at)
        (second,) = self.json(*pull)
        self.assertEqual(second["version"], 2)
        self.assertTrue(0 < second["fetched_bytes"] < first["fetched_bytes"] / 2, second)

        self.store = self.folder / "vehicle"
        self.assertEqual(
            self.located(f"--server={self.serve().address}")["position"],
            self.located(self.at)["position"],
        )

    def test_radii_keep_their_digits_from_the_file_to_the_pose_and_back(self) -> None:
        radius_m = 3_396_000
        rows = (f"{x:.3f} {y:.3f} {z + radius_m + 0.123:.3f}" for x, y, z in scene.survey())
        (self.folder / "radii.xyz").write_text("\n".join(rows))
        plain = self.located(self.at)["position"]
        self.terrafix("map", "add", "site", "radii.xyz", "--map-source=cloud", self.at)
        x, y, z = self.located(self.at)["position"]
        self.assertLess(math.dist((x, y, z - radius_m - 0.123), plain), 0.02)
        self.terrafix("map", "export", "site", "--out=out.tif", self.at)
        self.assertAlmostEqual(
            self.json("map", "add", "again", "out.tif", "--map-source=dem", self.at)[0]["max"][2],
            radius_m + 26.123,
            delta=0.002,
        )


if __name__ == "__main__":
    unittest.main()
