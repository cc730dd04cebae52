"""Every released metric is on a real server's page, with its type and its labels."""

import re
import unittest
from urllib.request import ProxyHandler, build_opener

import frozen
from program import DEADLINE_S
from site_case import CRS, SiteCase

# The values of these follow from the traffic below, and not from the engine's verdicts.
STEADY_LABELS = ("code", "lane", "method", "stage")


def facts_of(page: str) -> set[str]:
    facts = {f"{name} is a {kind}" for name, kind in re.findall(r"(?m)^# TYPE (\S+) (\S+)$", page)}
    for name, text in re.findall(r"(?m)^(\w+)(?:\{(.*)\})? \S+$", page):
        labels = dict(re.findall(r'(\w+)="([^"]*)"', text))
        facts |= {f"{name} has {label}" for label in labels}
        facts |= {f"{name} has {key}={labels[key]}" for key in STEADY_LABELS if key in labels}
        if "status" in labels and labels["reason"] in ("none", "skipped", "map_unreadable"):
            facts.add(f"{name} has status={labels['status']} with reason={labels['reason']}")
    return facts


class MetricsTest(SiteCase):
    def test_keeps_every_metric(self) -> None:
        started = self.serve("--metrics=127.0.0.1:0", "--record=records")
        server, url = f"--server={started.address}", started.process.stdout.readline().split()[-1]
        self.add_site(server)
        for command in ("locate", "track", "traverse"):
            self.terrafix(command, "--map=site", self.write_drive(), server)
        for command in ("register", "calibrate"):
            self.terrafix(command, "0.ply", "0.ply", server)
        self.terrafix("map", "list", server)
        self.terrafix("map", "export", "site", "--out=site.tif", server)
        self.terrafix("map", "patch", "site", self.write_region(), f"--crs={CRS}", server)
        self.terrafix("map", "pull", "site", "--store=copy", server)
        for change in ("rollback", "prune"):
            self.terrafix("map", change, "site", server)
        self.terrafix("map", "show", "moon", server, code=1)
        self.terrafix("map", "remove", "site", server)

        with build_opener(ProxyHandler({})).open(url, timeout=DEADLINE_S) as page:
            frozen.assert_kept("metrics.txt", facts_of(page.read().decode()))


if __name__ == "__main__":
    unittest.main()
