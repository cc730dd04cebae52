"""A warning's way from the server to the client, the command, the metrics and the log."""

import json
import unittest
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import numpy as np
import scene
from fixture import START, SiteTest, returns_at, scan_at
from mock_server import MockServer
from program import DEADLINE_S, CommandTest

from terrafix import (
    Client,
    InputWarning,
    Motion,
    Reason,
    Scan,
    ScanPart,
    Stop,
    TrackOptions,
    WarningCode,
)
from terrafix.v1 import types_pb2

PATIENT = TrackOptions(link_timeout_s=DEADLINE_S)


class ShownTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.mock = self.enterContext(closing(MockServer()))
        self.mock.track_answer = answer = types_pb2.Answer(status="STATUS_NO_FIX")
        answer.warnings.add(code="WARNING_CODE_CLOCK_OFFSET", text="late\x1b[2J")
        answer.warnings.add(code=99, text="news")

    def test_the_client_keeps_the_text_of_a_code_that_it_does_not_know(self) -> None:
        with Client(self.mock.address) as client, client.track("site", "rover", PATIENT) as stream:
            stream.send(Scan())
            known, unknown = stream.receive().answer.warnings
        self.assertEqual(known, InputWarning(WarningCode.CLOCK_OFFSET, "late\x1b[2J"))
        self.assertEqual(unknown, InputWarning(WarningCode.UNSPECIFIED, "news"))

    def test_json_has_them_on_every_line_and_the_table_once(self) -> None:
        scene.write_ply(self.folder / "0.ply", [(1, 2, 3)])
        (self.folder / "drive.csv").write_text("scan\n0.ply\n0.ply\n")
        flags = ["--server", self.mock.address, "--map=site", "drive.csv"]
        expected = [
            {"code": "clock_offset", "text": "late\x1b[2J"},
            {"code": "unspecified", "text": "news"},
        ]
        self.assertEqual([line["warnings"] for line in self.json("track", *flags)], [expected] * 2)
        self.assertNotIn("warnings", self.json("locate", *flags)[0])
        table = self.terrafix("track", *flags).stdout
        self.assertEqual(table.count("warning (clock_offset): late\\x1b[2J\n"), 1)


class StationTest(SiteTest):
    def test_a_warning_is_counted_and_logged_when_it_begins(self) -> None:
        flags = ["--listen=127.0.0.1:0", "--metrics=127.0.0.1:0", "--log-level=warning"]
        server = self.start("serve", "--store", self.store, *flags)
        assert server.stdout
        address, url = (server.stdout.readline().split()[-1] for _ in range(2))
        assumed = Motion(is_stamp_assumed=True)
        with Client(address) as client, client.track("site", "rover", PATIENT) as stream:
            for stop in range(3):
                stream.send(scan_at(stop), START, assumed)
                codes = [warning.code for warning in stream.receive().answer.warnings]
                self.assertIn(WarningCode.STAMPS, codes)
                # A scan that is refused does not end the warning.
                stream.send(Scan(float("nan")))
                self.assertEqual(stream.receive().answer.reason, Reason.MALFORMED_SCAN)

        with build_opener(ProxyHandler({})).open(url, timeout=DEADLINE_S) as response:
            page = response.read().decode()
        self.assertIn('terrafix_warnings_total{code="stamps"} 1\n', page)
        self.assertIn('terrafix_warnings_total{code="clock_offset"} 0\n', page)
        server.terminate()
        log = map(json.loads, server.communicate(timeout=DEADLINE_S)[1].splitlines())
        (line,) = (line for line in log if line.get("code") == "stamps")
        self.assertEqual((line["level"], line["vehicle"]), ("warning", "rover"))

    def test_a_traverse_is_told_of_assumed_stamps(self) -> None:
        server = self.start("serve", "--store", self.store, "--listen=127.0.0.1:0")
        assert server.stdout
        returns = returns_at(0)
        sweep = Scan(0, [ScanPart(returns, np.linspace(-0.1, 0, len(returns)))])
        with Client(server.stdout.readline().split()[-1]) as client:
            for is_assumed, expected in ((False, []), (True, [WarningCode.STAMPS])):
                (answer,) = client.traverse("site", [Stop(sweep, START, None, is_assumed)])
                self.assertEqual([warning.code for warning in answer.warnings], expected)


if __name__ == "__main__":
    unittest.main()
