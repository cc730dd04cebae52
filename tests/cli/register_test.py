"""The register command, with the server inside it and apart."""

import math
import unittest
from pathlib import Path
from typing import Any

import scene
from program import CommandTest

TARGET: scene.Place = (55.0, 58.0, 0.0)
SOURCE: scene.Place = (56.5, 57.0, 70.0)


class RegisterTest(CommandTest):
    def write_pair(self) -> tuple[Path, Path]:
        # The missing returns must be dropped, and the rest fills more than one message.
        missing = [(0.0, 0.0, 0.0), (math.nan, 1.0, 1.0)] * 500
        return (
            scene.write_ply(self.folder / "target.ply", scene.scan(TARGET) + missing),
            scene.write_ply(self.folder / "source.ply", missing + scene.scan(SOURCE) * 40),
        )

    def assert_fix(self, answer: dict[str, Any], within_m: float) -> None:
        self.assertEqual(answer["status"], "fix", answer)
        origins = zip(scene.sensor_position(SOURCE), scene.sensor_position(TARGET), strict=True)
        self.assertLess(math.dist(answer["position"], [s - t for s, t in origins]), within_m)
        _, _, z, w = answer["orientation"]
        self.assertAlmostEqual(math.degrees(2 * math.atan(z / w)), SOURCE[2], delta=1)
        self.assertEqual(len(answer["covariance"]), 36)

    def test_gives_target_from_source_without_a_guess(self) -> None:
        (answer,) = self.json("register", *self.write_pair())
        self.assert_fix(answer, 0.15)
        self.assertNotIn("scan", answer)
        self.assertGreater(answer["elapsed_ms"], 0)

    def test_icp_takes_a_guess_on_a_named_server(self) -> None:
        flags = ("--server", self.serve().address, "--method", "icp")
        (answer,) = self.json("register", "--guess", "1.2,-1,0,0,0,68", *self.write_pair(), *flags)
        self.assert_fix(answer, 0.5)

    def test_prints_a_table(self) -> None:
        lines = self.terrafix("register", *self.write_pair()).stdout.splitlines()
        self.assertEqual(
            [line.split()[0] for line in lines], ["fix", "X", "T_target_source", "sigma"]
        )

    def test_no_fix_is_an_answer(self) -> None:
        target, _ = self.write_pair()
        speck = scene.write_ply(self.folder / "speck.ply", [(1.0, 2.0, 3.0)])
        (answer,) = self.json("register", target, speck)
        self.assertEqual(
            (answer["status"], answer["reason_code"]), ("no_fix", "too_little_in_scan")
        )
        self.assertNotIn("position", answer)

    def test_names_what_is_wrong_with_a_file(self) -> None:
        target, _ = self.write_pair()
        self.assertIn("absent.ply", self.terrafix("register", target, "absent.ply", code=1).stderr)
        in_utm = scene.write_ply(self.folder / "utm.ply", [(5e5, 5e6, 3.0)])
        self.assertIn("sensor's frame", self.terrafix("register", target, in_utm, code=1).stderr)

    def test_refuses_wrong_flags(self) -> None:
        for flags in (
            "--method=ndt",
            "--guess=1,2,3",
            "--guess=0,0,0,0,0,nan",
            "--sigma-position=2",
        ):
            with self.subTest(flags):
                self.terrafix("register", "a.ply", "b.ply", flags, code=2)


if __name__ == "__main__":
    unittest.main()
