"""terrafix-replay keeps every released flag and JSON key."""

import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
import scene
from flag_facts import argparse_facts, assert_flags_kept
from json_keys import assert_keys_kept
from program import DEADLINE_S, Argument, json_lines
from recording import Recorder
from site_case import PERIOD_S, ROUTE, SiteCase


class ReplayTest(SiteCase):
    def replay(self, *arguments: Argument) -> str:
        command = [Path(sys.executable).with_name("terrafix-replay"), *arguments]
        return subprocess.check_output(command, cwd=self.folder, text=True, timeout=DEADLINE_S)

    def test_flags(self) -> None:
        assert_flags_kept("replay-flags.txt", set(argparse_facts(self.replay("--help"))))

    def test_json(self) -> None:
        server = f"--server={self.serve().address}"
        self.add_site(server)
        ros = Recorder()
        clouds = [
            ("/points", ros.cloud("velodyne", i * PERIOD_S, xyz_m, np.zeros(len(xyz_m))))
            for i, xyz_m in enumerate([[(1, 2, 3)], *map(scene.scan, ROUTE)])
        ]
        bag = ros.write(self.folder / "drive", clouds)
        flags = (
            "--map=site",
            "--out=drive.tum",
            "--json",
            "--start=55,58,1",
            "--start-yaw-deg=0,2",
        )
        flags += ("--mask=-1,-1,-1,1,1,1", "--drift=0.05,1")
        blind, *_, placed = json_lines(self.replay(bag, server, *flags))
        assert_keys_kept("replay.txt", {"fix": [placed], "no-fix": [blind]})
        written = np.loadtxt(self.folder / "drive.tum")[-1]
        expected = [placed["stamp"], *placed["position"], *placed["orientation"]]
        np.testing.assert_allclose(written, expected, rtol=0, atol=1e-3)


if __name__ == "__main__":
    unittest.main()
