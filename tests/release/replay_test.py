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
        station = self.serve("--record=records")
        server = f"--server={station.address}"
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
        cases = {"fix": [placed], "no-fix": [blind]}
        written = np.loadtxt(self.folder / "drive.tum")[-1]
        expected = [placed["stamp"], *placed["position"], *placed["orientation"]]
        np.testing.assert_allclose(written, expected, rtol=0, atol=1e-3)

        # A receiver that is 100 m off places the blind scan, and is contradicted by the others.
        fixes = [("/fix", ros.gnss(i * PERIOD_S, 47.0014, 11.0007)) for i in range(len(clouds))]
        messages = [message for pair in zip(fixes, clouds, strict=True) for message in pair]
        aided = (ros.write(self.folder / "aided", messages), "--gnss=/fix", "--antenna=0,0,1")
        lines = json_lines(self.replay(*aided, "--vehicle=aided", server, *flags[:3]))
        cases["gnss"] = [lines[0], {"warnings": lines[-1]["warnings"]}]
        station.stop()
        again = self.json("replay", *self.folder.glob("records/aided/*.mcap"), "--store=store")
        self.assertTrue(lines[0]["uses_gnss"] and again[0]["uses_gnss"])
        assert_keys_kept("replay.txt", cases)


if __name__ == "__main__":
    unittest.main()
