"""A whole station to test: in Docker Compose, or as plain processes."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TERRAFIX = ROOT / "build" / "bin" / "terrafix"
REPLICAS = ("replica-1", "replica-2")
# Only a hang gets near it.
DEADLINE_S = 120

Argument = str | Path


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def wait_until(condition: Callable[[], object], what: str, pause_s: float = 0.02) -> None:
    deadline = time.monotonic() + DEADLINE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(pause_s)


def succeeds(*command: Argument) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def output_of(*command: Argument, **options: Any) -> str:
    result = subprocess.run(command, capture_output=True, text=True, **options)
    if result.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{result.stdout}{result.stderr}")
    return str(result.stdout)


class Station(ABC):
    """What a station's users see of it, however it is run."""

    proxy: str
    console: str

    @abstractmethod
    def token(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Runs `terrafix token`."""

    @abstractmethod
    def first_credentials(self) -> str: ...


class Stack(Station):
    """Everything that it publishes is on loopback. Its store is the folder `store`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.store = folder / "store"
        self.inbox = folder / "inbox"
        self.inbox.mkdir()
        self.proxy = free_address()
        self.console = free_address()
        self.replicas = {name: free_address() for name in REPLICAS}
        self.metrics = {name: free_address() for name in REPLICAS}

    def proxy_itself(self) -> str:
        """Where connections from other machines arrive."""
        return self.proxy

    def await_replica(self, name: str) -> None:
        wait_until(lambda: succeeds(TERRAFIX, "health", self.metrics[name]), name)

    @abstractmethod
    def up(self) -> None: ...

    @abstractmethod
    def down(self) -> None:
        """Keeps the maps and the secrets."""

    def remove(self) -> None:
        self.down()

    @abstractmethod
    def start(self, name: str) -> None: ...

    @abstractmethod
    def stop(self, name: str) -> None: ...

    @abstractmethod
    def kill(self, name: str) -> None: ...

    @abstractmethod
    def freeze(self, name: str) -> None: ...

    @abstractmethod
    def thaw(self, name: str) -> None: ...

    @abstractmethod
    def logs(self) -> str: ...

    @abstractmethod
    def replay(self, vehicle: str, name: str) -> subprocess.CompletedProcess[str]:
        """Runs `terrafix replay --json` on the station, as the manual says."""


class ComposeStack(Stack):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        store = {"type": "none", "o": "bind", "device": str(self.store)}
        ports = {
            name: {"ports": [f"{self.replicas[name]}:7470", f"{self.metrics[name]}:9470"]}
            for name in REPLICAS
        }
        override = {"services": ports, "volumes": {"store": {"driver_opts": store}}}
        (folder / "override.yml").write_text(json.dumps(override))

    def compose(self, *arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        program = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        files = ["-f", str(ROOT / "deploy/docker-compose.yml"), "-f", f"{self.folder}/override.yml"]
        settings = {
            "TERRAFIX_PORT": self.proxy,
            "TERRAFIX_CONSOLE_PORT": self.console,
            "TERRAFIX_MAPS": str(self.inbox),
        }
        command = [*program, "-p", f"terrafix-test-{os.getpid()}", *files, *arguments]
        result = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
        if check and result.returncode != 0:
            raise RuntimeError(result.stderr)
        return result

    def proxy_itself(self) -> str:
        """On loopback, a published port goes through a relay of Docker's, which a burst kills."""
        container = self.compose("ps", "-q", "proxy").stdout.strip()
        address = "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}"
        return output_of("docker", "inspect", "--format", address, container).strip() + ":7470"

    def up(self) -> None:
        self.compose("up", "--detach", "--no-build")

    def down(self) -> None:
        self.compose("--profile", "demo", "down")

    def remove(self) -> None:
        self.compose("--profile", "demo", "down", "--volumes")

    def start(self, name: str) -> None:
        self.compose("start", name)
        self.await_replica(name)

    def stop(self, name: str) -> None:
        self.compose("stop", name)

    def kill(self, name: str) -> None:
        self.compose("kill", name)

    def freeze(self, name: str) -> None:
        self.compose("pause", name)

    def thaw(self, name: str) -> None:
        self.compose("unpause", name)

    def token(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return self.compose("exec", "-T", "replica-1", "terrafix", "token", *arguments, check=False)

    def first_credentials(self) -> str:
        return self.compose("exec", "-T", "replica-1", "cat", "/secrets/operator.json").stdout

    def logs(self) -> str:
        return self.compose("logs", "--no-color").stdout

    def replay(self, vehicle: str, name: str) -> subprocess.CompletedProcess[str]:
        words = ("replay", f"/records/{vehicle}/{name}", "--store", "/store", "--json")
        return self.compose("exec", "-T", "replica-1", "terrafix", *words)


class ProcessStack(Stack):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.secrets = folder / "secrets"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def spawn(self, name: str, *command: Argument) -> None:
        settings = {
            "TERRAFIX_SECRETS": str(self.secrets),
            "TERRAFIX_CREDENTIALS": str(self.secrets / "operator.json"),
            "LISTEN": self.proxy,
            "REPLICA_1": self.replicas["replica-1"],
            "REPLICA_2": self.replicas["replica-2"],
        }
        with (self.folder / "station.log").open("ab") as log:
            environment = os.environ | settings
            self.processes[name] = subprocess.Popen(
                command, env=environment, stdout=log, stderr=log
            )

    def up(self) -> None:
        for name in REPLICAS:
            self.start(name)
        self.spawn("proxy", "/usr/sbin/haproxy", "-db", "-f", ROOT / "deploy/haproxy.cfg")
        servers = [f"--server={address}" for address in self.replicas.values()]
        self.spawn("console", TERRAFIX, "console", "--listen", self.console, *servers)
        self.spawn("inbox", TERRAFIX, "map", "watch", self.inbox, "--server", self.proxy)

    def down(self) -> None:
        for name in list(self.processes):
            self.thaw(name)
            self.stop(name)

    def start(self, name: str) -> None:
        addresses = ("--listen", self.replicas[name], "--metrics", self.metrics[name])
        folders = ("--store", self.store, "--record", self.folder / "records")
        self.spawn(name, TERRAFIX, "serve", *folders, *addresses)
        self.await_replica(name)

    def stop(self, name: str) -> None:
        self.processes[name].terminate()
        self.processes.pop(name).wait(DEADLINE_S)

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes.pop(name).wait()

    def freeze(self, name: str) -> None:
        self.processes[name].send_signal(signal.SIGSTOP)

    def thaw(self, name: str) -> None:
        self.processes[name].send_signal(signal.SIGCONT)

    def token(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command: list[Argument] = [TERRAFIX, "token", *arguments, "--secrets", self.secrets]
        return subprocess.run(command, capture_output=True, text=True)

    def first_credentials(self) -> str:
        return (self.secrets / "operator.json").read_text()

    def logs(self) -> str:
        return (self.folder / "station.log").read_text(errors="replace")

    def replay(self, vehicle: str, name: str) -> subprocess.CompletedProcess[str]:
        words = (
            "replay",
            self.folder / "records" / vehicle / name,
            "--store",
            self.store,
            "--json",
        )
        return subprocess.run([TERRAFIX, *words], capture_output=True, text=True, check=True)
