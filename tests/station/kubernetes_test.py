"""Applies deploy/kubernetes to a cluster, and takes pods from under a fleet. See ./run help."""

import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from cluster import NODE_IP, Cluster
from host import LOGS, start_daemon
from stack import ROOT, TERRAFIX, Station, free_address, succeeds, wait_until
from station_case import StationCase, field_of

REPLICAS = "--selector=app=terrafix"
VEHICLES = 4
RECOVERY_S = 30


class KubernetesStation(Station):
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        kubectl = cluster.kubectl
        kubectl("label", "namespace/default", "pod-security.kubernetes.io/enforce=restricted")
        kubectl("apply", "-f", ROOT / "deploy/kubernetes")
        # The only change to the manifests: a rollout must fit on a node with two cores.
        kubectl("set", "resources", "deployment/terrafix", "--requests=cpu=400m")
        # Any pod may be the first to mount the volume. The console is the harder case.
        kubectl("scale", "deployment/terrafix", "--replicas=0")
        wait_until(lambda: not self.replicas(), "the replicas to go", pause_s=0.5)
        cluster.add_volume("100Gi")
        mounted = "--for=condition=PodReadyToStartContainers"
        kubectl("wait", mounted, "pod", "--selector=app=terrafix-console", "--timeout=2m")
        kubectl("scale", "deployment/terrafix", "--replicas=1")  # the autoscaler adds the other
        self.await_pods()
        # Where a load balancer would send the vehicles.
        port = kubectl("get", "service/terrafix", "--output=jsonpath={.spec.ports[0].nodePort}")
        self.proxy = f"{NODE_IP}:{port}"
        self.console = free_address()
        ports = f"{self.console.split(':')[1]}:8470"
        forward = cluster.command("port-forward", "service/terrafix-console", ports)
        self.forwarder = start_daemon("port-forward", *forward)

    def replicas(self) -> list[Any]:
        return self.cluster.objects("pods", REPLICAS)

    def await_pods(self) -> None:
        def are_ready() -> bool:
            pods = self.cluster.objects("pods")
            return len(pods) == 3 and all(map(is_ready, pods))

        wait_until(are_ready, "two replicas and the console", pause_s=1)

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = self.cluster.command("exec", "deployment/terrafix", "--", *arguments)
        return subprocess.run(command, capture_output=True, text=True)

    def token(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return self.run("terrafix", "token", *arguments)

    def first_credentials(self) -> str:
        return self.run("cat", "/data/secrets/operator.json").stdout


def is_ready(pod: Any) -> bool:
    conditions = {c["type"]: c["status"] for c in pod["status"].get("conditions", [])}
    return conditions.get("Ready") == "True" and "deletionTimestamp" not in pod["metadata"]


def name_of(pod: Any) -> str:
    return str(pod["metadata"]["name"])


class KubernetesTest(StationCase):
    cluster: ClassVar[Cluster]
    stack: ClassVar[KubernetesStation]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(tempfile.mkdtemp())
        cls.cluster = Cluster(cls.folder)
        cls.cluster.start(ROOT / "build" / "kubernetes-images.tar")
        cls.addClassCleanup(cls.keep_evidence)
        cls.stack = KubernetesStation(cls.cluster)
        cls.operator = cls.folder / "operator.json"
        cls.operator.write_text(cls.stack.first_credentials())

    @classmethod
    def keep_evidence(cls) -> None:
        with (LOGS / "pods.log").open("wb") as log:
            subprocess.run(cls.cluster.command("get", "pods,events"), stdout=log, stderr=log)
            logs = cls.cluster.command("logs", "--selector=app", "--prefix", "--tail=200")
            subprocess.run(logs, stdout=log, stderr=log)

    def await_station(self) -> None:
        self.stack.await_pods()
        wait_until(lambda: succeeds(TERRAFIX, "health", self.stack.console), "the console")
        wait_until(lambda: succeeds(*self.command("map", "list")), "the Service")

    def vehicles_by_pod(self) -> dict[str, int]:
        """As the console has them, once it shows just the present pods and the whole fleet."""
        pods = {f"{pod['status']['podIP']}:7470": name_of(pod) for pod in self.stack.replicas()}
        shown: dict[str, int] = {}

        def shows_all() -> bool:
            shown.clear()
            shown.update(
                {r["name"]: r.get("vehicles", 0) for r in self.ask_console("fleet")["replicas"]}
            )
            return shown.keys() == pods.keys() and sum(shown.values()) == VEHICLES

        wait_until(shows_all, "the console to show every replica and vehicle", pause_s=0.5)
        return {pods[address]: count for address, count in shown.items()}

    def assert_recovers(self, fail: Callable[[str], object], answers_all: bool) -> None:
        fleet = self.drive(VEHICLES)
        counts = self.vehicles_by_pod()
        busiest = max(counts, key=counts.__getitem__)
        reconnects, since = fleet.reconnects(), time.monotonic()
        fail(busiest)
        moved = reconnects + counts[busiest]
        wait_until(lambda: fleet.reconnects() >= moved, "its vehicles to reconnect")
        fleet.await_fixes()
        self.stack.await_pods()
        self.vehicles_by_pod()
        fleet.await_fixes()
        print(f"longest without a fix {fleet.longest_gap_s(since):.2f} s", end=" ... ", flush=True)
        self.assertLess(fleet.longest_gap_s(since), RECOVERY_S)
        self.assertEqual(fleet.wrong_poses(), [])
        if answers_all:
            self.assertEqual(fleet.unanswered(), [])

    def test_a_deleted_pod(self) -> None:
        self.assert_recovers(lambda pod: self.cluster.kubectl("delete", "pod", pod), True)

    def test_a_pod_deleted_by_force(self) -> None:
        def delete(pod: str) -> None:
            self.cluster.kubectl("delete", "pod", pod, "--force", "--grace-period=0")

        self.assert_recovers(delete, False)

    def test_a_killed_replica(self) -> None:
        self.assert_recovers(lambda pod: self.cluster.signal(pod, "KILL"), False)

    def test_a_frozen_replica_is_restarted(self) -> None:
        def freeze(pod: str) -> None:
            frozen = self.cluster.container_of(pod)
            self.cluster.signal(pod, "STOP")
            wait_until(lambda: self.cluster.container_of(pod) != frozen, "a restart", pause_s=1)

        self.assert_recovers(freeze, False)

    def test_a_rolling_restart_keeps_maps_and_tokens(self) -> None:
        def restart(_: str) -> None:
            self.cluster.kubectl("rollout", "restart", "deployment/terrafix")
            self.cluster.kubectl("rollout", "status", "deployment/terrafix", "--timeout=2m")

        rover = self.enrol("rover")
        before = set(map(name_of, self.stack.replicas()))
        self.assert_recovers(restart, True)
        self.assertEqual(before & set(map(name_of, self.stack.replicas())), set())
        self.assertIn("demo-site-1", self.terrafix("map", "list", who=rover).stdout)
        record = self.ask_console("records?vehicle=demo-1-1")["records"][-1]["name"]
        replay = ("replay", f"/data/records/demo-1-1/{record}", "--store=/data/store")
        pod = name_of(self.stack.replicas()[0])
        self.assertIn(" fix ", self.cluster.kubectl("exec", pod, "--", "terrafix", *replay))

    def test_the_console_serves_its_page_and_wants_a_token(self) -> None:
        status, page = self.get(self.stack.console, "/", field_of(self.operator, "token"))
        self.assertEqual(status, 200)
        self.assertIn(b"terrafix", page)
        self.assertEqual(self.get(self.stack.console, "/api/fleet", "")[0], 401)


if __name__ == "__main__":
    unittest.main()
