"""The console's page in Chromium."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from console_case import ConsoleCase
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.support.select import Select
from stack import ROOT, wait_until

SCREENSHOTS = ROOT / "build" / "screenshots"
CHROMIUM_FLAGS = ("headless", "no-sandbox", "ignore-certificate-errors", "window-size=1400,980")
SMALL_LAPTOP_PX = (1280, 760)
# Asking more often would take the processor from the page.
LOOK_PERIOD_S = 0.1

Position = tuple[float, float]


class BrowserCase(ConsoleCase):
    def setUp(self) -> None:
        super().setUp()
        self.downloads = Path(self.enterContext(tempfile.TemporaryDirectory()))
        options = webdriver.ChromeOptions()
        for flag in (*CHROMIUM_FLAGS, "no-proxy-server", "disable-background-networking"):
            options.add_argument(f"--{flag}")
        options.add_experimental_option(
            "prefs", {"download.default_directory": str(self.downloads)}
        )
        self.browser = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        self.addCleanup(self.browser.quit)
        SCREENSHOTS.mkdir(exist_ok=True)

    def tearDown(self) -> None:
        errors = [e for e in self.browser.get_log("browser") if e["source"] != "network"]
        self.assertEqual([e for e in errors if e["level"] == "SEVERE"], [])

    def sign_in(self, pasted: str) -> None:
        self.browser.get(f"https://{self.stack.console}/")
        field = self.find("#token")
        self.browser.execute_script("arguments[0].value = arguments[1]", field, pasted)
        field.submit()

    def open_page(self) -> None:
        self.sign_in(self.operator.read_text())
        self.await_count("#replicas li")

    def find(self, selector: str) -> Any:
        return self.browser.find_element("css selector", selector)

    def count(self, selector: str) -> int:
        return len(self.browser.find_elements("css selector", selector))

    def text(self, selector: str) -> str:
        """Of all that match and are shown. One script reads them, since rows come and go."""
        script = """return [...document.querySelectorAll(arguments[0])]
          .filter((each) => each.checkVisibility()).map((each) => each.innerText).join("\\n")"""
        return str(self.browser.execute_script(script, selector))

    def await_page(self, condition: Callable[[], object], what: str) -> None:
        try:
            wait_until(lambda: time.sleep(LOOK_PERIOD_S) or condition(), what)
        except TimeoutError:
            self.screenshot(f"failed-{self._testMethodName}")
            raise

    def await_count(self, selector: str) -> None:
        self.await_page(lambda: self.count(selector), selector)

    def await_text(self, selector: str, text: str) -> None:
        self.await_page(lambda: text in self.text(selector), f"{text!r} in {selector}")

    def click(self, selector: str) -> None:
        self.find(selector).click()

    def select(self, selector: str, text: str) -> None:
        self.await_text(selector, text)
        Select(self.find(selector)).select_by_visible_text(text)

    def row_of(self, name: str, list_id: str = "vehicles") -> Any:
        path = f"//ul[@id='{list_id}']/li[.//b[text()='{name}']]"
        self.await_page(lambda: self.browser.find_elements("xpath", path), f"the row of {name}")
        return self.browser.find_element("xpath", path)

    def choose(self, name: str, list_id: str = "vehicles") -> None:
        self.row_of(name, list_id).find_element("tag name", "button").click()
        self.await_text("#chosen-name", name)
        self.await_count("#status-lane i")

    def press(self, *keys: str) -> None:
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def download(self, selector: str, pattern: str) -> Path:
        self.click(selector)
        self.await_page(lambda: any(self.downloads.glob(pattern)), "the download")
        return next(self.downloads.glob(pattern))

    def screenshot(self, name: str) -> None:
        self.browser.save_screenshot(str(SCREENSHOTS / f"{name}.png"))

    def box_of(self, selector: str) -> dict[str, float]:
        script = "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()"
        return dict(self.browser.execute_script(script, selector))

    def centre_of(self, selector: str) -> Position:
        box = self.box_of(selector)
        return box["left"] + box["width"] / 2, box["top"] + box["height"] / 2

    def pixel_of(self, position: Position) -> Position:
        """Where the picture of the whole map has it."""
        whole = "img[data-layer=map][style*='z-index: 1;']"
        self.await_count(whole)
        shown = self.find("#maps").get_property("value")
        maps = self.ask_console("maps")
        west, south, east, north = next(each["bounds"] for each in maps if each["name"] == shown)
        box = self.box_of(whole)
        return (
            box["left"] + box["width"] * (position[0] - west) / (east - west),
            box["top"] + box["height"] * (north - position[1]) / (north - south),
        )

    def click_pixel(self, pixel: Position) -> None:
        actions = ActionBuilder(self.browser)
        actions.pointer_action.move_to_location(*map(round, pixel)).click()
        actions.perform()

    def painted(self, canvas: str, position: Position, within_m: float) -> int:
        """How many of the canvas's pixels have paint, in a square about a position on the map."""
        left, top = self.pixel_of((position[0] - within_m, position[1] + within_m))
        right, _ = self.pixel_of((position[0] + within_m, position[1]))
        script = """const [canvas, left, top, side] = arguments;
          const box = canvas.getBoundingClientRect();
          const context = canvas.getContext("2d");
          const square = context.getImageData(left - box.left, top - box.top, side, side);
          return square.data.filter((value, i) => i % 4 === 3 && value > 0).length;"""
        return int(self.browser.execute_script(script, self.find(canvas), left, top, right - left))

    def pieces_of(self, path: str) -> int:
        """How many separate lines the first such path has."""
        script = "return document.querySelector(arguments[0])?.getAttribute('d') ?? ''"
        return str(self.browser.execute_script(script, path)).count("M")
