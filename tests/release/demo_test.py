"""Each kind of demo still prints every released key."""

import json
import threading
import unittest

import scene
from json_keys import assert_keys_kept
from program import DEADLINE_S, CommandTest


class DemoTest(CommandTest):
    def first_reply_to_a_convoy(self, status: str, *flags: str) -> list[dict]:
        convoy = self.start("demo", "--json", "--vehicles=1", *flags)
        watchdog = threading.Timer(DEADLINE_S, convoy.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        for reply in map(json.loads, convoy.stdout):
            if reply["status"] == status:
                convoy.kill()
                return [reply]
        self.fail(f"no reply was a {status}: {convoy.stderr.read()}")

    def test_keeps_every_key(self) -> None:
        plain = [(x / 2, y / 2, 0.0) for x in range(80) for y in range(80)]
        scene.write_ply(self.folder / "plain.ply", plain)
        server = f"--server={self.serve().address}"
        self.terrafix("map", "add", "demo-site-2", "plain.ply", server)  # not that seed's site
        coverage = ("demo", "--range=40", "--map")
        cases = {
            "convoy fix": self.first_reply_to_a_convoy("fix", server),
            "convoy no-fix": self.first_reply_to_a_convoy("no_fix", server, "--seed=2"),
            "good-map": self.json(*coverage, self.write_survey(), "--stops=4"),
            "featureless-map": self.json(*coverage, "plain.ply", "--stops=1"),
            "drive": self.json("demo", "--out=drive"),
        }
        assert_keys_kept("demo.txt", cases)


if __name__ == "__main__":
    unittest.main()
