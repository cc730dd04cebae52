"""Upgrades a released station with the very commands of the manual. See ./run help."""

import json
import os
import re
import subprocess
import tarfile
import tempfile
import time
import unittest
from pathlib import Path

import scene
from fleet import Fleet
from host import CGROUP, TOOLS, start_daemon
from stack import DEADLINE_S, ROOT, TERRAFIX, Station, output_of, succeeds, wait_until
from station_case import StationCase

RELEASED = Path(os.environ["RELEASED_STATION"])
NEW = ROOT / "build" / "station.tgz"
ENGINE_20, ENGINE_26 = Path("/usr/sbin"), TOOLS / "engine" / "usr" / "sbin"
COMPOSE_1, COMPOSE_2 = Path("/usr/bin"), TOOLS / "compose" / "bin"
VEHICLES = 4
RECOVERY_S = 30


def recipe() -> list[str]:
    """The manual's two blocks: one loads the images, and the other replaces the containers."""
    manual = (ROOT / "docs" / "deployment.md").read_text()
    section = manual.split("\n## Upgrade a station\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)


def images_in(archive: Path) -> set[str]:
    with (
        tarfile.open(archive) as outer,
        tarfile.open(fileobj=outer.extractfile("terrafix/images.tar"), mode="r|") as inner,
    ):
        entry = next(entry for entry in inner if entry.name == "manifest.json")
        images = json.load(inner.extractfile(entry))
    return {"sha256:" + Path(image["Config"]).stem for image in images}


class FieldStation(Station):
    """A station that came as an archive, on an engine of its own."""

    # Not the defaults, so that they are lost if .env is.
    proxy = "127.0.0.1:7471"
    console = "127.0.0.1:8471"

    def __init__(self, folder: Path, engine: Path, compose: Path) -> None:
        self.folder = folder
        self.home = folder / "terrafix"
        self.environment = {"PATH": f"{compose}:/usr/bin:/bin", "HOME": str(folder)}
        settings = {
            "cgroup-parent": CGROUP,
            "exec-opts": ["native.cgroupdriver=cgroupfs"],
            "data-root": str(folder / "docker"),
            # From a range that is kept for tests of network devices (RFC 2544).
            "default-address-pools": [{"base": "198.18.0.0/16", "size": 24}],
        }
        (folder / "daemon.json").write_text(json.dumps(settings))
        path = f"PATH={engine}:/usr/sbin:/usr/bin"
        config = f"--config-file={folder}/daemon.json"
        self.engine = start_daemon("dockerd", "env", path, "dockerd", config)

    def shell(self, script: str, folder: Path | None = None) -> str:
        options = {"cwd": folder or self.home, "env": self.environment, "timeout": 5 * DEADLINE_S}
        return output_of("sh", "-ec", script, stdin=subprocess.DEVNULL, **options)

    def install(self, archive: Path) -> None:
        info = ("env", "-i", "/usr/bin/docker", "info")
        wait_until(lambda: succeeds(*info), "the engine", pause_s=0.5)
        output_of("tar", "xf", archive, cwd=self.folder)
        with (self.home / ".env").open("a") as settings:
            settings.write(f"TERRAFIX_PORT={self.proxy}\nTERRAFIX_CONSOLE_PORT={self.console}\n")
        self.shell("docker load -i images.tar && docker-compose up -d")

    def remove(self) -> None:
        self.shell("docker ps -aq | xargs -r docker rm -f; docker network prune -f", self.folder)
        self.engine.terminate()
        self.engine.wait(DEADLINE_S)

    def containers(self) -> dict[str, str]:
        """Each one's image, by its own ID."""
        lines = self.shell("docker inspect --format '{{.Id}} {{.Image}}' $(docker ps -aq)")
        return dict(line.split() for line in lines.splitlines())

    def token(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = ["docker-compose", "exec", "-T", "replica-1", "terrafix", "token", *arguments]
        options = {"cwd": self.home, "env": self.environment, "stdin": subprocess.DEVNULL}
        return subprocess.run(command, capture_output=True, text=True, **options)

    def first_credentials(self) -> str:
        return self.shell("docker-compose exec -T replica-1 cat /secrets/operator.json")


class UpgradeTest(StationCase):
    stack: FieldStation

    def setUp(self) -> None:
        """Each test starts a station of its own."""

    def await_station(self) -> None:
        wait_until(lambda: succeeds(TERRAFIX, "health", self.stack.console), "the console")
        wait_until(lambda: succeeds(*self.command("map", "list")), "the proxy")

    def start_released_station(self, engine: Path, compose: Path) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.stack = FieldStation(self.folder, engine, compose)
        self.addCleanup(self.stack.remove)
        self.stack.install(RELEASED)
        self.operator = self.folder / "operator.json"
        self.operator.write_text(self.stack.first_credentials())
        self.await_station()

    def drive_released_vehicles(self) -> Fleet:
        program = self.folder / "released-terrafix"
        self.stack.shell(
            f"docker cp $(docker-compose ps -q replica-1):/usr/local/bin/terrafix {program}"
        )
        fleet = Fleet(self.stack.proxy, self.operator, VEHICLES, program=program)
        self.addCleanup(fleet.stop)
        fleet.await_fixes()
        return fleet

    def maps(self) -> dict[str, bytes]:
        exports = {}
        for name in self.map_names():
            self.terrafix("map", "export", name, "--out", self.folder / "out.tif")
            exports[name] = (self.folder / "out.tif").read_bytes()
        return exports

    def assert_upgrades(self, engine: Path, compose: Path, after_mishap: bool = False) -> None:
        self.start_released_station(engine, compose)
        rover, revoked = self.enrol("rover"), self.enrol("revoked")
        self.assertEqual(self.stack.token("revoke", "revoked").returncode, 0)
        self.terrafix("map", "add", "uploaded", scene.write_dem(self.folder / "dem.bin", 300))
        scene.write_dem(self.stack.home / "maps" / "dropped.bin", 200)
        wait_until(lambda: "dropped" in self.map_names(), "the inbox")
        fleet = self.drive_released_vehicles()
        maps, released = self.maps(), self.stack.containers()

        load, replace = recipe()
        (self.folder / "station.tgz").symlink_to(NEW)
        self.stack.shell(load, self.folder)
        since = time.monotonic()
        if after_mishap:
            with self.assertRaisesRegex(RuntimeError, "KeyError: 'ContainerConfig'"):
                self.stack.shell("docker-compose up -d --no-deps replica-1")
        self.stack.shell(replace)
        fleet.await_fixes()
        self.await_station()
        print(f"longest without a fix {fleet.longest_gap_s(since):.2f} s", end=" ... ", flush=True)
        self.assertLess(fleet.longest_gap_s(since), RECOVERY_S)
        self.assertEqual(fleet.wrong_poses(), [])

        upgraded = self.stack.containers()
        self.assertEqual(upgraded.keys() & released.keys(), set())
        self.assertEqual(set(upgraded.values()), images_in(NEW))
        self.stack.shell("docker-compose up -d")
        self.assertEqual(self.stack.containers(), upgraded, "the recipe left something undone")
        self.assertEqual(self.maps(), maps)
        self.terrafix("map", "list", who=rover)
        self.assertIn("token", self.terrafix("map", "list", who=revoked, code=1).stderr)
        self.assertEqual(len(self.ask_console("fleet")["replicas"]), 2)
        self.terrafix("map", "add", "uploaded", self.folder / "dem.bin")

    def test_compose_1_on_engine_20(self) -> None:
        self.assert_upgrades(ENGINE_20, COMPOSE_1)

    def test_compose_1_on_engine_26(self) -> None:
        self.assert_upgrades(ENGINE_26, COMPOSE_1)

    def test_compose_1_on_engine_26_after_a_plain_up_has_failed(self) -> None:
        self.assert_upgrades(ENGINE_26, COMPOSE_1, after_mishap=True)

    def test_compose_2_on_engine_26(self) -> None:
        self.assert_upgrades(ENGINE_26, COMPOSE_2)


if __name__ == "__main__":
    unittest.main()
