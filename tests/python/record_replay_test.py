"""terrafix replay, on what a real server has recorded."""

import json
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

import scene
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer
from program import files_in
from recorded_site import RecordingTest, drive, send, topics_of

from terrafix import Reason, TrackOptions


class ReplayTest(RecordingTest):
    def test_an_overloaded_run_gives_the_same_answers_and_skips(self) -> None:
        flood = TrackOptions(max_in_flight=1000, adapt_to_link=False, link_timeout_s=60)
        with self.client.track("site", "rover", flood) as stream:
            replies = []
            for burst in range(0, 120, 12):
                for scan in range(burst, burst + 12):
                    send(stream, scan)
                replies += [stream.receive() for _ in range(12)]
        self.stop()
        (record,) = self.records()
        turns = topics_of(record)["/turn"]
        self.assertTrue(any(turn.hurried and turn.skipped_imu for turn in turns))
        rows, notes = self.replay(record)
        sent = {row["scan"] for row in rows}
        replies.sort(key=lambda reply: reply.sequence)
        answers = [reply.answer for reply in replies if str(reply.sequence) in sent]
        self.assert_same(rows, answers)
        self.assertGreater(sum(answer.reason == Reason.SKIPPED for answer in answers), 0)
        self.assertIn(f"{len(rows)} of {len(rows)} answers are as recorded", notes)

    def test_a_later_part_is_exact_when_the_earlier_ones_lie_beside_it(self) -> None:
        self.restart("--record-mb=3")
        last, answers = self.record(30)
        self.assertGreater(len(self.records()), 1)
        rows, _ = self.replay(last)
        self.assertLess(len(rows), 30)
        self.assert_same(rows, answers[-len(rows) :])
        self.assert_same(self.replay(last, "--whole")[0], answers)

        first = self.records()[0]
        damaged = bytearray(first.read_bytes())
        damaged[len(damaged) // 2] ^= 1
        first.write_bytes(damaged)
        resumed, notes = self.replay(last)
        self.assertEqual(len(resumed), len(rows))
        self.assertRegex(notes, r"(?s)checksum.*answers may differ")

    def test_the_versions_that_a_record_needs_stay_until_it_goes(self) -> None:
        self.restart("--keep-versions=1")
        at = f"--server={self.server.address}"
        corner = [(x, y, z + 0.05) for x, y, z in scene.survey() if 10 < x < 46 and 20 < y < 52]
        patch = scene.write_ply(self.folder / "corner.ply", corner)
        with self.client.track("site", "rover", TrackOptions(link_timeout_s=60)) as stream:
            answers = drive(stream, range(3))
            self.terrafix("map", "patch", "site", patch, at)
            answers += drive(stream, range(3, 6))
            self.terrafix("map", "add", "site", self.write_survey(), at)
            answers += drive(stream, range(6, 9))
            self.wait_until((self.store / "held/site@3/3.tfmap").exists)
        self.terrafix("map", "remove", "site", at)
        self.restart()
        self.stop()
        (record,) = self.records()
        before = files_in(self.store)
        rows, _ = self.replay(record, "--plot=drive.png")
        self.assert_same(rows, answers)
        self.assertEqual([row["map_version"] for row in rows], [1, 1, 1, 2, 2, 2, 3, 3, 3])
        self.assertEqual((files_in(self.store), list(self.temporary.iterdir())), (before, []))

        sent = shutil.move(record, self.folder / "bug report.mcap")
        archive = self.store / "held/site@1.tar"
        archive.touch()
        self.restart()
        self.wait_until(lambda: not list(self.store.glob("held/site@?")))
        self.assertTrue(archive.exists())
        self.assertIn("does not have version 1 of the map site", self.replay(sent, code=1)[1])

    def test_takes_another_map_or_method_and_has_the_outputs_of_track(self) -> None:
        record, answers = self.record(4)
        moved = [(x + 0.1, y, z) for x, y, z in scene.survey()]
        other = scene.write_ply(self.folder / "moved.ply", moved)
        rows, notes = self.replay(record, f"--map={other}")
        self.assertAlmostEqual(rows[-1]["position"][0], answers[-1].pose.position_m[0] + 0.1, 1)
        self.assertRegex(notes, r"4 answers differ .* they are up to 0\.\d+ m apart")
        self.assertIn("differ", self.replay(record, "--method=icp")[1])
        self.assertIn("DEM", self.replay(record, "--method=darces", code=1)[1])
        self.assertIn("no such map in", self.replay(record, "--map=pit", code=1)[1])
        self.assert_same(self.replay(record, "--map=site@1")[0], answers)

        outputs = ("--plot=drive.png", "--out=drive.tum", "--out=drive.geojson")
        table = self.terrafix("replay", record, "--store", self.store, *outputs).stdout
        self.assertRegex(table, r"^SCAN +STATUS.*\n1 +fix(.*\n)+4 scans: 4 fix")
        self.assertEqual(len((self.folder / "drive.tum").read_text().splitlines()), 5)
        self.assertEqual(
            len(json.loads((self.folder / "drive.geojson").read_text())["features"]), 9
        )
        self.assertGreater((self.folder / "drive.png").stat().st_size, 50_000)
        self.terrafix("replay", record, code=2)

    def test_reads_a_record_that_another_program_has_written_again(self) -> None:
        record, answers = self.record(4)

        def rewritten(without: str = "", **options):
            path = self.folder / "copy.mcap"
            with record.open("rb") as source, path.open("wb") as target:
                writer, channels = Writer(target, chunk_size=20_000, **options), {}
                writer.start()
                for schema, channel, message in make_reader(source).iter_messages():
                    if channel.topic not in channels:
                        made = writer.register_schema(schema.name, schema.encoding, schema.data)
                        channels[channel.topic] = writer.register_channel(
                            channel.topic, "protobuf", made
                        )
                    if channel.topic != without:
                        time_ns, sequence = message.log_time, message.sequence
                        writer.add_message(
                            channels[channel.topic], time_ns, message.data, time_ns, sequence
                        )
                writer.finish()
            return path

        self.assert_same(self.replay(rewritten())[0], answers)
        self.assert_same(self.replay(rewritten(use_chunking=False))[0], answers)
        for cause, options in {
            "only zstd": {"compression": CompressionType.LZ4},
            "terrafix-replay": {"without": "/part"},
            "turn is missing": {"without": "/turn"},
            "scan is missing": {"without": "/request"},
        }.items():
            self.assertRegex(self.replay(rewritten(**options), code=1)[1], f"copy.mcap: .*{cause}")

    def test_says_when_answers_differ_only_in_details(self) -> None:
        record, _ = self.record(2)
        self.restart()
        self.client.add_map("site", [self.write_survey()])
        notes = self.replay(record, "--map=site@2")[1]
        self.assertIn("the record's status, and its position to 1 mm; 2 differ in other", notes)

    def test_the_replay_of_bags_sends_a_record_here(self) -> None:
        record, _ = self.record(1)
        command = [Path(sys.executable).with_name("terrafix-replay"), record]
        result = subprocess.run(
            [*command, "--map=site", "--out=a.tum", f"--server={self.server.address}"],
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        self.assertEqual(result.returncode, 1)
        self.assertIn(
            "a server's record and not a ROS bag, so use 'terrafix replay'", result.stderr
        )

    def test_names_the_place_of_damage(self) -> None:
        record, _ = self.record(2)
        damaged = bytearray(record.read_bytes())
        scan = topics_of(record)["/request"][2].update.scan.parts[0].packed_points
        damaged[damaged.index(scan) + 100] ^= 1
        record.write_bytes(damaged)
        self.assertRegex(self.replay(record, code=1)[1], r"\.mcap: at byte \d+: .*checksum")
        self.assertIn("MCAP", self.replay(self.write_survey(), code=1)[1])


if __name__ == "__main__":
    unittest.main()
