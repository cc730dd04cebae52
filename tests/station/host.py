"""The host that scripts/test-host.sh makes. It ends whatever is started on it."""

import os
import subprocess
import sys

from stack import ROOT, Argument

if "TEST_HOST_CGROUP" not in os.environ:
    sys.exit("This would disturb the machine's own containers. Start it with ./run.")

CGROUP = "/" + os.environ["TEST_HOST_CGROUP"]
TOOLS = ROOT / "build" / "tools"
LOGS = ROOT / "build" / "test-host-logs"


def start_daemon(name: str, *command: Argument) -> subprocess.Popen[bytes]:
    LOGS.mkdir(exist_ok=True)
    with (LOGS / f"{name}.log").open("wb") as log:
        return subprocess.Popen(command, stdout=log, stderr=log)
