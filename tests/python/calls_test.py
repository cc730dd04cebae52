import pickle
import subprocess
import sys
import unittest
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import scene
from fixture import ROUTE, START, STEP_M, SiteTest, returns_at, scan_at

import terrafix
from terrafix import Code, Error, Pose, Reason, Scan, ScanPart, Status, Stop, _from_proto
from terrafix.v1 import types_pb2

EXAMPLE = Path(__file__).resolve().parents[2] / "client/python/examples/locate.py"


class CallsTest(SiteTest):
    @contextmanager
    def assert_error(self, code: Code, text: str) -> Iterator[None]:
        with self.assertRaisesRegex(Error, text) as caught:
            yield
        self.assertEqual(pickle.loads(pickle.dumps(caught.exception)).code, code)

    def test_the_example_places_a_scan_with_no_prior(self) -> None:
        points = self.folder / "points.txt"
        np.savetxt(points, returns_at(0))
        command = [sys.executable, str(EXAMPLE), self.server.address, "site", str(points)]
        status, *position = subprocess.check_output(command, text=True).split()
        self.assertEqual(status, "fix")
        self.assert_at(tuple(map(float, position)), 0)

    def test_locates_the_body_from_two_sensors(self) -> None:
        returns_m = returns_at(0)
        backwards = returns_m[1::2] * (-1, -1, 1)
        parts = [
            ScanPart(returns_m[::2], mounting=Pose((0, 0, 1.5))),
            ScanPart(backwards, mounting=Pose.from_angles((0, 0, 1.5), 0, 0, np.pi)),
        ]
        answer = self.client.locate("site", Scan(7.0, parts), START)
        self.assert_fix(answer, 0, below_m=1.5)
        assert answer.covariance is not None
        self.assertGreater(np.linalg.eigvalsh(answer.covariance).min(), 0)
        self.assertEqual(answer.stamp_s, 7.0)

    def test_an_empty_scan_is_an_answer_and_a_bad_call_an_error(self) -> None:
        answer = self.client.locate("site", np.full((10, 3), np.nan))
        self.assertEqual((answer.reason, answer.pose), (Reason.TOO_LITTLE_IN_SCAN, None))
        self.assertIsNone(answer.wrong_place_chance)
        with self.assert_error(Code.INVALID_ARGUMENT, r"part 0 .* \(6, 4\)"):
            self.client.locate("site", np.ones((6, 4)))
        with self.assert_error(Code.INVALID_ARGUMENT, "6 returns but 5 times"):
            self.client.locate("site", Scan(0, [ScanPart(np.ones((6, 3)), np.ones(5))]))
        with self.assert_error(Code.INVALID_ARGUMENT, "(?i)darces"):
            self.client.locate("site", scan_at(0), search_method=terrafix.SearchMethod.DARCES)
        with self.assert_error(Code.NOT_FOUND, "moon"):
            self.client.locate("moon", scan_at(0))
        self.server.process.kill()
        self.server.process.wait()
        with self.assert_error(Code.UNAVAILABLE, self.server.address):
            self.client.list_maps()

    def test_patches_a_map_and_goes_through_its_history(self) -> None:
        survey = scene.survey()
        corner = [(x, y, z + 2) for x, y, z in survey if x < 40 and y < 50]
        self.client.add_map("works", scene.write_ply(self.folder / "works.ply", survey))
        patched = self.client.patch_map(
            "works", scene.write_ply(self.folder / "corner.ply", corner)
        )
        self.assertEqual([layer.id for layer in patched.layers], [2, 1])
        (offset,) = patched.offsets
        self.assertTrue(offset.is_visible)
        self.assertAlmostEqual(offset.z_m, 2, delta=0.05)

        self.assertEqual(len(self.client.roll_back_map("works").layers), 1)
        self.assertEqual(self.client.locate("works", scan_at(0), START).fix_tolerance_m, 1)
        self.client.prune_map("works", 2)
        self.assertEqual(
            [(entry.version, entry.change) for entry in self.client.list_map_versions("works")],
            [(3, terrafix.MapChange.ROLLED_BACK), (2, terrafix.MapChange.PATCHED)],
        )
        with self.assert_error(Code.NOT_FOUND, "no version 1"):
            self.client.roll_back_map("works", 1)
        with self.assert_error(Code.FAILED_PRECONDITION, "no ground"):
            self.client.patch_map_from_live("works", terrafix.Bounds(0, 0, 9, 9))

    def test_a_traverse_carries_on_past_a_bad_stop(self) -> None:
        def stops() -> Iterator[Stop]:
            odometry = terrafix.Odometry()
            yield Stop(scan_at(0), START, odometry)
            for stop in range(1, len(ROUTE)):
                odometry = terrafix.advanced(odometry, Pose((STEP_M, 0, 0)), 0.02, 0.002)
                scan = Scan(0.1, [ScanPart([1, 2])]) if stop == 1 else scan_at(stop)
                yield Stop(scan, START, odometry)

        answers = self.client.traverse("site", stops())
        self.assertEqual(answers[1].reason, Reason.MALFORMED_SCAN)
        for stop in (0, 2, 3):
            self.assert_fix(answers[stop], stop)

    def test_a_traverse_passes_on_what_its_source_raises(self) -> None:
        with self.assertRaises(IndexError):
            self.client.traverse("site", (Stop(scan_at(stop), START) for stop in (0, 99)))
        with self.assert_error(Code.RESOURCE_EXHAUSTED, "2001 stops"):
            self.client.traverse("site", [Stop()] * 2001)

    def test_adds_lists_draws_and_removes_a_map(self) -> None:
        dem = scene.write_dem(self.folder / "h\udcf6he.bin", 600)  # a name in Latin-1; two chunks
        shares: dict[str, float] = {}
        files, accuracy = [dem, dem.with_suffix(".hdr")], terrafix.MapAccuracy(sigma_xy_m=3)
        added = self.client.add_map("ridges", files, accuracy=accuracy, progress=shares.__setitem__)
        self.assertEqual((added.kind, added.accuracy.sigma_xy_m), (terrafix.MapKind.DEM, 3))
        self.assertEqual(shares["uploading"], 1)
        self.assertEqual(self.client.get_map("ridges"), added)
        self.assertEqual([entry.name for entry in self.client.list_maps().maps], ["ridges", "site"])
        self.client.remove_map("ridges")
        with self.assert_error(Code.NOT_FOUND, "ridges"):
            self.client.get_map("ridges")

        surface = self.client.get_surface(
            "site", bounds=terrafix.Bounds(60, 30, 100, 50), max_cells=20
        )
        self.assertEqual(surface.heights_m.shape, (10, 20))
        self.assertAlmostEqual(surface.heights_m[2, 7], scene.height(75, 35), delta=0.5)

    def test_replaces_what_the_files_say_of_their_coordinates(self) -> None:
        dem = scene.write_dem(self.folder / "ridges.bin", 100)
        files = [dem, dem.with_suffix(".hdr")]
        metres = self.client.add_map("metres", files)
        self.addCleanup(self.client.remove_map, "metres")
        feet = self.client.add_map("feet", files, crs="EPSG:32611", z_unit="ft")
        self.addCleanup(self.client.remove_map, "feet")
        self.assertIn("UTM zone 11N", feet.crs_name)
        self.assertAlmostEqual(feet.max_z_m, 0.3048 * metres.max_z_m, delta=0.01)

    def test_overrides_the_source_and_hears_of_unused_files(self) -> None:
        dem = scene.write_dem(self.folder / "ridges.bin", 100)
        (self.folder / "report.pdf").write_text("%PDF-1.4")
        files = [dem, dem.with_suffix(".hdr"), self.folder / "report.pdf"]
        found = self.client.add_map("ridges", files)
        self.addCleanup(self.client.remove_map, "ridges")
        self.assertEqual(found.source, terrafix.MapSource.DEM)
        self.assertRegex("".join(found.notes), "^passed over report.pdf")
        stated = self.client.add_map("ridges", files, source=terrafix.MapSource.DSM)
        self.assertEqual((stated.source.value, stated.kind.value), ("dsm", "survey"))

    def test_a_chance_that_was_not_sent_is_not_zero(self) -> None:
        sent = types_pb2.Answer(status="STATUS_FIX", pose=types_pb2.Pose(), covariance=[0] * 36)
        self.assertIsNone(_from_proto.answer(sent).wrong_place_chance)
        sent.wrong_place_chance = 3e-9
        self.assertEqual(_from_proto.answer(sent).wrong_place_chance, 3e-9)

    def test_feeds_and_reads_the_live_layer(self) -> None:
        def live() -> terrafix.Surface:
            patch = terrafix.Bounds(60, 57, 64, 59)
            return self.client.get_surface("site", bounds=patch, layer=terrafix.Layer.LIVE)

        part = ScanPart(returns_at(0), noise=terrafix.SensorNoise(mounting_m=0.7))
        options = terrafix.TrackOptions(feed_live_layer=True)
        with self.client.track("site", "rover", options) as stream:
            stream.send(Scan(0, [part]), START)
            self.assert_fix(stream.receive().answer, 0)
        self.wait_until(lambda: bool(np.isfinite(live().heights_m).any()))
        surface = live()
        assert surface.sigmas_m is not None
        row, column = np.argwhere(np.isfinite(surface.heights_m))[0]
        ground_m = scene.height(60.25 + column / 2, 57.25 + row / 2)
        self.assertAlmostEqual(surface.heights_m[row, column], ground_m, delta=0.2)
        self.assertAlmostEqual(surface.sigmas_m[row, column], 0.7, delta=0.1)

    def test_an_upload_names_the_file_at_fault(self) -> None:
        (self.folder / "notes.las").write_text("no survey")
        for name, cause in [("gone.las", "No such file"), ("tmp", "not a file"), ("notes.las", "")]:
            with self.assert_error(Code.INVALID_ARGUMENT, f"{name}.*{cause}"):
                self.client.add_map("bad", self.folder / name)
        with self.assert_error(Code.INVALID_ARGUMENT, "name"):
            self.client.add_map("no\x1bname", self.folder / "notes.las")


class NamesTest(unittest.TestCase):
    def test_every_value_of_the_api_has_a_member(self) -> None:
        self.assertEqual([f"REASON_{reason.name}" for reason in Reason], types_pb2.Reason.keys())
        self.assertEqual(
            [f"STATUS_{status.name}" for status in Status], types_pb2.Status.keys()[1:]
        )
        methods = [method.value for method in terrafix.SearchMethod]
        self.assertEqual(methods, types_pb2.SearchMethod.values())

    def test_text_cannot_steer_a_terminal(self) -> None:
        shown = terrafix.printable("Höhe\x1b[2J\u202e\udcff")
        self.assertEqual(shown, r"Höhe\x1b[2J\xe2\x80\xae\xff")


if __name__ == "__main__":
    unittest.main()
