"""The console's routes, the server's log and a caller's credentials keep every released key."""

import json
import socket
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import ProxyHandler, build_opener

from json_keys import assert_keys_kept
from program import DEADLINE_S, json_lines
from site_case import SiteCase


class PrometheusWithAnAlert(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        alert = {"state": "firing", "annotations": {"summary": "a vehicle has no fix"}}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"data": {"alerts": [alert]}}).encode())


class StationTest(SiteCase):
    def start_prometheus(self) -> str:
        prometheus = self.enterContext(HTTPServer(("127.0.0.1", 0), PrometheusWithAnAlert))
        threading.Thread(target=prometheus.serve_forever).start()
        self.addCleanup(prometheus.shutdown)
        return f"127.0.0.1:{prometheus.server_port}"

    def dead_address(self) -> str:
        """A port of our own, on which nothing listens."""
        held = self.enterContext(socket.socket())
        held.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{held.getsockname()[1]}"

    def start_console(self, *flags: str):
        """Gives a function that gets a path."""
        console = self.start("console", "--listen=127.0.0.1:0", *flags)
        url = console.stdout.readline().split()[-1].rstrip("/")
        opener = build_opener(ProxyHandler({}))
        return lambda path, body=None: self.enterContext(opener.open(url + path, body, DEADLINE_S))

    def test_console(self) -> None:
        server = f"--server={self.serve().address}"
        self.add_site(server)
        # A run that has ended is not listed, so this one goes on.
        vehicle = self.start("demo", "--vehicles=1", "--json", server)
        self.assertIn("fix", (json.loads(line)["status"] for line in vehicle.stdout))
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
        assert_keys_kept("console.txt", cases)

        self.assertEqual(ask("/healthz").status, 200)
        for page in (ask("/"), ask("/login", b"token="), ask("/logout", b"")):
            self.assertEqual(page.headers.get_content_type(), "text/html")

    def test_log_and_credentials(self) -> None:
        flags = ("--store=store", "--listen=127.0.0.1:0", "--secrets=secrets", "--log-level=debug")
        process = self.start("serve", *flags)
        address = process.stdout.readline().split()[-1]
        server = (f"--server={address}", "--credentials=secrets/operator.json")
        self.add_site(*server)
        self.terrafix("track", "--map=site", self.write_drive(), *server)
        self.terrafix("map", "remove", "site", *server)
        process.terminate()
        cases = {}
        for event in json_lines(process.communicate(timeout=DEADLINE_S)[1]):
            if event["message"] != "grpc":
                cases.setdefault(f'log "{event["message"]}"', []).append(event)
        token = self.terrafix("token", "add", "rover", "--secrets=secrets")
        cases["token add"] = [json.loads(token.stdout)]
        assert_keys_kept("server.txt", cases)


if __name__ == "__main__":
    unittest.main()
