import math
import unittest
from pathlib import Path
from typing import Any

import scene
from program import DEADLINE_S, CommandTest

POSE = "x,y,z,roll_deg,pitch_deg,yaw_deg,sigma_xy,sigma_z,sigma_tilt_deg,sigma_yaw_deg"


class FuseTest(CommandTest):
    def inspect(self, name: str) -> dict[str, Any]:
        """As a map, which gives its bounds too."""
        (raster,) = self.json("map", "add", "added", name, "--server", self.serve().address)
        return raster

    def write_posed(self, *cells: str, columns: str = "scan") -> Path:
        rows = [f"{cell},500000,4000000,12,0,0,90,0.01,0.01,0.01,0.01" for cell in cells]
        (self.folder / "posed.csv").write_text("\n".join([f"{columns},{POSE}", *rows]) + "\n")
        patch = [(5 + x / 10, y / 10, -2.0) for x in range(20) for y in range(10)]
        scene.write_ply(self.folder / "a.ply", patch)
        return self.folder / "posed.csv"

    def test_places_scans_by_their_poses_and_goes_on_past_a_missing_file(self) -> None:
        posed = self.write_posed("gone.ply", "a.ply")
        result = self.terrafix("fuse", posed, "--cell=0.25", "--out=out.tif", code=1)
        self.assertIn("gone.ply", result.stderr)
        self.assertIn("fused 1 of 2 scans", result.stdout)
        raster = self.inspect("out.tif")
        self.assertLess(math.dist(raster["min"], (499998.75, 4000004.75, 10)), 0.4)
        self.assertLess(math.dist(raster["max"], (500000.25, 4000007.25, 10)), 0.4)

    def test_takes_a_second_lidar_on_its_mounting(self) -> None:
        posed = self.write_posed("a.ply,a.ply", columns="scan,other_scan")
        command = ("fuse", posed, "--cell=0.25", "--out=out.tif")
        self.assertIn("--other-mounting", self.terrafix(*command, code=1).stderr)
        self.terrafix(*command, "--other-mounting=0,0,1,0,0,180", "--range-noise=0.01,0.05")
        raster = self.inspect("out.tif")
        self.assertAlmostEqual(raster["min"][1], 4000000 - 7.25, delta=0.3)
        self.assertAlmostEqual(raster["max"][2], 11, delta=0.05)

    def test_names_a_row_without_a_pose_and_keeps_the_old_file(self) -> None:
        (self.folder / "bare.csv").write_text("scan\na.ply\n")
        (self.folder / "out.tif").write_text("old")
        result = self.terrafix("fuse", "bare.csv", "--cell=1", "--out=out.tif", code=1)
        self.assertIn("bare.csv: row 1 (a.ply) needs x, y, z", result.stderr)
        self.assertEqual((self.folder / "out.tif").read_text(), "old")

    def write_drive(self) -> Path:
        rows = [(f"{i}.ply", (55 + 0.2 * i, 58.0, 0.0)) for i in range(4)]
        for name, place in rows:
            scene.write_ply(self.folder / name, scene.scan(place))
        return scene.write_scan_list(self.folder / "drive.csv", rows)

    def test_tracks_the_rows_first_given_a_map(self) -> None:
        flags = ("--map", self.write_survey(), "--cell=0.5", "--out=out.tif")
        self.assertIn("fused 4 of 4", self.terrafix("fuse", self.write_drive(), *flags).stdout)
        self.assertAlmostEqual(self.inspect("out.tif")["min"][2], 7.5, delta=1)

    def test_the_live_layer_survives_a_crash_and_becomes_a_map(self) -> None:
        server = self.serve_survey()
        track = ("track", "--map=site", self.write_drive(), "--server", server.address)
        export = ("map", "export", "site", "--out=live.tif", "--layer=live", "--server")
        self.terrafix(*track)
        self.assertIn("no vehicle has fed", self.terrafix(*export, server.address, code=1).stderr)
        self.terrafix(*track, "--feed-live-layer")
        self.terrafix(*export, server.address)
        server.process.kill()

        address = self.serve().address
        self.terrafix(*export, address)
        (added,) = self.json("map", "add", "seen", "live.tif", "--server", address)
        self.assertEqual((added["kind"], added["spacing"]), ("dem", 0.5))
        self.assertGreater(added["sample_count"], 3000)
        self.terrafix(*export[:3], "--out=change.tif", "--layer=change", "--server", address)
        self.assertGreater(self.inspect("change.tif")["min"][2], -1)

    def test_an_export_straight_after_a_drive_has_all_of_it(self) -> None:
        server = self.serve_survey()
        track = ("track", "--map=site", self.write_drive(), "--feed-live-layer")
        export = ("map", "export", "site", "--layer=live", "--server")
        for _ in range(2):
            self.terrafix(*track, "--server", server.address)
            self.terrafix(*export, server.address, "--out=early.tif")
        server.process.terminate()
        server.process.wait(DEADLINE_S)
        self.terrafix(*export, self.serve().address, "--out=late.tif")
        early, late = ((self.folder / name).read_bytes() for name in ("early.tif", "late.tif"))
        self.assertEqual(early, late)

    def test_exports_a_dem_as_it_was_given(self) -> None:
        address = self.serve().address
        dem = scene.write_dem(self.folder / "dem.bin", 600)
        self.terrafix("map", "add", "ridges", dem, "--server", address)
        self.terrafix("map", "export", "ridges", "--out=out.tif", "--server", address)
        given, exported = self.inspect("dem.bin"), self.inspect("out.tif")
        self.assertIn("UTM zone 10N", exported["crs_wkt"])
        for corner in ("min", "max"):
            self.assertLess(math.dist(given[corner], exported[corner]), 0.01)


if __name__ == "__main__":
    unittest.main()
