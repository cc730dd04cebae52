"""The console's list of vehicles, and their trails."""

import signal
import time

import yard
from browser_case import BrowserCase
from stack import wait_until

MARKUP = "<img src=x id=injected>"
BLACKOUT_S = 6


class ConsoleTest(BrowserCase):
    def test_shows_the_fleet_on_its_map_until_the_token_is_revoked(self) -> None:
        fleet = self.drive(4)
        for pasted in ("wrong", self.enrol("onlooker").read_text()):
            self.sign_in(pasted)
            wait_until(lambda: self.count("#refused:target"), "the refusal")
        self.sign_in(self.enrol("viewer", "--role=operator").read_text())
        wait_until(lambda: self.count("#vehicles .fix") == self.count("path.trail.fix") == 4, "all")
        wait_until(lambda: self.count("img[data-layer=live]"), "the live layer")
        fleet.await_fixes(60)
        self.assertEqual(self.count("path.ellipse.fix"), 4)
        self.assertGreater(self.count("img[data-layer=map]"), 0)
        self.assertRegex(self.text("#replicas"), r"(?s): [1-3] connected.*: [1-3] connected")
        self.screenshot("console")
        loaded = self.browser.execute_script("return performance.getEntriesByType('resource')")
        self.assertEqual({entry["name"].split("/")[2] for entry in loaded}, {self.stack.console})

        self.start_rover("demo-site-1", "blind").scan([(1, 2, 3), (4, 5, 6), (7, 8, 0)])
        wait_until(lambda: "usable point" in self.text("#vehicles"), "the reason")
        self.choose("demo-1-1")
        self.await_text("#scan-legend", "Latest scan")
        self.screenshot("vehicle")
        self.click("option[value=change]")
        wait_until(lambda: self.count("img[data-layer=change]"), "the change")
        self.screenshot("close")

        self.stack.token("revoke", "viewer")
        wait_until(lambda: self.count("#token"), "the sign-in page")

    def test_shows_whatever_a_server_says_as_text(self) -> None:
        self.open_page()
        vehicle = {key: MARKUP for key in ("name", "map", "replica", "reason")}
        vehicle |= {"status": "no_fix"}
        self.browser.execute_script(
            """const vehicle = {...arguments[0], connected: true, since_scan_s: 0, since_fix_s: 1};
            const replies = {fleet: {vehicles: [vehicle], replicas: []}, alerts: [vehicle.name]};
            const real = fetch;
            window.fetch = (url) => {
              const reply = replies[url.split(/[/?]/)[1]];
              return reply ? Promise.resolve(Response.json(reply)) : real(url);
            };""",
            vehicle,
        )
        wait_until(lambda: self.text("aside").count(MARKUP) == 5, "the text")
        self.assertEqual(self.count("#injected"), 0)

    def test_an_ended_run_leaves_and_a_silent_vehicle_stays_until_dismissed(self) -> None:
        site = self.add_map("list-yard", yard.survey())
        names = ("finisher", "casualty", "worker")
        finisher, casualty, worker = (self.start_rover(site, name) for name in names)
        for rover in (finisher, casualty, worker):
            rover.keep_scanning(yard.scan())
        self.open_page()
        self.choose("finisher")
        casualty.vanish()
        finisher.end()
        self.await_page(lambda: "finisher" not in self.text("#vehicles"), "the run to leave")
        self.await_text("#changes", "ENDED ITS RUN")
        self.assertEqual(self.text("#chosen-state"), "NOT RUNNING")

        self.browser.refresh()
        dismiss = self.row_of("casualty").find_element("class name", "dismiss")
        self.await_page(dismiss.is_displayed, "the button")
        self.assertEqual(self.row_of("casualty").get_attribute("class"), "silent")
        self.assertFalse(self.row_of("worker").find_element("class name", "dismiss").is_displayed())
        self.choose("casualty")
        self.await_count("#event-lane .disconnected")
        self.assertFalse(self.find("#give-hint").is_enabled())
        self.screenshot("silent")
        dismiss.click()
        self.await_page(lambda: "casualty" not in self.text("#vehicles"), "the dismissal")
        self.assertEqual([bool(self.listed(name)) for name in names], [False, False, True])

    def test_a_blackout_is_a_gap_in_the_trail_and_in_the_timeline(self) -> None:
        # An earlier test's trail is gone once its vehicle is dismissed.
        self.await_dismissal("demo-1-1")
        fleet = self.drive(1, via=self.stack.replicas["replica-1"])
        self.open_page()
        self.select("#maps", "demo-site-1")
        self.await_page(lambda: self.pieces_of("path.trail.fix"), "the trail")
        pieces = self.pieces_of("path.trail.fix")
        fleet.process.send_signal(signal.SIGSTOP)
        time.sleep(BLACKOUT_S)
        fleet.process.send_signal(signal.SIGCONT)
        fleet.await_fixes(15)
        self.await_page(lambda: self.pieces_of("path.trail.fix") > pieces, "another piece")
        self.choose("demo-1-1")
        self.select("#span", "1 min")
        self.await_text("#changes", "no answers for")
        self.assertGreater(self.count("#status-lane .fix"), 1)
        self.await_page(lambda: self.pieces_of("path.way") > 1, "the way's pieces")
        self.screenshot("blackout")
