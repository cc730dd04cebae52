import os
import shutil
import subprocess

import scene
from stack import REPLICAS, succeeds, wait_until
from station_case import StationCase

LARGE_DEM_CELLS = 5000


class StoreTest(StationCase):
    def setUp(self) -> None:
        super().setUp()
        self.small = scene.write_dem(self.folder / "small.bin", 300)
        self.terrafix("map", "add", "kept", self.small, via=self.stack.replicas["replica-1"])
        self.kept = self.exported("kept")

    def exported(self, name: str, via: str = "") -> bytes:
        self.terrafix("map", "export", name, "--out", self.folder / "out.tif", via=via)
        return (self.folder / "out.tif").read_bytes()

    def assert_untouched(self, names: set[str]) -> None:
        self.assertEqual(self.map_names(), names)
        self.assertEqual(self.exported("kept"), self.kept)
        wait_until(lambda: not any((self.stack.store / "staging").iterdir()), "the litter to go")

    def test_each_replica_serves_every_map_also_after_down_and_up(self) -> None:
        self.assertEqual(self.exported("kept", self.stack.replicas["replica-2"]), self.kept)
        before = {name: self.exported(name) for name in self.map_names()}
        self.stack.down()
        self.stack.up()
        self.await_station()
        self.assertEqual({name: self.exported(name) for name in self.map_names()}, before)

    def test_a_file_in_the_folder_becomes_a_map(self) -> None:
        (self.stack.inbox / '<b>"bad"\n.ply').write_text("not a map")
        scene.write_dem(self.stack.inbox / "dropped.bin", 300)
        wait_until(lambda: "dropped" in self.map_names(), "the map")
        self.assertEqual(self.exported("dropped"), self.kept)
        self.assertIn("is not a valid map name", self.stack.logs())

    def test_a_kill_during_ingest(self) -> None:
        names = self.map_names()
        large = scene.write_dem(self.folder / "large.bin", LARGE_DEM_CELLS)
        replica = REPLICAS[0]
        command = self.command("map", "add", "kept", large, via=self.stack.replicas[replica])
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as upload:
            wait_until(lambda: any(self.stack.store.glob("staging/*/map")), "the ingest")
            self.stack.kill(replica)
        self.stack.start(replica)
        self.assertEqual(upload.returncode, 1)
        self.assert_untouched(names)

    def test_a_full_disk_during_upload_or_ingest(self) -> None:
        names = self.map_names()
        large = scene.write_dem(self.folder / "large.bin", LARGE_DEM_CELLS // 2)
        ballast = self.stack.store / "ballast"
        self.addCleanup(ballast.unlink)
        for room in (large.stat().st_size + 50_000, large.stat().st_size // 2):
            with ballast.open("wb") as file:
                os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(ballast).free - room)
            for name in ("kept", "new"):
                self.assertIn("No space", self.terrafix("map", "add", name, large, code=1).stderr)
            self.assert_untouched(names)
        self.assertTrue(succeeds(*self.command("map", "add", "kept", self.small)))

    def test_a_map_can_be_removed_from_a_full_disk(self) -> None:
        ballast = self.stack.store / "ballast"
        self.addCleanup(ballast.unlink)
        with ballast.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(ballast).free)
        self.terrafix("map", "remove", "kept")
        self.assertNotIn("kept", self.map_names())
