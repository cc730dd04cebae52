"""The commands that work on files and maps still print and write every released key."""

import json
import sqlite3
import unittest
from contextlib import closing

import frozen
import scene
from json_keys import assert_keys_kept
from site_case import CRS_WITH_HEIGHTS, ROUTE, SiteCase, corner_scans


def twin_sites() -> list[scene.Point]:
    """A scan of one fits the other just as well."""
    middle = [(x, y, z) for x, y, z in scene.survey() if 15 < x < 100 and 15 < y < 100]
    return [(x + shift, y, z) for shift in (0, 128) for x, y, z in middle]


class JsonTest(SiteCase):
    def test_answers_and_their_files(self) -> None:
        station = self.serve("--record=records")
        server = f"--server={station.address}"
        self.add_site(server, crs=CRS_WITH_HEIGHTS)
        scene.write_ply(self.folder / "empty.ply", [])
        drive = self.write_drive("empty.ply", "missing.ply")
        cases, features, columns = {}, {}, set()
        for command in ("locate", "track", "traverse"):
            outs = ("--out=out.geojson", "--out=out.gpkg", "--out=out.tum")
            *placed, blind, failed = self.json(command, "--map=site", drive, server, *outs, code=1)
            cases[f"{command} fix"] = [answer for answer in placed if answer["status"] == "fix"]
            cases[f"{command} empty-scan"] = [blind]
            cases[f"{command} missing-file"] = [failed]
            for feature in json.loads((self.folder / "out.geojson").read_text())["features"]:
                layer = feature["properties"]["layer"]
                features.setdefault(f"{command} {layer}", []).append(feature)
            columns |= {f"{command} {column}" for column in self.columns_of("out.gpkg")}
            self.assert_trajectory("out.tum", placed[-1])

        for fix in cases["locate fix"]:
            self.assertAlmostEqual(fix["ellipsoid_height"], fix["position"][2], 2)
        unstamped = (self.write_drive_without_stamps(), "--vehicle=unstamped")
        cases["track warned"] = self.json("track", "--map=site", *unstamped, server)
        station.stop()
        (record,) = self.folder.glob("records/unstamped/*.mcap")
        cases["replay fix"] = self.json("replay", record, "--store=store")

        twins = scene.write_ply(self.folder / "twins.ply", twin_sites())
        cases["locate ambiguous"] = self.json("locate", "--map", twins, "0.ply")
        assert_keys_kept("answers.txt", cases)
        assert_keys_kept("geojson.txt", features)
        frozen.assert_kept("geopackage-columns.txt", columns)

    def columns_of(self, file: str) -> list[str]:
        query = """select table_name || ' ' || name || ' ' || type
                   from gpkg_contents, pragma_table_info(table_name)"""
        with closing(sqlite3.connect(self.folder / file)) as package:
            return [column for (column,) in package.execute(query)]

    def assert_trajectory(self, file: str, answer: dict) -> None:
        lines = [line for line in (self.folder / file).read_text().splitlines() if line[0] != "#"]
        expected = [answer["stamp"], *answer["position"], *answer["orientation"]]
        for word, number in zip(lines[len(ROUTE) - 1].split(), expected, strict=True):
            self.assertAlmostEqual(float(word), number, 3)

    def test_pairs_of_clouds(self) -> None:
        self.write_drive()
        scene.write_ply(self.folder / "speck.ply", [(1, 2, 3)])
        for name, points in zip(("a.ply", "b.ply"), corner_scans(), strict=True):
            scene.write_ply(self.folder / name, points)
        cases = {
            "register fix": self.json("register", "0.ply", "3.ply"),
            "register no-fix": self.json("register", "0.ply", "speck.ply"),
            "calibrate fix": self.json("calibrate", "a.ply", "b.ply", "--out=mounting.json"),
            "calibrate no-fix": self.json("calibrate", "a.ply", "speck.ply"),
            "calibrate file": [json.loads((self.folder / "mounting.json").read_text())],
        }
        assert_keys_kept("pairs.txt", cases)

    def test_maps_and_files(self) -> None:
        server = f"--server={self.serve().address}"
        dem = scene.write_dem(self.folder / "dem.bin", 100)
        (self.folder / "timed.csv").write_text("x,y,z,time\n1,2,3,0\n4,5,6,0.1\n")
        viewed = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nVIEWPOINT 9 8 7 1 0 0 0\n"
        (self.folder / "viewed.pcd").write_text(f"{viewed}POINTS 1\nDATA ascii\n10 9 8\n")
        cases = {
            "map add": self.json("map", "add", "ridges", dem, server),
            "map list": self.json("map", "list", server),
            "map show": self.json("map", "show", "ridges", server),
            "inspect points": self.json("inspect", "timed.csv"),
            "inspect raster": self.json("inspect", dem),
            "inspect viewpoint": self.json("inspect", "viewed.pcd"),
        }
        assert_keys_kept("maps.txt", cases | self.cases_of_changes(server))

    def cases_of_changes(self, server: str) -> dict[str, list]:
        self.add_site(server, crs=CRS_WITH_HEIGHTS)
        beneath = (self.write_region(), self.write_report(), "--keep-finer")
        flags = {
            "patch": (*beneath, f"--crs={CRS_WITH_HEIGHTS}"),
            "pull": ("--store=copy",),
            "rollback": (),
            "prune": ("--keep=2",),
        }
        return {
            f"map {name}": self.json("map", name, "site", *more, server)
            for name, more in flags.items()
        }


if __name__ == "__main__":
    unittest.main()
