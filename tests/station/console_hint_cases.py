"""The rivals of an ambiguous scan, and the operator's hint among them."""

import math

import scene
import yard
from browser_case import SMALL_LAPTOP_PX, BrowserCase
from selenium.webdriver import Keys

WEST, EAST = yard.PLACE[:2], (yard.PLACE[0] + scene.SIZE_M, yard.PLACE[1])
YAW = math.radians(yard.PLACE[2])
# A point on the north wall of the nearest building.
WEST_WALL, EAST_WALL = (75, 48), (75 + scene.SIZE_M, 48)


class ConsoleHintTest(BrowserCase):
    def choose_lost_rover(self, name: str) -> None:
        self.rover = self.start_rover(self.add_map(f"{name}-twins", yard.twin_survey()), name)
        self.rover.keep_scanning(yard.scan())
        self.open_page()
        self.choose(name)
        self.await_text("#scan-legend", "at rival 1")

    def begin_hint(self) -> None:
        self.click("#give-hint")
        self.await_text("#hint", "may overrule")

    def await_hint(self) -> dict[str, dict[str, float]]:
        self.await_count("#event-lane .hint")
        (hint,) = self.hints_of(self.rover.name)
        return hint

    def test_rivals_are_drawn_and_the_scan_can_be_tried_at_each(self) -> None:
        self.choose_lost_rover("torn")
        self.assertIn("NO FIX", self.text("#moment"))
        self.assertGreaterEqual(self.count(".arrow.rival"), 2)
        self.screenshot("rivals")
        self.rover.stop_scanning()
        for place, wall, other_wall in ((WEST, WEST_WALL, EAST_WALL), (EAST, EAST_WALL, WEST_WALL)):
            self.click("#frame")
            self.click_pixel(self.pixel_of(place))
            self.await_page(lambda wall=wall: self.painted("#scan", wall, 1), "the scan's wall")
            self.click("#frame")
            self.assertEqual(self.painted("#scan", other_wall, 1), 0)
        other = self.find("#rival-buttons [aria-pressed=false]")
        other.send_keys(Keys.ENTER)
        self.await_text("#scan-legend", f"at {other.text}")

    def test_clicks_give_a_place_and_a_heading_which_settle_the_rivals(self) -> None:
        self.choose_lost_rover("guided")
        self.begin_hint()
        self.click_pixel(self.pixel_of(WEST))
        self.await_count("path.hint-circle")
        self.press(Keys.ESCAPE)
        self.assertEqual((self.text("#hint"), self.count("path.hint-circle")), ("", 0))

        self.begin_hint()
        self.click_pixel(self.pixel_of(EAST))
        self.assertFalse(self.find("#hint-send").is_enabled())
        self.click_pixel(
            self.pixel_of((EAST[0] + 25 * math.cos(YAW), EAST[1] + 25 * math.sin(YAW)))
        )
        self.await_text("#scan-legend", "at the hint")
        self.assertGreater(self.painted("#scan", EAST_WALL, 2), 0)
        self.screenshot("hint")
        self.browser.set_window_size(*SMALL_LAPTOP_PX)
        self.assertEqual(self.hints_of("guided"), [])
        self.screenshot("hint-small")
        self.click("#hint-send")
        hint = self.await_hint()
        self.assertLess(math.dist((hint["position"]["x"], hint["position"]["y"]), EAST), 1.5)
        self.assertAlmostEqual(hint["yaw"]["mean"], YAW, delta=math.radians(3))
        # The server widens a hint while it waits for a scan.
        self.assertTrue(math.radians(15) <= hint["yaw"]["sigma"] < math.pi)
        self.await_text("#chosen-state", "NOW: FIX")
        self.assertLess(math.dist(self.listed("guided")["position"][:2], EAST), 1)
        self.await_text("#changes", "give or take")
        self.screenshot("hinted-small")

    def test_the_keyboard_gives_a_place_alone_and_a_refusal_is_told(self) -> None:
        self.choose_lost_rover("typed")
        self.find("#give-hint").send_keys(Keys.ENTER)
        self.await_text("#hint-prompt", "1 of 3")
        self.press(Keys.ENTER)
        self.await_text("#hint-prompt", "2 of 3")
        self.press(Keys.ENTER)
        self.await_text("#hint-prompt", "3 of 3")

        def type_place(x: float, y: float, sigma: float) -> None:
            self.find("#hint [name=x]").clear()
            self.find("#hint [name=x]").send_keys(str(x))
            self.press(Keys.TAB, str(y), Keys.TAB, str(sigma), Keys.ENTER)

        type_place(90000, 0, 4)
        self.await_text("#hint-error", "Not sent")
        type_place(*WEST, 40)
        hint = self.await_hint()
        self.assertEqual(
            (hint["position"]["x"], hint["position"]["y"], "yaw" in hint), (*WEST, False)
        )
        self.assertTrue(40 <= hint["position"]["sigma"] < 80)
