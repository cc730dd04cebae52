import math
import unittest

import scene
from program import CommandTest

STEP_M = 2
ROUTE: list[scene.Place] = [(52.0 + STEP_M * i, 58.0, 0.0) for i in range(4)]
HEADER = "scan,dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg"


class TraverseTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.survey = self.write_survey()

    def test_carries_a_blind_stop_past_an_unreadable_row(self) -> None:
        heights = [scene.sensor_position(place)[2] for place in ROUTE]
        rows = ["0.ply" + "," * 8]
        rows += [
            f"{i}.ply,{STEP_M},0,{heights[i] - heights[i - 1]},0,0,0,0.05,0.2" for i in (1, 2, 3)
        ]
        rows += ["0.ply" + "," * 8]
        (self.folder / "stops.csv").write_text("\n".join([HEADER, *rows]) + "\n")
        scene.write_ply(self.folder / "0.ply", [])
        for i in (2, 3):
            scene.write_ply(self.folder / f"{i}.ply", scene.scan(ROUTE[i]))

        flags = ("--plot=stops.png", "--out=stops.geojson")
        answers = self.json("traverse", "--map", self.survey, "stops.csv", *flags, code=1)
        statuses = [answer["status"] for answer in answers]
        self.assertEqual(statuses, ["coasting", "no_fix", "fix", "fix", "no_fix"])
        self.assertIn("1.ply", answers[1]["reason"])
        for i in (0, 2, 3):
            error_m = math.dist(answers[i]["position"], scene.sensor_position(ROUTE[i]))
            self.assertLess(error_m, 0.25)
        self.assertEqual((self.folder / "stops.png").read_bytes()[1:4], b"PNG")
        self.assertIn("coasting", (self.folder / "stops.geojson").read_text())

    def test_refuses_a_method_that_does_not_suit_the_map(self) -> None:
        scene.write_ply(self.folder / "0.ply", [])
        result = self.terrafix("traverse", "--map", self.survey, "0.ply", "--method=darces", code=2)
        self.assertIn("darces", result.stderr)

    def test_refuses_too_many_stops_before_it_reads_any(self) -> None:
        (self.folder / "stops.csv").write_text("scan\n" + "0.ply\n" * 2001)
        result = self.terrafix("traverse", "--map", self.survey, "stops.csv", code=1)
        self.assertIn("at most 2000", result.stderr)


if __name__ == "__main__":
    unittest.main()
