"""A Kubernetes cluster of one node, whose parts are plain processes on the test host."""

import json
import secrets
import subprocess
from pathlib import Path
from typing import Any

from host import CGROUP, TOOLS, start_daemon
from stack import Argument, output_of, succeeds, wait_until

PROGRAMS = TOOLS / "kubernetes" / "bin"
# From a range that is kept for tests of network devices (RFC 2544).
NODE_IP = "198.18.0.1"
PODS = "198.18.1.0/24"
SERVICES = "198.18.2.0/24"
# No namespace covers these, and the kubelet would set them for the whole machine.
KUBELET_SYSCTLS = {
    "vm/overcommit_memory": 1,
    "vm/panic_on_oom": 0,
    "kernel/panic": 10,
    "kernel/panic_on_oops": 1,
    "kernel/keys/root_maxkeys": 1_000_000,
    "kernel/keys/root_maxbytes": 25_000_000,
}


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.kubeconfig = f"--kubeconfig={folder}/kubeconfig"
        self.daemons: list[subprocess.Popen[bytes]] = []

    def start(self, images: Path) -> None:
        self.make_network()
        self.start_control_plane()
        self.start_containerd(images)
        self.start_node()
        self.start_dns()
        self.await_object("serviceaccount/default")
        self.await_object("node/localhost")
        self.kubectl("wait", "--for=condition=Ready", "node", "--all", "--timeout=2m")

    def command(self, *arguments: Argument) -> list[Argument]:
        return [PROGRAMS / "kubectl", self.kubeconfig, f"--cache-dir={self.folder}", *arguments]

    def kubectl(self, *arguments: Argument) -> str:
        return output_of(*self.command(*arguments))

    def objects(self, *arguments: str) -> list[Any]:
        return list(json.loads(self.kubectl("get", *arguments, "--output=json"))["items"])

    def await_object(self, name: str) -> None:
        wait_until(lambda: succeeds(*self.command("get", name)), name, pause_s=0.5)

    def add_volume(self, size: str) -> None:
        """Like a new disk, it belongs to root."""
        (self.folder / "volume").mkdir()
        anywhere = {"matchExpressions": [{"key": "kubernetes.io/os", "operator": "Exists"}]}
        spec = {
            "capacity": {"storage": size},
            "accessModes": ["ReadWriteMany"],
            "local": {"path": str(self.folder / "volume")},
            "nodeAffinity": {"required": {"nodeSelectorTerms": [anywhere]}},
        }
        volume = {"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": "disk"}}
        self.kubectl("apply", "-f", self.write("volume.json", volume | {"spec": spec}))

    def container_of(self, pod: str) -> str:
        query = "--output=jsonpath={.status.containerStatuses[0].containerID}"
        return self.kubectl("get", "pod", pod, query).removeprefix("containerd://")

    def signal(self, pod: str, name: str) -> None:
        """Reaches a pod's container without Kubernetes's knowledge."""
        container = self.container_of(pod)
        output_of("ctr", "--namespace=k8s.io", "task", "kill", f"--signal={name}", container)

    def write(self, name: str, content: object) -> Path:
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    def spawn(self, program: str, *arguments: Argument) -> None:
        self.daemons.append(start_daemon(program, PROGRAMS / program, *arguments))

    def make_network(self) -> None:
        output_of("ip", "link", "add", "node", "up", "type", "bridge")
        output_of("ip", "address", "add", f"{NODE_IP}/24", "dev", "node")
        output_of("ip", "route", "add", SERVICES, "dev", "node")
        addresses = {"type": "host-local", "subnet": PODS, "routes": [{"dst": "0.0.0.0/0"}]}
        bridge = {"type": "bridge", "isGateway": True, "ipam": addresses}
        self.write(
            "cni/pods.conflist", {"cniVersion": "1.0.0", "name": "pods", "plugins": [bridge]}
        )

    def start_control_plane(self) -> None:
        token, key = secrets.token_hex(), self.folder / "accounts.key"
        output_of("openssl", "genrsa", "-out", key)
        server = {
            "server": f"https://{NODE_IP}:6443",
            "certificate-authority": str(self.folder / "apiserver.crt"),
        }
        access = {
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "admin", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
            "current-context": "test",
        }
        self.write("kubeconfig", {"apiVersion": "v1", "kind": "Config"} | access)
        self.spawn("etcd", f"--data-dir={self.folder}/etcd")
        self.spawn(
            "kube-apiserver",
            "--etcd-servers=http://127.0.0.1:2379",
            "--watch-cache=false",  # it needs a newer etcd
            f"--advertise-address={NODE_IP}",
            f"--cert-dir={self.folder}",
            f"--token-auth-file={self.write('tokens.csv', f'{token},admin,1,system:masters')}",
            "--authorization-mode=RBAC",
            "--service-account-issuer=terrafix-test",
            f"--service-account-key-file={key}",
            f"--service-account-signing-key-file={key}",
            f"--service-cluster-ip-range={SERVICES}",
        )
        self.await_object("--raw=/readyz")
        alone = (self.kubeconfig, "--leader-elect=false", "--secure-port=0")
        self.spawn("kube-scheduler", *alone)
        self.spawn(
            "kube-controller-manager", *alone, f"--flex-volume-plugin-dir={self.folder}/flex"
        )

    def start_containerd(self, images: Path) -> None:
        settings = f"""
            version = 2
            disabled_plugins = ["io.containerd.internal.v1.opt"]
            [plugins."io.containerd.grpc.v1.cri"]
            sandbox_image = "terrafix-pause:latest"
            # A sandboxed root may not lower a score, and AppArmor's profile would outlast the host.
            restrict_oom_score_adj = true
            disable_apparmor = true
            cni = {{bin_dir = "/usr/lib/cni", conf_dir = "{self.folder}/cni"}}
        """
        config = self.write("containerd.toml", settings)
        self.daemons.append(start_daemon("containerd", "containerd", "--config", config))
        wait_until(lambda: succeeds("ctr", "version"), "containerd")
        output_of("ctr", "--namespace=k8s.io", "images", "import", images)

    def start_node(self) -> None:
        for name, value in KUBELET_SYSCTLS.items():
            stand_in = self.write(f"sysctl/{Path(name).name}", value)
            output_of("mount", "--bind", stand_in, f"/proc/sys/{name}")
        settings = {
            "apiVersion": "kubelet.config.k8s.io/v1beta1",
            "kind": "KubeletConfiguration",
            "authentication": {"anonymous": {"enabled": True}, "webhook": {"enabled": False}},
            "authorization": {"mode": "AlwaysAllow"},
            "address": "127.0.0.1",
            "cgroupRoot": CGROUP,
            "clusterDNS": [NODE_IP],
            "clusterDomain": "cluster.local",
            "resolvConf": "",
            "volumePluginDir": f"{self.folder}/flex",
            "protectKernelDefaults": True,
            "failSwapOn": False,
            # On a disk that is nearly full, it would evict the pods and delete their images.
            "evictionHard": {"memory.available": "100Mi"},
            "imageGCHighThresholdPercent": 100,
        }
        config = self.write("kubelet.json", settings)
        self.spawn("kubelet", self.kubeconfig, f"--config={config}", f"--node-ip={NODE_IP}")
        self.spawn(
            "kube-proxy", self.kubeconfig, f"--cluster-cidr={PODS}", "--conntrack-max-per-core=0"
        )

    def start_dns(self) -> None:
        zone = f""". {{
            bind {NODE_IP}
            errors
            kubernetes cluster.local {{
                kubeconfig {self.folder}/kubeconfig test
            }}
        }}"""
        self.spawn("coredns", "-conf", self.write("Corefile", zone))
