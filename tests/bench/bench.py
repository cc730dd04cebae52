"""Measures terrafix. The exit code is 1 if a target is missed."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import blackout
import clouds
import fleet
import ingest
import integrity
import methods
import peers
import recording
import search
import soak
import traverse
from harness import BUILD, BenchmarkError, Check, Options

BENCHMARKS: dict[str, Callable[[Options], list[Check]]] = {
    "peers": peers.benchmark,
    "search": search.benchmark,
    "methods": methods.benchmark,
    "integrity": integrity.benchmark,
    "traverse": traverse.benchmark,
    "fleet": fleet.benchmark,
    "recording": recording.benchmark,
    "ingest": ingest.benchmark,
    "clouds": clouds.benchmark,
    "blackout": blackout.benchmark,
    "soak": soak.benchmark,
}
SMALLEST_SCALE = 0.001
LARGEST_SCALE = 10
DAY_MINUTES = 24 * 60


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
    parser.add_argument(
        "--minutes",
        type=float,
        help=f"how long soak runs (default: {soak.MINUTES} times the scale)",
    )
    parser.add_argument(
        "--seed", type=int, default=1, help="chooses the sites of peers and integrity (default: 1)"
    )
    own = parser.add_argument_group("your own data, for peers")
    own.add_argument("--map", type=Path, metavar="FILE", help="a survey or DEM")
    own.add_argument("--scans", type=Path, metavar="LIST", help="a scan list of one drive on it")
    own.add_argument("--truth", type=Path, metavar="LIST", help="the same rows with true poses")
    own.add_argument("--imu", type=Path, metavar="FILE", help="the IMU's samples of that drive")
    placing = parser.add_argument_group("for integrity")
    placing.add_argument(
        "--count",
        type=int,
        help=f"the least number of placements (default: {integrity.PLACEMENTS} times the scale)",
    )
    placing.add_argument(
        "--kind", metavar="KINDS", help="sites, cases or both, such as town,lost,orchard/shifted"
    )
    placing.add_argument(
        "--list",
        dest="listed",
        choices=("failures", "unfixed", "all"),
        default="failures",
        help="which placements get a line (default: failures)",
    )
    placing.add_argument("--only", metavar="NAME", help="one placement, as its line names it")
    placing.add_argument(
        "--streams",
        type=int,
        help=f"the number of streams (default: {integrity.STREAMS} times the scale)",
    )
    parser.add_argument_group("for ingest").add_argument(
        "--baseline",
        type=lambda text: Path(text).resolve(),
        metavar="PROGRAM",
        help="the terrafix of version 0.1, to compare with on two cores",
    )
    arguments = parser.parse_args()
    if arguments.baseline:
        arguments.names = arguments.names or ["ingest"]
    has_count = arguments.count is not None or arguments.streams is not None
    if has_count or arguments.kind or arguments.only:
        arguments.names = arguments.names or ["integrity"]
    if arguments.map or arguments.scans or arguments.truth or arguments.imu:
        if not (arguments.map and arguments.scans):
            parser.error("your own data needs both --map and --scans")
        arguments.names = arguments.names or ["peers"]
    if (
        arguments.minutes is not None
        and not soak.FEWEST_MINUTES <= arguments.minutes <= DAY_MINUTES
    ):
        parser.error(f"--minutes must be from {soak.FEWEST_MINUTES} to {DAY_MINUTES}")
    for name in arguments.names:
        if name not in BENCHMARKS:
            parser.error(f"there is no benchmark named {name!r}; choose from {known}")
    if not SMALLEST_SCALE <= arguments.scale <= LARGEST_SCALE:
        parser.error(f"--scale must be from {SMALLEST_SCALE} to {LARGEST_SCALE}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    options = Options(**{key: value for key, value in vars(arguments).items() if key != "names"})
    missed = 0
    for name in arguments.names or BENCHMARKS:
        print(f"{name}, at scale {options.scale:g}\n", flush=True)
        checks = BENCHMARKS[name](options)
        print("", *checks, "", sep="\n", flush=True)
        missed += sum(not check.passed for check in checks)
    print(f"Targets missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchmarkError, OSError) as error:
        sys.exit(f"bench: {error}")
