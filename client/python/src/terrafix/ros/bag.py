"""A ROS 1 bag, a ROS 2 bag or an MCAP file, through the rosbags library."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from terrafix.error import invalid
from terrafix.ros.messages import Message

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
        ):
            # Bags from before ROS 2 Iron do not define their messages.
            self._reader = AnyReader(paths, default_typestore=get_typestore(Stores.ROS2_HUMBLE))
            self._reader.open()

    def close(self) -> None:
        self._reader.close()

    def cloud_topic(self, wanted: str | None) -> str:
        return self.topic_of(_CLOUD_TYPES, wanted, "--points")

    def topic_of(self, types: Collection[str], wanted: str | None, flag: str) -> str:
        """The wanted topic, or else the only one of these types."""
        found = sorted({link.topic for link in self._reader.connections if link.msgtype in types})
        named = [topic for topic in found if not wanted or topic.lstrip("/") == wanted.lstrip("/")]
        if len(named) == 1:
            return named[0]
        kind = next(iter(types))
        if not found:
            topics = ", ".join(sorted(self._reader.topics)) or "none"
            raise invalid(f"{self.name}: no topic is a {kind}; its topics are: {topics}")
        raise invalid(f"{self.name}: give {flag} one of its {kind} topics: {', '.join(found)}")

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Message]]:
        """In the order in which they were recorded."""
        links = [link for link in self._reader.connections if link.topic in topics]
        if not links:  # to the reader, none means all
            return
        with self._blamed("its messages cannot be read"):
            for link, _, data in self._reader.messages(links):
                if link.msgtype not in self._reader.typestore.fielddefs:
                    raise LookupError(f"it lacks the definition of {link.msgtype}")
                yield link.topic, self._reader.deserialize(data, link.msgtype)

    @contextmanager
    def _blamed(self, fault: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each storage and compression library has types of its own
            raise invalid(f"{self.name}: {fault}: {str(error) or repr(error)}") from error
