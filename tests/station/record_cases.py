"""What a whole station remembers of its vehicles."""

import json
import re
import signal

from stack import REPLICAS, wait_until
from station_case import StationCase, field_of


class RecordTest(StationCase):
    def listed(self) -> dict[str, dict]:
        return {vehicle["name"]: vehicle for vehicle in self.ask_console("fleet")["vehicles"]}

    def gauges(self, vehicle: str) -> list[float]:
        """What the alert VehicleWithoutFix takes the least of."""
        token = field_of(self.operator, "token")
        pages = [self.get(self.stack.metrics[name], "/metrics", token)[1] for name in REPLICAS]
        series = rf'terrafix_vehicle_seconds_since_fix{{vehicle="{vehicle}"}} (\S+)'
        return [float(value) for page in pages for value in re.findall(series, page.decode())]

    def test_a_killed_replicas_record_replays_to_the_same_answers(self) -> None:
        fleet = self.drive(2)
        fleet.await_fixes(20)
        newest = {
            name: self.ask_console(f"records?vehicle={name}")["records"][0]["name"]
            for name in fleet.replies
        }
        for name in REPLICAS:
            self.stack.kill(name)
        fleet.stop()
        for name in REPLICAS:
            self.stack.start(name)

        for vehicle, record in newest.items():
            done = self.stack.replay(vehicle, record)
            rows = [json.loads(line) for line in done.stdout.splitlines()]
            got = {str(reply["sequence"]): reply["status"] for _, reply in fleet.replies[vehicle]}
            self.assertGreater(len(rows), 15)
            # The last may have been recorded, and not yet sent.
            self.assertEqual(
                [row["status"] for row in rows[:-1]], [got[row["scan"]] for row in rows[:-1]]
            )
            self.assertRegex(done.stderr, r"(\d+) of \1 answers are as recorded")
        wait_until(lambda: self.listed().keys() >= newest.keys(), "the silent vehicles")
        self.assertGreater(min(self.gauges("demo-1-1")), 0)

    def test_a_run_that_moved_between_replicas_and_ended_leaves_no_alert(self) -> None:
        fleet = self.drive(2)
        for name in REPLICAS:
            self.stack.stop(name)
            self.stack.start(name)
            fleet.await_fixes()
        fleet.process.send_signal(signal.SIGINT)
        fleet.process.wait()
        for vehicle in fleet.replies:
            wait_until(lambda name=vehicle: name not in self.listed(), "the vehicle to leave")
            wait_until(
                lambda name=vehicle: set(self.gauges(name)) == {0}, "the gauge of an ended run"
            )
