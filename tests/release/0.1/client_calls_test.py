"""Gives client_calls.cc, which $CLIENT_CALLS names, a server and its data."""

import os
import subprocess
import unittest

import scene
from program import DEADLINE_S
from site_case import ROUTE, SiteCase, corner_scans


class ClientCallsTest(SiteCase):
    def write_points(self, name: str, points: list[scene.Point]) -> None:
        (self.folder / name).write_text("".join(f"{x} {y} {z}\n" for x, y, z in points))

    def test_the_program_passes(self) -> None:
        self.write_survey()
        scene.write_dem(self.folder / "ridges.bin", 100)
        for i, place in enumerate(ROUTE):
            self.write_points(f"scan-{i}", scene.scan(place))
            self.write_points(f"truth-{i}", [scene.sensor_position(place)])
        for i, points in enumerate(corner_scans()):
            self.write_points(f"corner-{i}", points)
        command = [os.environ["CLIENT_CALLS"], self.serve("--secrets=secrets").address]
        subprocess.run(command, cwd=self.folder, timeout=5 * DEADLINE_S, check=True)


if __name__ == "__main__":
    unittest.main()
