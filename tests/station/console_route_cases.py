"""Whom the console's routes refuse, and what."""

import re

import yard
from console_case import ConsoleCase
from stack import ROOT, wait_until
from station_case import field_of

PLACE = {"position": {"x": 55, "y": 58, "sigma": 5}}


class ConsoleRouteTest(ConsoleCase):
    def test_only_an_operators_token_is_taken_on_any_route(self) -> None:
        site = self.add_map("guarded-yard", yard.survey())
        rover, casualty = (self.start_rover(site, name) for name in ("insider", "fallen"))
        for each in (rover, casualty):
            each.scan(yard.scan())
        casualty.vanish()
        self.await_disconnection("fallen")
        wait_until(lambda: self.ask_console("records?vehicle=insider")["records"], "its record")
        record = self.ask_console("records?vehicle=insider")["records"][0]["name"]
        query = f"?vehicle=insider&map={site}&name={record}&layer=map&cells=8"
        orders = {
            "/api/hint": {"vehicle": "insider", "map": site, "hint": PLACE},
            "/api/dismiss": {"vehicle": "fallen"},
        }
        source = (ROOT / "server/station/console/console.cc").read_text()
        views = set(re.findall(r'"(/api/[^"]+)"', source)) - orders.keys()
        self.assertGreater(len(views), 11)

        for token, refusal in ((field_of(self.enrol("insider"), "token"), 403), ("", 401)):
            for path in views:
                self.assertEqual(
                    self.get(self.stack.console, path + query, token)[0], refusal, path
                )
            for path, body in orders.items():
                self.assertEqual(self.post(path, body, token)[0], refusal, path)
        operator = field_of(self.operator, "token")
        for path in orders:
            self.assertEqual(self.get(self.stack.console, path + query, operator)[0], 404, path)
        rover.scan(yard.scan())
        self.assertEqual(self.hints_of("insider"), [])
        self.assertTrue(self.listed("fallen"))

        # The same requests work for an operator.
        for path in views:
            self.assertEqual(self.get(self.stack.console, path + query, operator)[0], 200, path)
        for path, body in orders.items():
            self.assertEqual(self.post(path, body), (200, "{}"), path)
        rover.scan(yard.scan())
        wait_until(lambda: self.hints_of("insider"), "the hint")
        wait_until(lambda: not self.listed("fallen"), "the dismissal")

    def test_bad_input_gets_a_clear_error(self) -> None:
        site = self.add_map("strict-yard", yard.survey())
        self.start_rover(site, "steady").scan(yard.scan())
        self.start_rover(site, "absent").vanish()
        self.await_disconnection("absent")
        hint = {"vehicle": "steady", "map": site, "hint": PLACE}
        for path, body, code, words in (
            ("hint", [], 400, "the body is no terrafix.v1.HintVehicleRequest"),
            ("hint", hint | {"colour": 1}, 400, "colour"),
            ("hint", hint | {"hint": {"position": {"x": 55, "y": 58}}}, 400, "sigma"),
            ("hint", hint | {"map": "other"}, 409, site),
            ("hint", hint | {"vehicle": "absent"}, 409, "absent is not connected"),
            ("hint", hint | {"vehicle": "nobody"}, 404, "no replica lists the vehicle nobody"),
            ("dismiss", {}, 400, "give the vehicle"),
            ("dismiss", {"vehicle": "steady"}, 409, "steady is still connected"),
            ("fleet", {}, 404, "nothing can be posted there"),
        ):
            with self.subTest(path=path, body=body):
                status, text = self.post(f"/api/{path}", body)
                self.assertEqual(status, code, text)
                self.assertIn(words, text)
        for path, code, words in (
            ("timeline", 400, "give the vehicle"),
            ("timeline?vehicle=steady&step=nan", 400, "step needs seconds"),
            ("timeline.csv?vehicle=steady&after=9&until=8", 400, "until is before after"),
            ("timeline.csv?vehicle=%ff%0d%0a", 400, "not a valid vehicle name"),
            ("scan?vehicle=steady&time=-1", 400, "time needs seconds"),
            ("scan?vehicle=steady&time=1", 404, "scan"),
            ("record?vehicle=steady", 400, "give the name"),
            ("record?vehicle=steady&name=none.mcap", 404, "record"),
            ("coverage?map=nowhere", 404, "nowhere"),
        ):
            with self.subTest(path=path):
                token = field_of(self.operator, "token")
                status, reply = self.get(self.stack.console, f"/api/{path}", token)
                self.assertEqual(status, code, reply)
                self.assertIn(words, reply.decode())
