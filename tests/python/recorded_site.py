"""A server that records, a drive on it, and its records as the mcap library reads them."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import fixture
from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory
from program import Server, json_lines

from terrafix import Answer, Client, ImuSample, Prior, Scan, ScanPart, TrackStream


def topics_of(record: Path) -> dict[str, list[Any]]:
    """Each topic's messages, decoded by the schemas in the file."""
    topics = defaultdict(list)
    with record.open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            topics[channel.topic].append(message)
    return topics


def shuttle(scan: int) -> Scan:
    """Up and down the route, for as long as need be."""
    stop = min(scan % 6, 6 - scan % 6)
    return Scan(scan * 0.5, [ScanPart(fixture.returns_at(stop))])


def send(stream: TrackStream, scan: int) -> None:
    for step in range(50):
        stream.add_imu(ImuSample((scan - 1) * 0.5 + step / 100, (0, 0, 0.001), (0, 0, 9.81)))
    stream.send(shuttle(scan), fixture.START if scan == 0 else Prior())


def drive(stream: TrackStream, scans: range) -> list[Answer]:
    answers = []
    for scan in scans:
        send(stream, scan)
        answers.append(stream.receive().answer)
    return answers


class RecordingTest(fixture.SiteTest):
    def serve(self, *flags: str) -> Server:
        return super().serve("--record=records", *flags)

    def restart(self, *flags: str) -> None:
        self.stop()
        self.server = self.serve(*flags)
        self.client = self.enterContext(Client(self.server.address))

    def stop(self) -> None:
        self.server.process.terminate()
        self.server.process.wait()

    def records(self) -> list[Path]:
        return sorted(self.folder.glob("records/*/*.mcap"))

    def record(self, scans: int) -> tuple[Path, list[Answer]]:
        with self.client.track("site", "rover") as stream:
            answers = drive(stream, range(scans))
        self.stop()
        return self.records()[-1], answers

    def replay(self, record: Path, *flags: str, code: int = 0) -> tuple[list[dict[str, Any]], str]:
        done = self.terrafix("replay", record, "--store", self.store, "--json", *flags, code=code)
        return json_lines(done.stdout), done.stderr

    def assert_same(self, rows: list[dict[str, Any]], answers: list[Answer]) -> None:
        self.assertEqual(
            [(row["stamp"], row["status"], row.get("position")) for row in rows],
            [
                (one.stamp_s, one.status.name.lower(), one.pose and list(one.pose.position_m))
                for one in answers
            ],
        )
