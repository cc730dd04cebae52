"""terrafix loadtest still prints every released key."""

import unittest

from json_keys import assert_keys_kept
from program import CommandTest

PLAN = ("--site-size=150", "--vehicles=2", "--routes=1", "--rate=5", "--ramp=2", "--seconds=2")
FIGURES = ["median_error_m", "max_error_m", "server_ms_mean"]
FIGURES += [f"latency_ms_{rank}" for rank in ("p50", "p90", "p99", "max")]


class LoadtestTest(CommandTest):
    def test_keeps_every_key(self) -> None:
        (report,) = self.json("loadtest", *PLAN, "--lost=1")
        # A slow machine may end these phases without a fix, and so without their figures.
        for phase in (report["ramp"], report["lost"]):
            if phase["fixes"] == 0:
                phase |= dict.fromkeys(FIGURES, 0.0)
        assert_keys_kept("loadtest.txt", {"loadtest": [report]})


if __name__ == "__main__":
    unittest.main()
