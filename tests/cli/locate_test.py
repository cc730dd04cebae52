import math
import signal
import unittest

import scene
from program import DEADLINE_S, CommandTest, files_in, json_lines, without_times


class LocateTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.survey = self.write_survey()
        self.scans = scene.write_drive(self.folder)

    def test_places_each_scan_quietly_and_leaves_nothing_behind(self) -> None:
        answers = self.json("locate", "--map", self.survey, self.scans)
        self.assertEqual([answer["scan"] for answer in answers], ["0.ply", "1.ply"])
        for answer, place in zip(answers, scene.PLACES, strict=True):
            self.assertEqual(answer["status"], "fix", answer)
            self.assertLess(math.dist(answer["position"], scene.sensor_position(place)), 0.25)
            _, _, z, w = answer["orientation"]
            yaw_error_deg = math.remainder(math.degrees(2 * math.atan2(z, w)) - place[2], 360)
            self.assertLess(abs(yaw_error_deg), 0.4)
            self.assertEqual(len(answer["covariance"]), 36)
            self.assertTrue(0 <= answer["wrong_place_chance"] <= 1)
            self.assertEqual(answer["map_version"], 1)
            self.assertGreater(answer["diagnostics"]["points_used"], 0)

        table = self.terrafix("locate", "--map", self.survey, self.scans)
        self.assertRegex(table.stdout, r"(?s)^SCAN +STATUS.*\n0\.ply +fix .*2 scans: 2 fix\n$")
        self.assertEqual(table.stderr, "")
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_a_server_gives_the_same_answers_also_after_a_restart_with_a_tiny_cache(self) -> None:
        expected = without_times(self.json("locate", "--map", self.survey, self.scans))
        server = self.serve_survey()
        served = self.json("locate", "--server", server.address, "--map", "site", self.scans)
        self.assertEqual(without_times(served), expected)

        server.process.terminate()
        self.assertEqual(server.process.wait(DEADLINE_S), 0)
        server = self.serve("--cache-mb=1")
        served = self.json("locate", "--server", server.address, "--map", "site", self.scans)
        self.assertEqual(without_times(served), expected)

    def test_flags_give_the_same_prior_as_columns(self) -> None:
        header, row = (line.split(",")[1:] for line in self.scans.read_text().splitlines()[:2])
        flags = [
            f"--{name.replace('_', '-')}={value}" for name, value in zip(header, row, strict=True)
        ]
        single = self.json("locate", "--map", self.survey, "0.ply", *flags)
        listed = self.json("locate", "--map", self.survey, self.scans)
        self.assertEqual(without_times(single), without_times(listed[:1]))

    def test_takes_several_point_files_and_says_so_to_a_folder(self) -> None:
        locate = ("locate", "--map", self.survey)
        answers = self.json(*locate, "1.ply", "0.ply")
        self.assertEqual([answer["scan"] for answer in answers], ["1.ply", "0.ply"])
        for answer, place in zip(answers, reversed(scene.PLACES), strict=True):
            self.assertLess(math.dist(answer["position"], scene.sensor_position(place)), 0.25)
        self.assertIn("give it alone", self.terrafix(*locate, "0.ply", self.scans, code=2).stderr)
        self.terrafix(*locate, "0.ply", "1.ply", "--z=1", "--sigma-z=1", code=2)
        self.assertIn("as in tmp/*.ply", self.terrafix(*locate, "tmp", code=1).stderr)

    def test_tells_a_maps_file_from_its_name_on_a_server(self) -> None:
        locate = ("locate", "0.ply", "--server", self.serve().address, "--map")
        for survey in (self.survey, self.survey.name):
            self.assertIn("terrafix map add", self.terrafix(*locate, survey, code=1).stderr)
        self.assertNotIn("terrafix map add", self.terrafix(*locate, "pit", code=1).stderr)

    def test_suggests_the_mounting_for_a_scan_in_a_cameras_frame(self) -> None:
        place = scene.PLACES[0]
        in_view = [(-y, -z, x) for x, y, z in scene.scan(place) if x > abs(y)]
        scene.write_ply(self.folder / "camera.ply", in_view)
        locate = ("locate", "--map", self.survey, "camera.ply", "--x=55", "--y=58", "--sigma-xy=1")
        locate += ("--yaw-deg=30", "--sigma-yaw-deg=2")
        mounting = self.terrafix(*locate).stderr.split("such as --mounting ")[1].strip()
        mounted = self.terrafix(*locate, "--json", "--mounting", mounting)
        self.assertEqual(mounted.stderr, "")
        (answer,) = json_lines(mounted.stdout)
        self.assertLess(math.dist(answer["position"], scene.sensor_position(place)), 0.5)

    def test_the_maps_sigma_widens_the_covariance(self) -> None:
        answer = self.json("locate", "--map", self.survey, "--map-sigma-xy=3", self.scans)[0]
        self.assertAlmostEqual(answer["covariance"][0], 9, delta=0.5)

    def test_a_useless_scan_or_prior_is_an_answer(self) -> None:
        scene.write_ply(self.folder / "nan.ply", [(math.nan,) * 3] * 500)
        scene.write_ply(self.folder / "zero.ply", [(0, 0, 0)] * 500)
        scene.write_ply(self.folder / "three.ply", [(5, 0, -2), (0, 5, -2), (5, 5, -2)])
        rows = [(name, scene.PLACES[0]) for name in ("nan.ply", "zero.ply", "three.ply")]
        scene.write_scan_list(self.scans, [*rows, ("0.ply", (9000, 9000, 0))])
        answers = self.json("locate", "--map", self.survey, self.scans)
        self.assertEqual(
            [answer["reason_code"] for answer in answers], ["too_little_in_scan"] * 3 + ["off_map"]
        )
        for answer in answers:
            self.assertEqual(answer["status"], "no_fix")
            self.assertNotIn("position", answer)

    def test_an_unreadable_scan_fails_alone(self) -> None:
        (self.folder / "cut.ply").write_bytes((self.folder / "0.ply").read_bytes()[:1000])
        names = ["missing.ply", "cut.ply", "0.ply"]
        scene.write_scan_list(self.scans, [(name, scene.PLACES[0]) for name in names])
        answers = self.json("locate", "--map", self.survey, self.scans, code=1)
        self.assertEqual([answer["status"] for answer in answers], ["no_fix", "no_fix", "fix"])
        self.assertIn("missing.ply", answers[0]["reason"])
        self.assertIn("cut.ply", answers[1]["reason"])

    def test_a_scans_name_stays_text(self) -> None:
        name = 'é "{}" %s \x1b[2J\x9b.ply'
        scene.write_scan_list(self.scans, [(name, scene.PLACES[0])])
        answer = self.json("locate", "--map", self.survey, self.scans, code=1)[0]
        self.assertEqual(answer["scan"], name)
        table = self.terrafix("locate", "--map", self.survey, self.scans, code=1)
        self.assertIn(r'é "{}" %s \x1b[2J\xc2\x9b.ply', table.stdout)
        self.assertNotIn("\x1b", table.stdout + table.stderr)

    def test_an_interrupt_removes_the_temporary_store(self) -> None:
        dem = scene.write_dem(self.folder / "dem.img", 4000)
        process = self.start("locate", "--map", dem, self.scans)
        self.wait_until(lambda: bool(files_in(self.temporary)))
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(DEADLINE_S), -signal.SIGINT)
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_a_closed_pipe_removes_the_temporary_store(self) -> None:
        process = self.start("locate", "--map", self.survey, self.scans)
        assert process.stdout
        process.stdout.close()
        self.assertEqual(process.wait(DEADLINE_S), 1)
        self.assertEqual(list(self.temporary.iterdir()), [])


if __name__ == "__main__":
    unittest.main()
