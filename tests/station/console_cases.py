from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from stack import ROOT, wait_until
from station_case import StationCase

SCREENSHOTS = ROOT / "build" / "screenshots"
CHROMIUM_FLAGS = ("headless", "no-sandbox", "ignore-certificate-errors", "window-size=1400,980")
MARKUP = "<img src=x id=injected>"


class ConsoleTest(StationCase):
    def setUp(self) -> None:
        super().setUp()
        options = webdriver.ChromeOptions()
        for flag in (*CHROMIUM_FLAGS, "no-proxy-server", "disable-background-networking"):
            options.add_argument(f"--{flag}")
        self.browser = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        self.addCleanup(self.browser.quit)
        SCREENSHOTS.mkdir(exist_ok=True)

    def count(self, selector: str) -> int:
        return len(self.browser.find_elements("css selector", selector))

    def text(self, selector: str) -> str:
        return str(self.browser.find_element("css selector", selector).text)

    def sign_in(self, pasted: str) -> None:
        self.browser.get(f"https://{self.stack.console}/")
        field = self.browser.find_element("id", "token")
        self.browser.execute_script("arguments[0].value = arguments[1]", field, pasted)
        field.submit()

    def test_shows_the_fleet_on_its_map_until_the_token_is_revoked(self) -> None:
        fleet = self.drive(4)
        self.sign_in("wrong")
        wait_until(lambda: self.count("#refused:target"), "the refusal")
        self.sign_in(self.enrol("viewer", "--role=operator").read_text())
        wait_until(lambda: self.count("#vehicles .fix") == self.count("path.trail.fix") == 4, "all")
        wait_until(lambda: self.count("img[data-layer=live]"), "the live layer")
        fleet.await_fixes(60)
        self.assertEqual(self.count("path.ellipse.fix"), 4)
        self.assertGreater(self.count("img[data-layer=map]"), 0)
        self.assertRegex(self.text("#replicas"), r"(?s): [1-3] connected.*: [1-3] connected")
        self.browser.save_screenshot(str(SCREENSHOTS / "console.png"))
        loaded = self.browser.execute_script("return performance.getEntriesByType('resource')")
        self.assertEqual({entry["name"].split("/")[2] for entry in loaded}, {self.stack.console})

        scan = self.folder / "little.xyz"
        scan.write_text("1 2 3\n4 5 6\n7 8 0\n")
        self.terrafix("track", "--map=demo-site-1", scan, "--vehicle=blind")
        wait_until(lambda: "usable point" in self.text("#vehicles"), "the reason")
        self.browser.find_element("css selector", "#vehicles .fix button").click()
        self.browser.find_element("css selector", "option[value=change]").click()
        wait_until(lambda: self.count("img[data-layer=change]"), "the change")
        self.browser.save_screenshot(str(SCREENSHOTS / "close.png"))
        errors = [e for e in self.browser.get_log("browser") if e["source"] != "network"]
        self.assertEqual([e for e in errors if e["level"] == "SEVERE"], [])

        self.stack.token("revoke", "viewer")
        wait_until(lambda: self.count("#token"), "the sign-in page")

    def test_shows_whatever_a_server_says_as_text(self) -> None:
        self.sign_in(self.operator.read_text())
        wait_until(lambda: self.count("#replicas li"), "the page")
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
