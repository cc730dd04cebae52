"""Measures terrafix on generated data. The exit code is 1 if a target is missed."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import ingest
from harness import BUILD, BenchmarkError, Check

# Each takes the scale and a folder for its temporary files.
BENCHMARKS: dict[str, Callable[[float, Path], list[Check]]] = {"ingest": ingest.benchmark}
SMALLEST_SCALE = 0.001
LARGEST_SCALE = 10


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    known = ", ".join(BENCHMARKS)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{known} (default: all)")
    parser.add_argument(
        "--scale", type=float, default=1, help="share of the full data size, such as 0.01"
    )
    parser.add_argument(
        "--scratch", type=Path, default=BUILD, help="folder for temporary files (default: build)"
    )
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in BENCHMARKS:
            parser.error(f"there is no benchmark named {name!r}; choose from {known}")
    if not SMALLEST_SCALE <= arguments.scale <= LARGEST_SCALE:
        parser.error(f"--scale must be from {SMALLEST_SCALE} to {LARGEST_SCALE}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    checks: list[Check] = []
    for name in arguments.names or BENCHMARKS:
        print(f"{name}, at scale {arguments.scale:g}\n")
        checks += BENCHMARKS[name](arguments.scale, arguments.scratch)
        print()
    for check in checks:
        verdict = "ok" if check.passed else "MISSED"
        print(f"{verdict:<8}{check.name}: {check.value:.1f} (at most {check.limit:g})")
    return 0 if all(check.passed for check in checks) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchmarkError, OSError) as error:
        sys.exit(f"bench: {error}")
