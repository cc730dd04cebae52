"""No fix may be wrong, and the chance that an answer claims must be true."""

import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

from harness import Argument, BenchmarkError, Check, Options, built

PLACEMENTS = 20_000


def benchmark(options: Options) -> list[Check]:
    count = math.ceil(PLACEMENTS * options.scale) if options.count is None else options.count
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        totals_path = Path(folder) / "totals.json"
        command: list[Argument] = [
            built("measure_integrity"),
            f"--seed={options.seed}",
            f"--count={count}",
            f"--kind={options.kind or ''}",
            f"--list={options.listed}",
            f"--only={options.only or ''}",
            f"--totals={totals_path}",
        ]
        # It prints as it goes, since a full run is long.
        code = subprocess.run(command, env={**os.environ, "TMPDIR": folder}).returncode
        if not totals_path.exists():
            raise BenchmarkError(f"measure_integrity ended with {code}")
        totals = json.loads(totals_path.read_text())
    checks = [Check("wrong fixes", totals["wrong_fixes"], 0)]
    for claims in totals["claims"]:
        name = f"wrong places of the {claims['made']} that claim at most 1 in {claims['one_in']}"
        checks.append(Check(name, claims["wrong"], claims["made"] // claims["one_in"]))
    return checks
