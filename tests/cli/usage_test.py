import signal
import socket
import unittest

import scene
from program import DEADLINE_S, CommandTest


class UsageTest(CommandTest):
    def test_version_and_help(self) -> None:
        self.assertRegex(self.terrafix("--version").stdout, r"^terrafix \d+\.\d+\.\d+\n$")
        for command in ([], ["serve"], ["map"], ["map", "add"], ["locate"], ["inspect"]):
            self.assertIn("Examples:", self.terrafix(*command, "--help").stdout)

    def test_a_mistake_in_the_flags_is_named_and_exits_with_2(self) -> None:
        (self.folder / "list.csv").write_text("scan\na.ply\n")
        for words, named in [
            ("locat", "locat"),
            ("locate a.ply", "--map"),
            ("locate --map m a.ply --method magic", "magic"),
            ("locate --map m a.ply --map-noise nan", "--map-noise"),
            ("locate --map m a.ply --x 1 --y 2", "--sigma-xy"),
            ("locate --map m list.csv --z 1 --sigma-z 1", "columns"),
            ("map list --server 127.0.0.1:port", "HOST:PORT"),
            ("serve --store s --cache-mb -1", "--cache-mb"),
        ]:
            with self.subTest(words):
                refused = self.terrafix(*words.split(), code=2)
                self.assertIn(named, refused.stderr)
                self.assertEqual(refused.stdout, "")

    def test_a_server_that_refuses_or_is_silent_is_named(self) -> None:
        with socket.socket() as mute:
            mute.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{mute.getsockname()[1]}"
            refused = self.terrafix("map", "list", "--server", address, code=1)
            mute.listen()
            silent = self.terrafix("map", "list", "--server", address, code=1)
        for failed in (refused, silent):
            self.assertIn(f"cannot reach the server at {address}", failed.stderr)

    def test_serve_stops_cleanly_on_a_signal(self) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM):
            server = self.serve()
            server.process.send_signal(stop)
            self.assertEqual(server.process.wait(DEADLINE_S), 0)

    def test_serve_refuses_a_port_in_use(self) -> None:
        address = self.serve().address
        refused = self.terrafix("serve", "--store", self.store, "--listen", address, code=1)
        self.assertIn(address, refused.stderr)

    def test_inspect_describes_points_and_rasters(self) -> None:
        points = scene.write_ply(self.folder / "two.ply", [(1, 2, 3), (3, 6, 5)])
        described = self.json("inspect", points)[0]
        self.assertEqual((described["points"], described["mean"]), (2, [2, 4, 4]))
        self.assertIn("2 to 6, mean 4", self.terrafix("inspect", points).stdout)

        described = self.json("inspect", scene.write_dem(self.folder / "dem.img", 50))[0]
        self.assertEqual((described["width"], described["height"]), (50, 50))
        self.assertAlmostEqual(described["cell_m"][0], 5, delta=0.01)
        self.assertIn("missing.las", self.terrafix("inspect", "missing.las", code=1).stderr)
        several = self.json("inspect", points, "missing.las", "dem.img", code=1)
        self.assertEqual([file["kind"] for file in several], ["points", "raster"])


if __name__ == "__main__":
    unittest.main()
