"""Every command line that a release of terrafix took is still taken."""

import os
import unittest
from unittest import mock

import frozen
import scene
from flag_facts import assert_flags_kept, cli11_facts
from program import CommandTest


class FlagsTest(CommandTest):
    def test_keeps_every_command_and_flag(self) -> None:
        facts = cli11_facts(lambda *words: self.terrafix(*words, "--help").stdout)
        assert_flags_kept("flags.txt", set(facts))

    def test_takes_the_values_that_the_help_does_not_list(self) -> None:
        # Values are checked before the help is shown, and nothing runs.
        self.terrafix("serve", "--log-level=loud", "--help", code=2)
        for line in sorted(frozen.released("flag-values.txt")):
            with self.subTest(line):
                self.terrafix(*line.split(), "--help")

    def test_takes_every_unit_of_height(self) -> None:
        scene.write_ply(self.folder / "point.ply", [(1, 2, 3)])
        for line in sorted(frozen.released("z-units.txt")):
            unit, metres = line.split()
            (cloud,) = self.json("inspect", "point.ply", f"--z-unit={unit}")
            self.assertAlmostEqual(cloud["metres_per_z_unit"], float(metres), 8, unit)

    def test_takes_every_column_of_a_scan_list(self) -> None:
        scene.write_ply(self.folder / "empty.ply", [])
        columns = sorted(frozen.released("scan-list-columns.txt"))
        row = ["empty.ply" if column == "scan" else "" for column in columns]
        (self.folder / "scans.csv").write_text(f"{','.join(columns)}\n{','.join(row)}\n")
        dem = scene.write_dem(self.folder / "dem.bin", 100)
        (answer,) = self.json("track", "--map", dem, "scans.csv")
        self.assertEqual(answer["scan"], "empty.ply")

    def test_takes_every_column_of_an_imu_file(self) -> None:
        columns = sorted(frozen.released("imu-columns.txt"))
        rows = [
            [str({"stamp": i / 100, "accel_z": 9.81}.get(column, 0)) for column in columns]
            for i in range(20)
        ]
        (self.folder / "imu.csv").write_text("".join(f"{','.join(r)}\n" for r in [columns, *rows]))
        scene.write_ply(self.folder / "empty.ply", [])
        (self.folder / "scans.csv").write_text("scan,stamp\nempty.ply,0\n")
        dem = scene.write_dem(self.folder / "dem.bin", 100)
        self.assertEqual(len(self.json("track", "--map", dem, "scans.csv", "--imu=imu.csv")), 1)

    def test_reads_secrets_and_credentials_from_the_environment(self) -> None:
        with mock.patch.dict(os.environ, TERRAFIX_SECRETS="secrets"):
            listing = ("map", "list", "--server", self.serve().address)
        self.terrafix(*listing, code=1)
        with mock.patch.dict(os.environ, TERRAFIX_CREDENTIALS="secrets/operator.json"):
            self.terrafix(*listing)

    def test_keeps_its_own_store_under_tmpdir(self) -> None:
        self.temporary.rmdir()
        self.temporary.touch()
        scan = scene.write_ply(self.folder / "point.ply", [(1, 2, 3)])
        refusal = self.terrafix("locate", "--map", scan, scan, code=1)
        self.assertIn(str(self.temporary), refusal.stderr)


if __name__ == "__main__":
    unittest.main()
