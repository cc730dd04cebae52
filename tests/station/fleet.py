"""Simulated vehicles that drive through a station, and what became of their scans."""

import json
import subprocess
import threading
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

from stack import TERRAFIX, wait_until

WRONG_M = 1


class Fleet:
    def __init__(
        self,
        address: str,
        credentials: Path,
        vehicles: int,
        prefix: tuple[str, ...] = (),
        program: Path = TERRAFIX,
    ) -> None:
        self.vehicles = vehicles
        # Each with the time at which it came.
        self.replies: dict[str, list[tuple[float, dict[str, Any]]]] = defaultdict(list)
        flags = [f"--server={address}", f"--credentials={credentials}", f"--vehicles={vehicles}"]
        command = [*prefix, str(program), "demo", "--json", *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.listener = threading.Thread(target=self.listen)
        self.listener.start()

    def listen(self) -> None:
        for line in self.process.stdout or []:
            reply = json.loads(line)
            self.replies[reply["vehicle"]].append((time.monotonic(), reply))

    def stop(self) -> None:
        with self.process:
            self.process.kill()
            self.listener.join()

    def fix_times(self, since: float) -> list[list[float]]:
        return [
            [at for at, reply in replies if at > since and reply["status"] == "fix"]
            for replies in list(self.replies.values())
        ]

    def await_fixes(self, count: int = 10) -> None:
        since = time.monotonic()

        def have_come() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError("the fleet has given up")
            return sum(len(times) >= count for times in self.fix_times(since)) == self.vehicles

        wait_until(have_come, "every vehicle's fixes")

    def longest_gap_s(self, since: float) -> float:
        return max(b - a for times in self.fix_times(since) for a, b in pairwise([since, *times]))

    def reconnects(self) -> int:
        return sum(replies[-1][1]["reconnects"] for replies in self.replies.values())

    def wrong_poses(self) -> list[dict[str, Any]]:
        return [
            reply
            for replies in self.replies.values()
            for _, reply in replies
            if reply.get("error_m", 0) > WRONG_M
            and (reply["status"] == "fix" or not reply["inside_ellipse"])
        ]

    def unanswered(self) -> list[tuple[str, int]]:
        """Scans that later fixes have passed by."""
        missing = []
        for name, replies in self.replies.items():
            last = max(reply["sequence"] for _, reply in replies if reply["status"] == "fix")
            answered = {reply["sequence"] for _, reply in replies}
            missing += [(name, number) for number in range(1, last) if number not in answered]
        return missing
