"""A ROS 1 bag, a ROS 2 bag or an MCAP file."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from terrafix.error import invalid
from terrafix.ros.messages import Message
from terrafix.ros.readers import open_reader

_CLOUD_TYPES = (
    "sensor_msgs/msg/PointCloud2",
    "livox_ros_driver/msg/CustomMsg",
    "livox_ros_driver2/msg/CustomMsg",
)


class Bag:
    def __init__(self, paths: list[Path]) -> None:
        """Several paths are the pieces of one recording."""
        self.name = ", ".join(map(str, paths))
        for path in paths:
            if not path.exists():
                raise invalid(f"{path}: there is no such file or folder")
        with self._blamed(
            "it cannot be read as a .bag, .mcap or .db3 file, or a ROS 2 bag's folder"
            " (if it was cut short, `rosbag reindex` or `mcap recover` mends it)"
        ):
            self._reader = open_reader(paths)

    def close(self) -> None:
        self._reader.close()

    def cloud_topic(self, wanted: str | None) -> str:
        return self.topic_of(_CLOUD_TYPES, wanted, "--points")

    def topic_of(self, types: Collection[str], wanted: str | None, flag: str) -> str:
        """The wanted topic, or else the only one of these types."""
        found = sorted(topic for topic, kind in self._reader.types.items() if kind in types)
        named = [topic for topic in found if not wanted or topic.lstrip("/") == wanted.lstrip("/")]
        if len(named) == 1:
            return named[0]
        kind = next(iter(types))
        if not found:
            topics = ", ".join(sorted(self._reader.types)) or "none"
            raise invalid(f"{self.name}: no topic is a {kind}; its topics are: {topics}")
        raise invalid(f"{self.name}: give {flag} one of its {kind} topics: {', '.join(found)}")

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Message]]:
        """In the order in which they were recorded."""
        if present := self._reader.types.keys() & set(topics):  # to a reader, none means all
            with self._blamed("its messages cannot be read"):
                yield from self._reader.messages(present)

    @contextmanager
    def _blamed(self, fault: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each storage and compression library has types of its own
            raise invalid(f"{self.name}: {fault}: {str(error) or repr(error)}") from error
