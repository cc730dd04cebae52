"""Installs the C++ client, and builds and runs its example as a user would."""

import os
import subprocess
import unittest
from pathlib import Path

import scene
from program import DEADLINE_S, Argument, CommandTest

EXAMPLES = Path(__file__).resolve().parents[2] / "client/cpp/examples"


class ExampleTest(CommandTest):
    def cmake(self, *arguments: Argument) -> None:
        done = subprocess.run(["cmake", *arguments], capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_the_example_gives_the_commands_answer(self) -> None:
        prefix, build = self.folder / "prefix", self.folder / "build"
        sanitizers = os.environ.get("TERRAFIX_SANITIZE")
        flags = [f"-DCMAKE_CXX_FLAGS=-fsanitize={sanitizers}"] if sanitizers else []
        self.cmake(
            "--install", os.environ["TERRAFIX_BUILD"], "--component", "client", "--prefix", prefix
        )
        self.cmake("-S", EXAMPLES, "-B", build, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", *flags)
        self.cmake("--build", build)

        server = self.serve_survey()
        points = scene.scan(scene.PLACES[0])
        example = subprocess.run(
            [build / "locate", server.address, "site"],
            input="\n".join(f"{x} {y} {z}" for x, y, z in points),
            capture_output=True,
            text=True,
            timeout=DEADLINE_S,
            check=False,
        )
        scan = scene.write_ply(self.folder / "scan.ply", points)
        answer = self.json("locate", "--server", server.address, "--map", "site", scan)[0]
        if "position" in answer:
            expected = "{} {:f} {:f} {:f}\n".format(answer["status"], *answer["position"])
        else:
            expected = answer["reason"] + "\n"
        self.assertEqual(example.stdout + example.stderr, expected)


if __name__ == "__main__":
    unittest.main()
