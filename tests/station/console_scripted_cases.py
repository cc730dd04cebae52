"""A console without secrets, in front of replicas whose replies the tests write."""

import csv
import http.client
import io
import subprocess
import unittest
from collections.abc import Callable
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from browser_case import BrowserCase
from scripted_replica import ScriptedReplica
from stack import DEADLINE_S, TERRAFIX

MARKUP = "<img src=x id=injected>"
NOW_S = 1_800_000_000
SILENT = {"vehicles": [{"name": "rover", "map": "site", "seconds_since_scan": 9}]}


def answer_at(time_s: float, **fields: Any) -> dict[str, Any]:
    return {"time": time_s, "kind": "MOMENT_KIND_ANSWER", "status": "STATUS_NO_FIX", **fields}


def timeline_of(
    moments: list[dict[str, Any]], page_size: int = 100, **fields: Any
) -> Callable[[Any], dict[str, Any]]:
    def page(request: Any) -> dict[str, Any]:
        left = [
            each for each in moments if request.after < each["time"] <= (request.until or NOW_S)
        ]
        return {
            "moments": left[:page_size],
            "has_more": len(left) > page_size,
            "now": NOW_S,
            **fields,
        }

    return page


class ScriptedCase(unittest.TestCase):
    def start_console(self, *replicas: ScriptedReplica) -> None:
        for replica in replicas:
            self.addCleanup(replica.stop)
        servers = [f"--server={replica.address}" for replica in replicas]
        command = [str(TERRAFIX), "console", "--listen=127.0.0.1:0", *servers]
        console = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(console.terminate)
        self.url = console.stdout.readline().split()[-1]


class ConsoleScriptedTest(ScriptedCase):
    def fetch(self, path: str, body: bytes | None = None, content_type: str = "") -> Any:
        request = Request(self.url + path, body, {"Content-Type": content_type} if body else {})
        return self.enterContext(build_opener(ProxyHandler({})).open(request, timeout=DEADLINE_S))

    def exported_rows(self) -> list[dict[str, str]]:
        text = self.fetch("/api/timeline.csv?vehicle=rover").read().decode()
        return list(csv.DictReader(io.StringIO(text, newline=""), strict=True))

    def test_pages_of_several_replicas_make_one_timeline(self) -> None:
        shared = [answer_at(time_s, stamp=time_s) for time_s in range(1, 31)]
        self.start_console(
            ScriptedReplica(GetTimeline=timeline_of(shared[:20], page_size=3, errors=["torn"])),
            ScriptedReplica(GetTimeline=timeline_of(shared[10:], page_size=7, errors=["torn"])),
            ScriptedReplica(),
        )
        *answers, torn, missing = self.exported_rows()
        self.assertEqual([float(row["stamp"]) for row in answers], list(range(1, 31)))
        self.assertEqual(answers[0]["time_utc"], "1970-01-01T00:00:01.000000Z")
        self.assertEqual((torn["kind"], torn["explanation"]), ("error", "torn"))
        self.assertRegex(missing["explanation"], r"what only 127\.0\.0\.1:\d+ knows is missing")

    def test_text_stays_text_in_files_and_their_names(self) -> None:
        formulas = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"]
        awkward = ['a "b", c', "two\r\nlines", "é;=1"]
        texts = enumerate(formulas + awkward, start=1)
        moments = [answer_at(time_s, explanation=text) for time_s, text in texts]
        self.start_console(
            ScriptedReplica(GetTimeline=timeline_of(moments), GetRecord=lambda _: {"is_last": True})
        )
        explanations = [row["explanation"] for row in self.exported_rows()]
        self.assertEqual(explanations, [f"'{formula}" for formula in formulas] + awkward)
        reply = self.fetch("/api/record?vehicle=rover&name=a%22;b/c.mcap")
        self.assertEqual(reply.headers["Content-Disposition"], 'attachment; filename="a__b_c.mcap"')

    def test_a_record_that_breaks_off_is_a_failed_download(self) -> None:
        self.start_console(
            ScriptedReplica(GetRecord=lambda request: {} if request.offset else {"data": b"half"})
        )
        with self.assertRaises(http.client.IncompleteRead):
            self.fetch("/api/record?vehicle=rover&name=run.mcap").read()

    def test_what_another_site_could_send_changes_nothing(self) -> None:
        orders: list[Any] = []
        self.start_console(
            ScriptedReplica(
                ListVehicles=lambda _: SILENT,
                DismissVehicle=lambda request: orders.append(request.vehicle) or {},
            )
        )
        body = b'{"vehicle": "rover"}'
        for path in ("/api/dismiss", "/api/hint"):
            for content_type in (
                "text/plain",
                "text/plain; application/json",
                "application/x-www-form-urlencoded",
            ):
                with self.assertRaises(HTTPError) as refusal:
                    self.fetch(path, body, content_type)
                self.assertIn(b"Content-Type must be", refusal.exception.read())
        self.assertEqual(orders, [])
        self.fetch("/api/dismiss", body, "application/json; charset=utf-8")
        self.assertEqual(orders, ["rover"])


class ConsoleScriptedPageTest(ScriptedCase, BrowserCase):
    def test_the_page_shows_markup_as_text_and_says_when_nothing_is_recorded(self) -> None:
        moment = answer_at(NOW_S - 9, explanation=MARKUP, map=MARKUP, warnings=[{"text": MARKUP}])
        self.start_console(
            ScriptedReplica(
                ListVehicles=lambda _: SILENT,
                GetTimeline=timeline_of([moment], errors=[MARKUP]),
                ListRecords=lambda _: {"is_recording": False},
            )
        )
        self.browser.get(self.url)
        self.choose("rover")
        self.await_text("#files-note", "only the last minutes")
        self.assertEqual(self.text("#inspector").count(MARKUP), 6)
        self.assertEqual(self.count("#injected"), 0)
        self.click("#past-runs summary")
        self.await_text("#runs-note", "only the last minutes")
