"""What a stream sends to servers of each version. parity_test.py compares the bytes with C++."""

import unittest
from contextlib import closing

import numpy as np
from mock_server import MockServer
from program import DEADLINE_S

from terrafix import (
    Client,
    FallbackServer,
    ImuSample,
    Motion,
    Odometry,
    Pose,
    Responder,
    Scan,
    ScanAdvice,
    ScanPart,
    TrackOptions,
)
from terrafix._scan_packing import outline_of, pack_into, thinned_parts
from terrafix._track_ledger import TrackLedger
from terrafix.v1.localization_pb2 import TrackRequest

RANDOM = np.random.default_rng(1)
MOUNTING = Pose.from_angles((1, 2, 3), 0.1, 0.2, 0.3)
SCAN = Scan(
    7,
    [
        ScanPart(RANDOM.normal(size=(9000, 3)) * 20, RANDOM.random(9000) / 10, mounting=MOUNTING),
        ScanPart(RANDOM.normal(size=(4000, 3)) * 10, mounting=MOUNTING),
        ScanPart([]),
    ],
)


class PackingTest(unittest.TestCase):
    def assert_fills_the_default(self, update: TrackRequest.Update, version: int) -> None:
        self.assertEqual([part.packed_points[0] for part in update.scan.parts], [version] * 3)
        self.assertIn(TrackRequest(update=update).ByteSize(), range(7800, 8001))

    def test_a_scan_takes_8_kb_with_all_beside_it_in_a_packing_that_the_server_reads(self) -> None:
        server = self.enterContext(closing(MockServer()))
        client = self.enterContext(Client(server.address))
        # Version 0.1 announces nothing, and a later one may announce more than this client knows.
        for server.newest_packing, version in [(0, 1), (2, 2), (3, 2)]:
            with client.track("site", "rover", TrackOptions(link_timeout_s=DEADLINE_S)) as stream:
                for sample in range(41):
                    stream.add_imu(ImuSample(7 + sample / 200, (1, 2, 3), (4, 5, 6)))
                stream.send(SCAN, motion=Motion(Odometry(MOUNTING, 4, 5)))
                stream.receive()
            self.assert_fills_the_default(server.updates[-1], version)
            self.assertGreaterEqual(len(server.updates[-1].imu), 19)

    def test_a_stream_falls_back_to_an_older_server(self) -> None:
        primary = self.enterContext(closing(MockServer()))
        older = self.enterContext(closing(MockServer()))
        older.newest_packing = 0
        options = TrackOptions(fallback=FallbackServer(older.address), link_timeout_s=DEADLINE_S)
        with Client(primary.address) as client, client.track("site", "rover", options) as stream:
            stream.send(SCAN)
            stream.receive()
            primary.close()
            for _ in range(2):  # the first may be lost with the link
                stream.send(SCAN)
                reply = stream.receive()
        self.assertEqual(reply.answered_by, Responder.FALLBACK)
        self.assert_fills_the_default(primary.updates[0], 2)
        for update in older.updates:
            self.assert_fills_the_default(update, 1)

    def test_a_held_scan_is_packed_anew_for_an_older_server(self) -> None:
        ledger = TrackLedger(TrackOptions())
        ledger.advice, ledger.newest_packing = ScanAdvice(0.5, 100), 2
        request = TrackRequest(update=TrackRequest.Update(scan=outline_of(SCAN)))
        parts = thinned_parts(SCAN, ledger.advice, 3000)
        pack_into(parts, ledger.next_limits(), request)
        self.assert_fills_the_default(request.update, 2)
        ledger.hold(request, parts, None)
        ledger.newest_packing = 1
        sent = ledger.release()
        assert sent
        self.assert_fills_the_default(sent.update, 1)
        self.assertEqual(ledger.counters.bytes_sent, sent.ByteSize())


if __name__ == "__main__":
    unittest.main()
