"""terrafix loadtest accounts for every scan, and leaves nothing behind."""

import signal
import unittest

from program import DEADLINE_S, CommandTest, files_in

SMALL = ("loadtest", "--site-size=150", "--vehicles=2", "--routes=1", "--rate=5", "--ramp=2")


class LoadtestTest(CommandTest):
    def test_accounts_for_every_scan(self) -> None:
        (report,) = self.json(*SMALL, "--seconds=2", "--lost=1", "--plot=load.png")
        self.assertEqual(report["scans"], 2 * 5 * 2)
        self.assertEqual(report["served"] + report["skipped"] + report["unanswered"], 20)
        self.assertEqual(report["ramp"]["scans"], 10 + 7)
        self.assertGreater(report["fixes"], 0)
        self.assertEqual(report["wrong_fixes"], 0)
        self.assertLessEqual(2 * report["min_served_per_vehicle"], report["served"])
        self.assertLessEqual(report["latency_ms_p50"], report["latency_ms_p99"])
        self.assertGreater(report["bytes_sent"], 20 * 1000)
        self.assertGreater(report["lost"]["scans"], 0)
        self.assertEqual((self.folder / "load.png").read_bytes()[1:4], b"PNG")
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_moves_vehicles_on_and_removes_only_its_own_map(self) -> None:
        server = self.serve_survey()
        before = files_in(self.store)
        table = self.terrafix(*SMALL, "--seconds=2", "--stay=2", "--server", server.address).stdout
        self.assertRegex(table, r"\nmeasured +20 +[1-9]\d* +0 ")
        # Only empty files stay, which keep the version's number from being used again.
        self.assertLessEqual(before, files_in(self.store))
        self.wait_until(lambda: not any(self.store.glob("vehicles/*")))
        self.assertEqual([f for f in files_in(self.store) - before if f.stat().st_size], [])

    def test_removes_its_map_when_interrupted(self) -> None:
        server = self.serve()
        process = self.start(*SMALL, "--seconds=600", "--server", server.address)
        assert process.stderr
        self.assertTrue(any("joining" in line for line in process.stderr))
        self.wait_until(lambda: len(list(self.store.glob("vehicles/loadtest-*"))) == 2)
        self.assertIn("loadtest-", self.terrafix("map", "list", "--server", server.address).stdout)
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(DEADLINE_S), -signal.SIGTERM)
        listing = self.terrafix("map", "list", "--server", server.address).stdout
        self.assertNotIn("loadtest-", listing)
        self.wait_until(lambda: not any(self.store.glob("vehicles/*")))
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_refuses_impossible_plans(self) -> None:
        for flag in ("--vehicles=0", "--seconds=nan", "--rate=0", "--stay=0", "--plot=load.txt"):
            with self.subTest(flag):
                self.assertIn(flag.split("=")[0], self.terrafix("loadtest", flag, code=2).stderr)
        endless = self.terrafix("loadtest", "--vehicles=1000", "--seconds=600000", code=1)
        self.assertIn("at most", endless.stderr)


if __name__ == "__main__":
    unittest.main()
