"""What the tests of the console's routes and of its page share."""

import contextlib
import http.client
import json
import ssl
from collections.abc import Iterable
from typing import Any

import scene
from rover import Rover
from stack import wait_until
from station_case import StationCase, field_of


class ConsoleCase(StationCase):
    def add_map(self, name: str, points: Iterable[scene.Point]) -> str:
        self.terrafix("map", "add", name, scene.write_ply(self.folder / f"{name}.ply", points))
        self.addCleanup(self.terrafix, "map", "remove", name)
        return name

    def start_rover(self, map_name: str, name: str, replica: str = "replica-2") -> Rover:
        rover = Rover(self.stack.replicas[replica], self.operator, map_name, name)
        self.addCleanup(self.await_dismissal, name)
        self.addCleanup(rover.vanish)
        return rover

    def post(self, path: str, body: Any, token: str | None = None) -> tuple[int, str]:
        """With the operator's token, unless another is given."""
        bearer = field_of(self.operator, "token") if token is None else token
        headers = {"Authorization": f"Bearer {bearer}", "Content-Type": "application/json"}
        trusted = ssl.create_default_context(cadata=field_of(self.operator, "ca_certificate"))
        link = http.client.HTTPSConnection(self.stack.console, context=trusted)
        with contextlib.closing(link):
            link.request("POST", path, json.dumps(body), headers)
            reply = link.getresponse()
            return reply.status, reply.read().decode()

    def listed(self, name: str) -> dict[str, Any]:
        """Empty if the fleet has no such vehicle."""
        vehicles = self.ask_console("fleet")["vehicles"]
        return next((vehicle for vehicle in vehicles if vehicle["name"] == name), {})

    def await_disconnection(self, name: str) -> None:
        wait_until(lambda: self.listed(name).get("connected") is False, "the disconnection")

    def await_dismissal(self, name: str) -> None:
        """A vehicle that is not listed needs none."""
        wait_until(lambda: self.post("/api/dismiss", {"vehicle": name})[0] in (200, 404), name)

    def hints_of(self, name: str) -> list[dict[str, Any]]:
        moments = self.ask_console(f"timeline?vehicle={name}")["moments"]
        return [moment["hint"] for moment in moments if "hint" in moment]
