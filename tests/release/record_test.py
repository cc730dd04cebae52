"""The record that each release left, made on the map of store-2, is still replayed."""

import math
import shutil
import unittest
from pathlib import Path

import frozen
import scene
from program import CommandTest

PLACE = scene.PLACES[0]
SCANS = 3


class RecordTest(CommandTest):
    def make_record(self) -> Path:
        server = self.serve("--record=records")
        scene.write_ply(self.folder / "scan.ply", scene.scan(PLACE))
        drive = scene.write_scan_list(self.folder / "drive.csv", SCANS * [("scan.ply", PLACE)])
        self.terrafix("track", "--map=site", "--vehicle=rover", drive, "--server", server.address)
        server.stop()
        (record,) = self.folder.glob("records/rover/*.mcap")
        return record

    def test_replays_every_release_s_record(self) -> None:
        shutil.copytree(frozen.HERE / "store-2", self.store)
        newest = self.make_record()
        if file := frozen.file_to_freeze("record.mcap"):
            shutil.copyfile(newest, file)
        for record in (*frozen.HERE.glob("[0-9]*/record.mcap"), newest):
            with self.subTest(record):
                answers = self.json("replay", record, "--store", frozen.HERE / "store-2")
                self.assertEqual((len(answers), answers[-1]["status"]), (SCANS, "fix"))
                self.assertLess(
                    math.dist(answers[-1]["position"], scene.sensor_position(PLACE)), 0.25
                )


if __name__ == "__main__":
    unittest.main()
