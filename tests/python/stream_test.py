import queue
import subprocess
import sys
import time
import unittest
from contextlib import closing

from fixture import ROUTE, START, STEP_M, SiteTest, scan_at
from program import DEADLINE_S
from relay import Relay

from terrafix import (
    Client,
    Code,
    Error,
    Motion,
    Odometry,
    Pose,
    Reason,
    Reply,
    Scan,
    Status,
    TrackOptions,
    TrackStream,
)

# So that a busy machine does not pass for a dead link.
PATIENT = TrackOptions(link_timeout_s=DEADLINE_S)


def motion_at(stop: int) -> Motion:
    return Motion(Odometry(Pose((stop * STEP_M, 0, 0)), stop * 4e-4, stop * 4e-6))


class TrackTest(SiteTest):
    def first_fix(self, stream: TrackStream) -> Reply:
        stream.send(scan_at(0), START, motion_at(0))
        reply = stream.receive()
        self.assert_fix(reply.answer, 0)
        return reply

    def assert_knows_where_it_is(self, stream: TrackStream) -> None:
        """An empty scan gets a pose only from a server that has the last one, and its odometry."""
        stream.send(Scan(0.3), motion=motion_at(3))
        answer = stream.receive().answer
        self.assertEqual(answer.status, Status.COASTING, answer.explanation)
        assert answer.pose
        self.assert_at(answer.pose.position_m, 3)

    def assert_ends(self, stream: TrackStream, code: Code) -> None:
        for call in (stream.receive, lambda: stream.send(Scan())):
            with self.assertRaises(Error) as caught:
                call()
            self.assertEqual(caught.exception.code, code)

    def test_follows_a_drive_through_a_callback_that_may_fail(self) -> None:
        replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()

        def on_reply(reply: Reply) -> None:
            replies.put(reply)
            raise RuntimeError("the user's fault")

        options = TrackOptions(on_reply=on_reply, link_timeout_s=DEADLINE_S)
        with self.assertLogs("terrafix"), self.client.track("site", "rover", options) as stream:
            for stop in range(len(ROUTE)):
                self.assertEqual(stream.send(scan_at(stop), START, motion_at(stop)), stop + 1)
                reply = replies.get(timeout=DEADLINE_S)
                self.assert_fix(reply.answer, stop)
                self.assertEqual(reply.odometry, motion_at(stop).odometry)

    def test_a_silent_link_holds_up_no_send_and_every_scan_gets_one_reply(self) -> None:
        relay = self.enterContext(closing(Relay(self.server.address)))
        with Client(relay.address) as client, client.track("site", "rover", PATIENT) as stream:
            self.first_fix(stream)
            relay.silence()
            sequences = [stream.send(scan_at(1)) for _ in range(50)]
            self.assertLessEqual(stream.counters().scans_sent, 1 + PATIENT.max_in_flight)
            stream.cancel()
            replies = [stream.receive() for _ in sequences]
            self.assertEqual(sorted(reply.sequence for reply in replies), sequences)
            self.assertEqual({reply.answer.reason for reply in replies}, {Reason.SKIPPED})
            self.assertIsNone(stream.poll())
            self.assert_ends(stream, Code.CANCELLED)

    def test_leaves_a_silent_link_and_resumes_on_another_server(self) -> None:
        relay = self.enterContext(closing(Relay(self.server.address)))
        replica = self.serve()
        with Client(relay.address) as client, client.track("site", "rover") as stream:
            self.first_fix(stream)
            relay.target = replica.address
            relay.silence()
            stream.send(scan_at(1))
            self.assertIn("link was lost", stream.receive().answer.explanation)
            self.wait_until(lambda: stream.counters().reconnects > 0)
            self.assert_knows_where_it_is(stream)

    def test_leaves_a_silent_replica_without_waiting_for_the_timeout(self) -> None:
        relay = self.enterContext(closing(Relay(self.server.address)))
        options = TrackOptions(link_timeout_s=6)
        with Client(relay.address) as client, client.track("site", "rover", options) as stream:
            self.first_fix(stream)
            relay.silence()
            stream.send(scan_at(1))
            self.assertIn("at a silent replica", stream.receive().answer.explanation)
            self.wait_until(lambda: stream.counters().reconnects > 0)
            self.assert_knows_where_it_is(stream)

    def test_stays_on_a_link_that_holds_up_its_probes_too(self) -> None:
        relay = self.enterContext(closing(Relay(self.server.address)))
        options = TrackOptions(link_timeout_s=6)
        with Client(relay.address) as client, client.track("site", "rover", options) as stream:
            self.first_fix(stream)
            relay.flowing.clear()
            stream.send(scan_at(1))
            time.sleep(3)
            relay.flowing.set()
            self.assertNotEqual(stream.receive().answer.reason, Reason.SKIPPED)
            time.sleep(1)  # for any probe to be answered
            self.assertEqual(stream.counters().reconnects, 0)

    def test_resumes_when_the_server_is_back(self) -> None:
        with self.client.track("site", "rover", PATIENT) as stream:
            self.first_fix(stream)
            self.server.process.kill()
            self.server.process.wait()
            self.wait_until(lambda: not stream.counters().connected)
            self.start("serve", "--listen", self.server.address, "--store", self.store)
            self.assert_knows_where_it_is(stream)

    def test_a_second_stream_takes_the_name_and_may_carry_on(self) -> None:
        with self.client.track("site", "rover", PATIENT) as first:
            options = TrackOptions(resume=self.first_fix(first), link_timeout_s=DEADLINE_S)
            with self.client.track("site", "rover", options) as second:
                self.assert_ends(first, Code.ABORTED)
                self.assert_knows_where_it_is(second)

    def test_refuses_a_missing_map_and_senseless_options(self) -> None:
        with self.assertRaisesRegex(Error, "moon"):
            self.client.track("moon", "rover")
        with self.assertRaisesRegex(Error, "max_scan_bytes"):
            TrackOptions(max_scan_bytes=10)

    def test_a_program_may_end_with_its_stream_open(self) -> None:
        program = "import sys, terrafix; s = terrafix.Client(sys.argv[1]).track('site', 'rover')"
        command = [sys.executable, "-c", program, self.server.address]
        result = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE_S)
        self.assertEqual((result.returncode, result.stderr), (0, ""))


if __name__ == "__main__":
    unittest.main()
