"""Where the sensors sit on the vehicle."""

from terrafix.error import Code, Error
from terrafix.pose import Pose
from terrafix.ros.messages import Message, frame_named, quaternion_from, vector_from


class StaticFrames:
    """The tree that /tf_static describes."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Pose]] = {}  # with T_parent_child

    def add(self, tf_message: Message) -> None:
        for link in tf_message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            self._parents[frame_named(link.child_frame_id)] = (
                frame_named(link.header.frame_id),
                Pose(vector_from(shift), quaternion_from(turn)),
            )

    def between(self, a: str, b: str) -> Pose:
        """Gives T_a_b, or raises NOT_FOUND."""
        above_a = self._ancestors(frame_named(a))
        for frame, T_frame_b in self._ancestors(frame_named(b)).items():
            if frame in above_a:
                return above_a[frame].inverse() @ T_frame_b
        raise Error(Code.NOT_FOUND, f'/tf_static does not join the frames "{a}" and "{b}"')

    def _ancestors(self, frame: str) -> dict[str, Pose]:
        """T_ancestor_frame for each, nearest first and starting with the frame itself."""
        poses = {frame: Pose()}
        while frame in self._parents and self._parents[frame][0] not in poses:
            parent, step = self._parents[frame]
            poses[parent] = step @ poses[frame]
            frame = parent
        return poses
