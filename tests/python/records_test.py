"""What serve --record leaves on the disk, as other programs read it."""

import json
import os
import unittest

import fixture
import numpy as np
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from foxglove_schemas_protobuf.PackedElementField_pb2 import PackedElementField
from foxglove_schemas_protobuf.PointCloud_pb2 import PointCloud
from foxglove_schemas_protobuf.PoseInFrame_pb2 import PoseInFrame
from mcap.exceptions import McapError
from mcap.reader import make_reader
from recorded_site import RecordingTest, drive, topics_of

from terrafix import Client


class RecordsTest(RecordingTest):
    def test_the_mcap_library_reads_every_request_and_answer(self) -> None:
        record, answers = self.record(6)
        topics = topics_of(record)
        kinds = [request.WhichOneof("content") for request in topics["/request"]]
        self.assertEqual(kinds, ["start", *["update"] * 6, "end"])
        self.assertEqual(
            [response.result.answer.pose.position.x for response in topics["/response"][1:]],
            [answer.pose.position_m[0] for answer in answers],
        )
        self.assertEqual((topics["/part"][0].map_version, topics["/end"][0].is_clean), (1, True))
        with record.open("rb") as file:
            summary = make_reader(file).get_summary()
        self.assertEqual(summary.statistics.message_count, sum(map(len, topics.values())))
        self.assertEqual(summary.statistics.chunk_count, len(summary.chunk_indexes))

    def test_foxgloves_own_schemas_read_the_poses_and_clouds(self) -> None:
        record, answers = self.record(4)
        topics = topics_of(record)

        def last(topic, schema):
            self.assertEqual(topics[topic][-1].DESCRIPTOR.full_name, schema.DESCRIPTOR.full_name)
            return schema.FromString(topics[topic][-1].SerializeToString())

        pose, transform = last("/pose", PoseInFrame), last("/tf", FrameTransform)
        cloud = last("/scan", PointCloud)
        self.assertEqual(pose.pose.position.y, answers[-1].pose.position_m[1])
        self.assertEqual(transform.rotation, pose.pose.orientation)
        self.assertEqual(transform.timestamp, cloud.timestamp)
        self.assertEqual(
            (transform.parent_frame_id, transform.child_frame_id), (pose.frame_id, cloud.frame_id)
        )
        self.assertEqual(
            [(field.name, field.offset, field.type) for field in cloud.fields],
            [(axis, 4 * i, PackedElementField.FLOAT32) for i, axis in enumerate("xyz")],
        )
        points = np.frombuffer(cloud.data, "<f4").reshape(-1, cloud.point_stride // 4)
        apart = np.linalg.norm(points[::20, None] - fixture.returns_at(3)[None], axis=2)
        self.assertGreater(len(points), 500)
        self.assertLess(apart.min(axis=1).max(), 0.25)

    def test_a_record_has_no_token(self) -> None:
        self.restart("--secrets=secrets")
        path = self.folder / "secrets/operator.json"
        with (
            Client(self.server.address, path) as client,
            client.track("site", "rover") as stream,
        ):
            drive(stream, range(2))
        self.stop()
        (record,) = self.records()
        self.assertEqual(len(topics_of(record)["/pose"]), 2)
        secret = json.loads(path.read_text())["token"].split(".")[-1]
        self.assertNotIn(secret.encode(), record.read_bytes())

    def test_a_kill_leaves_a_whole_file_and_the_next_start_mends_a_torn_one(self) -> None:
        def poses() -> int:
            try:
                return sum(len(topics_of(record)["/pose"]) for record in self.records())
            except (McapError, ValueError, OSError):  # in the middle of a write
                return 0

        with self.client.track("site", "rover") as stream:
            answers = drive(stream, range(3))
            self.wait_until(lambda: poses() == 3)
            answers += drive(stream, range(3, 5))
            self.wait_until(lambda: poses() == 5)
            self.server.process.kill()
            self.server.process.wait()
        (record,) = self.records()
        self.assertEqual((poses(), topics_of(record)["/end"]), (5, []))
        self.assert_same(self.replay(record)[0], answers)

        os.truncate(record, record.stat().st_size - 400)
        rows, notes = self.replay(record)
        self.assertIn("cut short", notes)
        self.assertIn(len(rows), (3, 4))
        self.restart()
        self.wait_until(lambda: poses() == len(rows))

    def test_the_oldest_parts_go_to_keep_the_budget_and_other_files_stay(self) -> None:
        self.restart("--record-mb=1")
        own = self.folder / "records/rover/notes.mcap"
        own.parent.mkdir()
        own.write_bytes(bytes(2 << 20))
        with self.client.track("site", "rover") as stream:
            answers = drive(stream, range(80))
        self.stop()
        self.assertEqual(own.stat().st_size, 2 << 20)
        parts = [record for record in self.records() if record != own]
        self.assertLessEqual(sum(part.stat().st_size for part in parts), 1 << 20)
        self.assertGreater(topics_of(parts[0])["/part"][0].number, 1)
        rows, notes = self.replay(parts[-1], "--whole")
        self.assertIn("starts from its last pose", notes)
        self.assertEqual((rows[-1]["stamp"], rows[-1]["status"]), (answers[-1].stamp_s, "fix"))
        self.assertGreater(len(rows), 10)

    def test_a_folder_that_cannot_be_made_is_refused_at_the_start(self) -> None:
        (self.folder / "file").touch()
        done = self.terrafix("serve", "--store=other", "--record=file/records", code=1)
        self.assertIn("file/records", done.stderr)

    def test_a_program_that_fails_has_not_ended_its_run(self) -> None:
        with self.assertRaises(ZeroDivisionError), self.client.track("site", "rover") as stream:
            print(len(drive(stream, range(1))) / 0)
        self.stop()
        self.assertFalse(topics_of(self.records()[0])["/end"][0].is_clean)


if __name__ == "__main__":
    unittest.main()
