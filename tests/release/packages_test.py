"""All packages state one version, and Compose and the launch file keep their released settings."""

import re
import runpy
import sys
import tomllib
import unittest
from unittest import mock
from xml.etree import ElementTree

import frozen
from program import CommandTest

ROOT = frozen.HERE.parents[1]
ROS_PACKAGE = ROOT / "client" / "ros" / "terrafix_ros"


class PackagesTest(CommandTest):
    def test_the_clients_have_the_program_s_version(self) -> None:
        python = tomllib.loads((ROOT / "client" / "python" / "pyproject.toml").read_text())
        ros = ElementTree.parse(ROS_PACKAGE / "package.xml")
        _, version = self.terrafix("--version").stdout.split()
        self.assertEqual([python["project"]["version"], ros.findtext("version")], 2 * [version])

    def test_compose_keeps_its_variables(self) -> None:
        text = (ROOT / "deploy" / "docker-compose.yml").read_text()
        frozen.assert_kept("compose-variables.txt", set(re.findall(r"\$\{(\w+):-", text)))

    def test_the_launch_file_keeps_its_arguments(self) -> None:
        ros = mock.MagicMock()  # since its launch packages have no wheels
        ros.get_package_share_directory.return_value = ROS_PACKAGE
        modules = ("ament_index_python.packages", "launch", "launch.actions", "launch_ros.actions")
        with mock.patch.dict(sys.modules, dict.fromkeys(modules, ros)):
            launch = runpy.run_path(str(ROS_PACKAGE / "launch" / "terrafix.launch.py"))
        launch["generate_launch_description"]()
        declared = {call.args[0] for call in ros.DeclareLaunchArgument.call_args_list}
        frozen.assert_kept("launch-arguments.txt", declared)


if __name__ == "__main__":
    unittest.main()
