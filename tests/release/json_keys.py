"""Describes JSON by its paths and their types, such as "locate .rivals[].score number"."""

from collections.abc import Iterator

import frozen

TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def typed_paths(value, path: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from typed_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from typed_paths(item, f"{path}[]")
    elif value is not None:
        yield f"{path} {TYPES[type(value)]}"


def assert_keys_kept(name: str, cases: dict[str, list]) -> None:
    """Each released key of a case must be in at least one of that case's documents."""
    found = {
        f"{case} {path}"
        for case, documents in cases.items()
        for document in documents
        for path in typed_paths(document)
    }
    frozen.freeze_if_asked(f"json/{name}", found)
    # Whoever reads a number can read a whole one.
    whole = {line.removesuffix("integer") + "number" for line in found if line.endswith(" integer")}
    frozen.assert_kept(f"json/{name}", found | whole)
