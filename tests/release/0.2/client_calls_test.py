"""Gives client_calls.cc, which $CLIENT_CALLS names, a server and its data."""

import os
import subprocess
import unittest

import scene
from program import DEADLINE_S
from site_case import CRS_WITH_HEIGHTS, ROUTE, SiteCase


class ClientCallsTest(SiteCase):
    def test_the_program_passes(self) -> None:
        self.write_survey()
        self.write_region()
        self.write_report()
        points = scene.scan(ROUTE[0])
        (self.folder / "scan").write_text("".join(f"{x} {y} {z}\n" for x, y, z in points))
        addresses = self.serve("--secrets=secrets").address, self.dead_address()
        command = [os.environ["CLIENT_CALLS"], *addresses, CRS_WITH_HEIGHTS]
        subprocess.run(command, cwd=self.folder, timeout=5 * DEADLINE_S, check=True)


if __name__ == "__main__":
    unittest.main()
