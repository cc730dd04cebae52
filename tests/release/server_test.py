"""The console's routes, the server's log and a caller's credentials keep every released key."""

import csv
import json
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import ProxyHandler, Request, build_opener

from json_keys import assert_keys_kept
from program import DEADLINE_S, json_lines
from site_case import CRS, SiteCase


class PrometheusWithAnAlert(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        alert = {"state": "firing", "annotations": {"summary": "a vehicle has no fix"}}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"data": {"alerts": [alert]}}).encode())


def log_cases(process) -> dict[str, list]:
    """Stops a server, and gives its events by their message."""
    process.terminate()
    cases = {}
    for event in json_lines(process.communicate(timeout=DEADLINE_S)[1]):
        if event["message"] != "grpc":
            cases.setdefault(f'log "{event["message"]}"', []).append(event)
    return cases


def message_in(reply) -> dict:
    """Protobuf's JSON writes a double that happens to be whole as an integer."""
    return json.load(reply, parse_int=float)


class StationTest(SiteCase):
    def start_prometheus(self) -> str:
        prometheus = self.enterContext(HTTPServer(("127.0.0.1", 0), PrometheusWithAnAlert))
        threading.Thread(target=prometheus.serve_forever).start()
        self.addCleanup(prometheus.shutdown)
        return f"127.0.0.1:{prometheus.server_port}"

    def start_console(self, *flags: str):
        """Gives a function that gets a path."""
        console = self.start("console", "--listen=127.0.0.1:0", *flags)
        url = console.stdout.readline().split()[-1].rstrip("/")
        opener = build_opener(ProxyHandler({}))

        def ask(path: str, body: bytes | dict | None = None):
            request = Request(url + path, body)
            if isinstance(body, dict):
                request.data = json.dumps(body).encode()
                request.add_header("Content-Type", "application/json")
            return self.enterContext(opener.open(request, timeout=DEADLINE_S))

        return ask

    def cases_of_orders(self, ask, vehicle, listed: dict) -> dict[str, list]:
        """Hints a vehicle that is driving, then cuts it off and dismisses it."""
        name, (x_m, y_m, _) = listed["name"], listed["position"]
        hint = {"position": {"x": x_m, "y": y_m, "sigma": 5}, "yaw": {"mean": 0, "sigma": 3}}
        ask("/api/hint", {"vehicle": name, "map": listed["map"], "hint": hint})

        def hints() -> list[dict]:
            timeline = message_in(ask(f"/api/timeline?vehicle={name}&recent_only=true"))
            return [moment["hint"] for moment in timeline["moments"] if "hint" in moment]

        self.wait_until(hints)
        cases = {"/api/timeline hint": hints()}
        vehicle.kill()
        self.wait_until(lambda: not json.load(ask("/api/fleet"))["vehicles"][0]["connected"])
        ask("/api/dismiss", {"vehicle": name})
        return cases

    def cases_of_history(self, ask, server: str) -> dict[str, list]:
        self.terrafix("track", "--map=site", self.write_drive(), "--vehicle=rover", server)
        timeline = "/api/timeline?vehicle=rover&after=0&until=0&step=0"
        self.wait_until(lambda: b"MOMENT_KIND_ENDED" in ask(timeline).read())
        self.wait_until(lambda: message_in(ask("/api/coverage?map=site"))["cells"])
        *_, last, _ = message_in(ask(timeline))["moments"]
        paths = [timeline, f"/api/scan?vehicle=rover&time={last['time']}"]
        paths += [f"/api/{view}?map=site" for view in ("map", "versions", "coverage")]
        paths.append("/api/records?vehicle=rover")
        cases = {path.partition("?")[0]: [message_in(ask(path))] for path in paths}

        name = cases["/api/records"][0]["records"][0]["name"]
        self.assertEqual(ask(f"/api/record?vehicle=rover&name={name}").read()[:5], b"\x89MCAP")
        table = ask("/api/timeline.csv?vehicle=rover&after=0&until=0").read().decode()
        cases["/api/timeline.csv"] = list(csv.DictReader(table.splitlines()))
        return cases

    def test_console(self) -> None:
        process = self.start("serve", "--store=store", "--listen=127.0.0.1:0", "--record=records")
        server = f"--server={process.stdout.readline().split()[-1]}"
        self.add_site(server)
        # A run that has ended is not listed, so this one goes on.
        vehicle = self.start("demo", "--vehicles=1", "--json", server)
        self.assertIn("fix", (json.loads(line)["status"] for line in vehicle.stdout))
        threading.Thread(target=vehicle.stdout.read).start()  # or a full pipe would stop it
        ask = self.start_console(server, f"--prometheus={self.start_prometheus()}")
        cases = {
            path: [json.load(ask(path))] for path in ("/api/alerts", "/api/fleet", "/api/maps")
        }
        ask_alone = self.start_console(f"--server={self.dead_address()}")
        cases["/api/fleet"].append(json.load(ask_alone("/api/fleet")))

        surface = ask("/api/surface?map=site&layer=map&cells=8&bounds=60,30,100,50")
        grid = json.loads(surface.headers["Terrafix-Grid"])
        self.assertEqual(len(surface.read()), 4 * grid["columns"] * grid["rows"])
        cases["/api/surface Terrafix-Grid"] = [grid]
        for layer in ("live", "change", "ground"):
            self.assertEqual(ask(f"/api/surface?map=site&layer={layer}&cells=8").status, 200)

        self.assertEqual(ask("/healthz").status, 200)
        for page in (ask("/"), ask("/login", b"token="), ask("/logout", b"")):
            self.assertEqual(page.headers.get_content_type(), "text/html")

        cases |= self.cases_of_orders(ask, vehicle, *cases["/api/fleet"][0]["vehicles"])
        cases |= self.cases_of_history(ask, server)
        log = log_cases(process)
        cases |= {case: log[case] for case in ('log "vehicle hinted"', 'log "vehicle dismissed"')}
        assert_keys_kept("console.txt", cases)

    def test_log_and_credentials(self) -> None:
        flags = ("--store=store", "--listen=127.0.0.1:0", "--secrets=secrets", "--log-level=debug")
        process = self.start("serve", *flags)
        address = process.stdout.readline().split()[-1]
        server = (f"--server={address}", "--credentials=secrets/operator.json")
        self.add_site(*server)
        self.terrafix("track", "--map=site", self.write_drive(), *server)
        self.terrafix("track", "--map=site", self.write_drive_without_stamps(), *server)
        self.terrafix("map", "patch", "site", self.write_region(), f"--crs={CRS}", *server)
        for change in ("rollback", "prune", "remove"):
            self.terrafix("map", change, "site", *server)
        cases = log_cases(process)
        token = self.terrafix("token", "add", "rover", "--secrets=secrets")
        cases["token add"] = [json.loads(token.stdout)]
        assert_keys_kept("server.txt", cases)


if __name__ == "__main__":
    unittest.main()
