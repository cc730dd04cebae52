"""A ROS 1 bag, a ROS 2 bag or an MCAP file."""

import heapq
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from terrafix.error import Error, invalid
from terrafix.ros.bag_folder import pieces_in
from terrafix.ros.decoding import decoded, kind_of
from terrafix.ros.messages import Message
from terrafix.ros.readers import Channel, Entry, Reader, open_reader


class Record(NamedTuple):
    logged_s: float
    channel: Channel
    data: bytes

    @property
    def topic(self) -> str:
        return self.channel.topic

    def message(self) -> Message:
        """Raises Error if the bytes are no such message."""
        return decoded(self.channel, self.data)


@contextmanager
def _blamed(path: Path, fault: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each storage and compression library has types of its own
        raise invalid(f"{path}: {fault}: {str(error) or repr(error)}") from error


def _entries(path: Path, reader: Reader, topics: Collection[str]) -> Iterator[Entry]:
    if ids := {key for key, channel in reader.channels.items() if channel.topic in topics}:
        with _blamed(path, "its messages cannot be read"):
            yield from reader.entries(ids)


def _files_of(path: Path, report: Callable[[str], object]) -> list[Path]:
    if not path.exists():
        raise invalid(f"{path}: there is no such file or folder")
    if path.name == "metadata.yaml":
        path = path.parent
    return pieces_in(path, report) if path.is_dir() else [path]


class Bag:
    def __init__(self, paths: list[Path]) -> None:
        """Several paths are the pieces of one recording."""
        self.name = ", ".join(map(str, paths))
        self.damage: list[str] = []  # that leaves the rest readable
        self._readers: dict[Path, Reader] = {}
        files = [file for path in paths for file in _files_of(path, self.damage.append)]
        with ExitStack() as resources:
            for file in {file.resolve(): file for file in files}.values():
                self._open(file, resources)
            if not self._readers:
                raise invalid(self.damage[-1])
            self._resources = resources.pop_all()
        channels = [c for reader in self._readers.values() for c in reader.channels.values()]
        self._kinds = {channel.topic: kind_of(channel) for channel in channels}
        self._is_servers_record = any(c.kind == "terrafix.v1.RecordedPart" for c in channels)

    def close(self) -> None:
        self._resources.close()

    def topics_of(self, kinds: Collection[str]) -> list[str]:
        return sorted(topic for topic, kind in self._kinds.items() if kind in kinds)

    def topic_of(self, kinds: Collection[str], wanted: str | None, flag: str) -> str:
        """The wanted topic, or else the only one of these types."""
        found = self.topics_of(kinds)
        named = [topic for topic in found if not wanted or topic.lstrip("/") == wanted.lstrip("/")]
        if len(named) == 1:
            return named[0]
        kind = next(iter(kinds))
        if not found and self._is_servers_record:
            raise invalid(
                f"{self.name}: it is a server's record and not a ROS bag, so use 'terrafix replay'"
            )
        if not found:
            topics = ", ".join(sorted(self._kinds)) or "none"
            raise invalid(f"{self.name}: no topic is a {kind}; its topics are: {topics}")
        raise invalid(f"{self.name}: give {flag} one of its {kind} topics: {', '.join(found)}")

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """In the order in which they were recorded."""
        pieces = (_entries(path, reader, topics) for path, reader in self._readers.items())
        for logged_ns, channel, data in heapq.merge(*pieces, key=lambda entry: entry.logged_ns):
            yield Record(logged_ns / 10**9, channel, data)

    def _open(self, file: Path, resources: ExitStack) -> None:
        def report(fault: str) -> None:
            self.damage.append(f"{file}: {fault}")

        try:
            with _blamed(file, "it cannot be read as a .bag, .mcap or .db3 file"):
                self._readers[file] = open_reader(file, resources, report)
        except Error as error:  # as for the last piece of a recorder that was killed
            self.damage.append(error.message)
