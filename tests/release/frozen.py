"""The lists that each release left in the folder named after it, one fact a line.

With TERRAFIX_FREEZE=0.2, a run also writes what it finds to that folder. No list is written twice.
Before a new list is committed, delete the lines that hang on a borderline verdict of the engine.
"""

import os
from pathlib import Path

HERE = Path(__file__).parent


def released(name: str) -> set[str]:
    """The lines of every release's list of this name."""
    files = HERE.glob(f"[0-9]*/{name}")
    lines = {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}
    if not lines:
        raise AssertionError(f"no release has a list {name}")
    return lines


def file_to_freeze(name: str) -> Path | None:
    version = os.environ.get("TERRAFIX_FREEZE")
    if not version or (file := HERE / version / name).exists():
        return None
    file.parent.mkdir(parents=True, exist_ok=True)
    return file


def freeze_if_asked(name: str, found: set[str]) -> None:
    if file := file_to_freeze(name):
        file.write_text("".join(f"{line}\n" for line in sorted(found)), encoding="utf-8")


def assert_none(lines: set[str], complaint: str) -> None:
    if lines:
        raise AssertionError("\n  ".join([f"{complaint}:", *sorted(lines)]))


def assert_kept(name: str, found: set[str]) -> None:
    freeze_if_asked(name, found)
    assert_none(released(name) - found, f"released in {name}, and now missing")
