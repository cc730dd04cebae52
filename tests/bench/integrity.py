"""No fix may be wrong, no pose of a stream may mislead, and the chances claimed must be true."""

import json
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from harness import Argument, BenchmarkError, Check, Options, built

PLACEMENTS = 20_000
STREAMS = 200


def measure(program: str, flags: list[str], options: Options) -> Any:
    """Runs one of the two programs, and returns its totals."""
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        totals_path = Path(folder) / "totals.json"
        command: list[Argument] = [
            built(program),
            f"--seed={options.seed}",
            f"--totals={totals_path}",
            *flags,
        ]
        # It prints as it goes, since a full run is long.
        code = subprocess.run(command, env={**os.environ, "TMPDIR": folder}).returncode
        if not totals_path.exists():
            raise BenchmarkError(f"{program} ended with {code}")
        return json.loads(totals_path.read_text())


def check_placements(options: Options) -> list[Check]:
    count = math.ceil(PLACEMENTS * options.scale) if options.count is None else options.count
    flags = [
        f"--count={count}",
        f"--kind={options.kind or ''}",
        f"--list={options.listed}",
        f"--only={options.only or ''}",
    ]
    totals = measure("measure_integrity", flags, options)
    checks = [Check("wrong fixes", totals["wrong_fixes"], 0)]
    for claims in totals["claims"]:
        name = f"wrong places of the {claims['made']} that claim at most 1 in {claims['one_in']}"
        checks.append(Check(name, claims["wrong"], claims["made"] // claims["one_in"]))
    return checks


def check_streams(options: Options) -> list[Check]:
    count = math.ceil(STREAMS * options.scale) if options.streams is None else options.streams
    totals = measure("measure_streams", [f"--count={count}"], options)
    return [
        Check(f"wrong fixes on {totals['streams']} streams", totals["wrong_fixes"], 0),
        Check("misleading poses on them", totals["misleading"], 0),
        Check("well-wired streams with a warning", totals["falsely_warned"], 0),
    ]


def benchmark(options: Options) -> list[Check]:
    """Both parts, unless the options speak of only one."""
    asks_placements = options.count is not None or bool(options.kind or options.only)
    asks_streams = options.streams is not None
    checks = []
    if asks_placements or not asks_streams:
        checks += check_placements(options)
    if asks_streams or not asks_placements:
        checks += check_streams(options)
    return checks
