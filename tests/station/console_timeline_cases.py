"""A vehicle's timeline in the console: following it, scrubbing it, and exporting it."""

import csv
import math
import re

import yard
from browser_case import BrowserCase
from rover import Rover
from selenium.webdriver import Keys

MCAP_MAGIC = b"\x89MCAP0\r\n"
FIRST_PLACE, LAST_PLACE = yard.PLACE, (35.0, 56.0, -110.0)
# On a wall that the lidar reaches from the first place only.
FAR_WALL = (88, 66)
FEW_POINTS = [(1.0, 2.0, 3.0), (4.0, 5.0, 6.0), (7.0, 8.0, 0.0)]
SCANS_AT_EACH_PLACE = 5
# What GetRecord gives at a time.
PIECE_BYTES = 1 << 20


class ConsoleTimelineTest(BrowserCase):
    def drive_on_both_replicas(self, name: str) -> Rover:
        """It loses its link at the first place, and comes back at the other."""
        site = self.add_map(f"{name}-yard", yard.survey())
        rover = self.start_rover(site, name, "replica-1")
        for _ in range(SCANS_AT_EACH_PLACE):
            rover.scan(yard.scan(FIRST_PLACE))
        rover.vanish()
        self.await_disconnection(name)
        rover = self.start_rover(site, name, "replica-2")
        for _ in range(SCANS_AT_EACH_PLACE):
            rover.scan(yard.scan(LAST_PLACE))
        return rover

    def tells_of(self, place: tuple[float, ...]) -> bool:
        told = re.search(r"x (\S+), y (\S+),", self.text("#moment"))
        return (
            told is not None and math.dist([float(each) for each in told.groups()], place[:2]) < 0.5
        )

    def test_it_follows_statuses_reasons_warnings_and_skips(self) -> None:
        rover = self.start_rover(self.add_map("busy-yard", yard.survey()), "busy")
        rover.keep_scanning(yard.scan())
        self.open_page()
        self.choose("busy")
        self.select("#span", "1 min")
        self.await_text("#moment", "FIX")
        self.await_page(lambda: self.painted("#scan", FAR_WALL, 1), "the scan's wall")
        self.assertEqual(self.painted("#scan", (75, 34), 3), 0, "inside a building")
        self.assertEqual(self.count("#warning-lane i, #skip-lane i"), 0)
        rover.stop_scanning()
        rover.scan(yard.scan(), at_once=30)
        self.await_count("#skip-lane i")
        rover.scan(yard.scan(), stamp_assumed=True)
        self.await_count("#warning-lane i")
        self.await_text("#moment", "Warning, stamps: ")
        rover.keep_scanning(FEW_POINTS)
        self.await_text("#moment", "usable point")
        self.await_text("#changes", "usable point")
        self.await_count("#status-lane :is(.coasting, .no_fix)")
        self.screenshot("timeline")
        self.click("#changes .warning button")
        self.await_text("#moment", "Warning, stamps: ")
        self.click("#close")
        self.assertEqual(self.text("#inspector, #past-banner, #scan-legend"), "")

    def test_scrubbing_shows_a_past_pose_and_scan(self) -> None:
        self.drive_on_both_replicas("wanderer").keep_scanning(yard.scan(LAST_PLACE))
        self.open_page()
        self.choose("wanderer")
        self.await_text("#scan-legend", "Latest scan")
        self.assertEqual(self.count("#event-lane .connected"), 2)
        self.assertEqual(self.count("#event-lane .disconnected"), 1)
        self.click("#frame")
        self.assertEqual(self.painted("#scan", FAR_WALL, 1), 0)

        strip = self.box_of("#scrubber")
        self.click_pixel((strip["left"] + 10, strip["top"] + 20))
        self.await_text("#past-banner", "Past: wanderer at ")
        self.assertIn("CONNECTED", self.text("#moment"))
        while not self.tells_of(FIRST_PLACE):
            self.assertNotIn("DISCONNECTED", self.text("#moment"))
            self.press(Keys.RIGHT)
        self.await_text("#scan-legend", "Past scan")
        self.click("#frame")
        self.await_page(lambda: self.painted("#scan", FAR_WALL, 1), "the past scan's wall")
        self.assertLess(math.dist(self.centre_of(".arrow.past"), self.pixel_of(FIRST_PLACE[:2])), 6)
        self.assertEqual((self.count("path.ellipse.past"), self.pieces_of("path.way")), (1, 2))
        self.screenshot("past")

        self.click("#live")
        self.await_text("#scan-legend", "Latest scan")
        self.assertEqual((self.text("#past-banner"), self.count(".arrow.past")), ("", 0))
        for _ in range(2):
            self.await_page(self.find("#earlier").is_enabled, "the window")
            self.click("#earlier")
        self.await_text("#moment", "Nothing is kept from this time")
        self.click("#later")
        self.await_page(self.find("#later").is_enabled, "the window")
        self.click("#later")
        self.await_count("#status-lane .fix")

    def test_a_past_run_is_found_and_exported(self) -> None:
        rover = self.drive_on_both_replicas("veteran")
        # Enough for a record of several pieces.
        for step in range(400):
            rover.scan(
                [(x, y, z + math.sin(step + x * y) / 50) for x, y, z in yard.scan(LAST_PLACE)]
            )
        rover.end()
        self.open_page()
        self.await_page(lambda: "veteran" not in self.text("#vehicles"), "the run to leave")
        self.click("#past-runs summary")
        self.find("#run-filter").send_keys("no such")
        self.await_text("#runs-note", "No such run")
        self.find("#run-filter").send_keys(Keys.BACKSPACE * len("no such"), "veter")
        self.await_page(lambda: self.count("#runs li") == 2, "both runs")
        self.choose("veteran", "runs")
        self.await_text("#scan-legend", "Past scan")
        self.assertTrue(self.tells_of(LAST_PLACE), self.text("#moment"))
        self.select("#span", "20 min")
        self.await_page(lambda: self.count("#files a") == 2, "both records")
        self.await_count("#event-lane .ended")
        self.screenshot("past-run")

        with self.download("#export", "veteran-timeline.csv").open(newline="") as file:
            rows = list(csv.DictReader(file, strict=True))
        answers = [["answer"] * count for count in (SCANS_AT_EACH_PLACE, rover.sent)]
        kinds = ["connected", *answers[0], "disconnected", "connected", *answers[1], "ended"]
        self.assertEqual([row["kind"] for row in rows], kinds)
        self.assertEqual(rows, sorted(rows, key=lambda row: row["time_utc"]))
        self.assertEqual((rows[-2]["status"], rows[-2]["follows"]), ("fix", "true"))
        for column, expected in zip(("x", "y", "yaw_deg"), LAST_PLACE, strict=True):
            self.assertAlmostEqual(float(rows[-2][column]), expected, delta=0.3)

        record = self.download("#files a", "veteran_*.mcap").read_bytes()
        self.assertEqual((record[:8], record[-8:]), (MCAP_MAGIC, MCAP_MAGIC))
        self.assertGreater(len(record), PIECE_BYTES)
        self.assertEqual(
            len(record), int(self.ask_console("records?vehicle=veteran")["records"][0]["bytes"])
        )
