"""The ROS 2 node keeps its name, and every released parameter, default and topic."""

import os
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import frozen
import rclpy
from node_test import NodeWithoutTf

ROS_OWN = ("/parameter_events", "start_type_description_service", "use_sim_time")


class NodeThatListsTopics(NodeWithoutTf):
    def __init__(self, **parameters: object) -> None:
        self.topics = []
        super().__init__(**parameters)

    def create_publisher(self, kind, topic, *rest, **options):
        self.topics.append(("publishes", topic, kind))
        return super().create_publisher(kind, topic, *rest, **options)

    def create_subscription(self, kind, topic, *rest):
        self.topics.append(("subscribes to", topic, kind))
        return super().create_subscription(kind, topic, *rest)


class RosNodeTest(unittest.TestCase):
    def test_keeps_parameters_and_topics(self) -> None:
        logs = self.enterContext(tempfile.TemporaryDirectory())
        self.enterContext(mock.patch.dict(os.environ, ROS_LOG_DIR=logs))
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        node = NodeThatListsTopics(map="as given", vehicle="as given")
        self.addCleanup(node.destroy_node)

        facts = {f"is named {node.get_name()}"}
        for name, parameter in node.get_parameters_by_prefix("").items():
            if name not in ROS_OWN:
                facts.add(f"parameter {name} is {parameter.value!r}")
        for verb, topic, kind in node.topics:
            if topic not in ROS_OWN:
                is_faked = kind is sys.modules["tf2_msgs.msg"].TFMessage
                facts.add(f"{verb} {topic} as {'TFMessage' if is_faked else kind.__name__}")
        frozen.assert_kept("ros-node.txt", facts)
        self.assertTrue(Path(sys.executable).with_name("terrafix-ros-node").exists())


if __name__ == "__main__":
    unittest.main()
