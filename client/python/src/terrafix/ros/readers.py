"""The two libraries that read recordings, behind one interface."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Protocol

from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.msg import normalize_msgtype

from terrafix.ros.messages import Message


class Reader(Protocol):
    types: dict[str, str]  # by topic, under their ROS 2 names

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Message]]:
        """In the order in which they were recorded. There is at least one topic."""

    def close(self) -> None: ...


class _Rosbags:
    def __init__(self, paths: list[Path]) -> None:
        # Bags from before ROS 2 Iron do not define their messages.
        self._reader = AnyReader(paths, default_typestore=get_typestore(Stores.ROS2_HUMBLE))
        self._reader.open()
        self.types = {link.topic: link.msgtype for link in self._reader.connections}

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Message]]:
        links = [link for link in self._reader.connections if link.topic in topics]
        for link, _, data in self._reader.messages(links):
            if link.msgtype not in self._reader.typestore.fielddefs:
                raise LookupError(f"it lacks the definition of {link.msgtype}")
            yield link.topic, self._reader.deserialize(data, link.msgtype)

    def close(self) -> None:
        self._reader.close()


class _Ros1Mcap:
    """What `mcap convert` makes of a ROS 1 bag, which rosbags does not read."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths
        self._store = get_typestore(Stores.EMPTY)
        self.types: dict[str, str] = {}
        for path in paths:
            with path.open("rb") as file:
                summary = make_reader(file).get_summary()
            if summary is None:
                raise LookupError("it has no index, which `mcap recover` restores")
            for channel in summary.channels.values():
                schema = summary.schemas[channel.schema_id]
                name = self.types[channel.topic] = normalize_msgtype(schema.name)
                self._store.register(get_types_from_msg(schema.data.decode(), name))

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Message]]:
        for path in self._paths:
            with path.open("rb") as file:
                for _, channel, message in make_reader(file).iter_messages(topics):
                    name = self.types[channel.topic]
                    yield channel.topic, self._store.deserialize_ros1(message.data, name)

    def close(self) -> None:
        """No file stays open between calls."""


def _is_ros1_mcap(path: Path) -> bool:
    if path.suffix != ".mcap":
        return False
    with path.open("rb") as file:
        return make_reader(file).get_header().profile == "ros1"


def open_reader(paths: list[Path]) -> Reader:
    return _Ros1Mcap(paths) if all(map(_is_ros1_mcap, paths)) else _Rosbags(paths)
