import os
import subprocess
from pathlib import Path

from name_server import NAME_SERVER_IP, name_server
from stack import REPLICAS, ROOT, TERRAFIX, free_address, succeeds, wait_until
from station_case import StationCase


class ProxyTest(StationCase):
    def start_proxy(self, port: str, log: Path) -> str:
        """A second one, with a resolver of its own, and both replicas' names on one port."""
        resolver = self.folder / "resolv.conf"
        resolver.write_text(f"nameserver {NAME_SERVER_IP}\n")
        settings = {
            "LISTEN": free_address(),
            "REPLICA_1": f"replica-1.test:{port}",
            "REPLICA_2": f"replica-2.test:{port}",
        }
        script = 'mount --bind "$0" /etc/resolv.conf && exec /usr/sbin/haproxy -db -f "$1"'
        command = ["unshare", "--mount", "sh", "-c", script, resolver, ROOT / "deploy/haproxy.cfg"]
        with log.open("w") as file:
            proxy = subprocess.Popen(
                command, env=os.environ | settings, stdout=subprocess.DEVNULL, stderr=file
            )
        self.enterContext(proxy)
        self.addCleanup(proxy.kill)
        return settings["LISTEN"]

    def test_the_backups_serve_under_host_names_that_appear_after_the_proxy(self) -> None:
        # It serves, but has no TLS, so it fails every check.
        address = free_address()
        flags = (f"--listen={address}", f"--store={self.folder}/plain", "--log-level=off")
        server = subprocess.Popen([TERRAFIX, "serve", *flags], stdout=subprocess.DEVNULL)
        self.enterContext(server)
        self.addCleanup(server.kill)
        names = self.enterContext(name_server())
        log = self.folder / "second-proxy.log"
        proxy = self.start_proxy(address.split(":")[1], log)
        wait_until(lambda: "resolve address 'replica-2.test'" in log.read_text(), "its start")

        names.update({f"{name}.test": "127.0.0.1" for name in REPLICAS})
        downs = [f"station/{name} is DOWN" for name in REPLICAS]
        wait_until(lambda: all(down in log.read_text() for down in downs), "the checks to fail")
        wait_until(lambda: succeeds(TERRAFIX, "map", "list", "--server", proxy), "a backup")
