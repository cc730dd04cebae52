"""terrafix demo --map tells good places from bad ones, and demo --server sums up its drive."""

import re
import statistics
import unittest

import scene
from program import DEADLINE_S, CommandTest


class CoverageTest(CommandTest):
    def test_a_site_with_buildings_gets_fixes_from_the_ground(self) -> None:
        (report,) = self.json("demo", "--map", self.write_survey(), "--stops=4", "--range=50")
        self.assertEqual(len(report["stops"]), 4)
        for stop in report["stops"]:
            self.assertLess(stop["position"][2], min(roof for *_, roof in scene.BUILDINGS))
        self.assertGreater(report["close_prior"]["fixes"], 0)
        self.assertEqual(report["close_prior"]["wrong_fixes"], 0)
        self.assertEqual((self.folder / "terrafix-demo/demo.png").read_bytes()[1:4], b"PNG")

    def test_scans_differ_from_a_map_and_more_from_a_sparse_one(self) -> None:
        def residual_m(spacing_m: float) -> float:
            steps = [i * spacing_m for i in range(int(scene.SIZE_M / spacing_m))]
            points = ((x, y, scene.height(x, y)) for x in steps for y in steps)
            survey = scene.write_ply(self.folder / "survey.ply", points)
            (report,) = self.json("demo", "--map", survey, "--stops=4", "--range=50")
            residuals_m: list[float] = [s["close_prior"]["residual_m"] for s in report["stops"]]
            return statistics.median(residuals_m)

        dense_m = residual_m(0.4)
        self.assertGreater(dense_m, 0.02)
        self.assertGreater(residual_m(1.3), 2 * dense_m)

    def test_a_plain_gets_none_and_the_user_is_warned(self) -> None:
        plain = ((x / 2, y / 2, 0.0) for x in range(160) for y in range(160))
        survey = scene.write_ply(self.folder / "plain.ply", plain)
        text = self.terrafix("demo", "--map", survey, "--stops=1").stdout
        self.assertEqual(text.count("No fix from 1 scans"), 2)
        self.assertIn("This is an estimate from simulated scans", text)

    def test_a_cliff_has_nowhere_to_stop(self) -> None:
        cliff = ((x / 2, y / 2, x / 2) for x in range(80) for y in range(80))
        survey = scene.write_ply(self.folder / "cliff.ply", cliff)
        failure = self.terrafix("demo", "--map", survey, "--stops=1", code=1)
        self.assertIn("no drivable ground", failure.stderr)

    def test_follows_a_demo_of_another_site_in_the_same_folder(self) -> None:
        for east_m in (5_000_000, 0):
            plain = (f"{east_m + x / 2} {y / 2} 0\n" for x in range(80) for y in range(80))
            (self.folder / "plain.xyz").write_text("".join(plain))
            (self.folder / "plain.prj").write_text("EPSG:3857")
            (report,) = self.json("demo", "--map=plain.xyz", "--stops=1")
            self.assertAlmostEqual(report["stops"][0]["position"][0], east_m + 20, delta=20)

    def test_leaves_a_folder_of_other_files_alone(self) -> None:
        failure = self.terrafix("demo", "--map", self.write_survey(), "--out=.", code=1)
        self.assertIn("holds other files", failure.stderr)


class ConvoyTest(CommandTest):
    def test_accounts_for_every_scan_without_a_fix(self) -> None:
        server = self.serve()
        convoy = self.start("demo", "--server", server.address, "--vehicles=1", "--seconds=2")
        text, _ = convoy.communicate(timeout=DEADLINE_S)
        ((fixes, scans),) = re.findall(r"(\d+) of (\d+) scans fixed, 0 wrong", text)
        others = re.findall(r"^(\d+) (?:partial|coasting|no_fix) \(\w+\): .", text, re.MULTILINE)
        self.assertEqual(int(fixes) + sum(map(int, others)), int(scans))


if __name__ == "__main__":
    unittest.main()
