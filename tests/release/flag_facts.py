"""Reads a program's help as facts, such as "terrafix locate --map takes a value"."""

import re
from collections.abc import Callable, Iterator

import frozen

CLI11_ENTRY = re.compile(
    r"^  (?P<names>-\S+|[A-Z_]+\b)"
    r"(?: (?!REQUIRED|Needs:|Excludes:|\.\.\.|\(Env:)(?P<value>\S+))?"
    r"(?P<repeats> \.\.\.)?(?P<required> REQUIRED)?(?: \(Env:(?P<variable>\w+)\))?"
    r"(?: Needs:(?P<needs>(?: --\S+)+))?(?: Excludes:(?P<excludes>(?: --\S+)+))?",
    re.MULTILINE,
)
# CLI11 2.1 prints a default as "ADDR=x", and 2.4 as "ADDR [x]", with a space to spare.
BRACKETED_DEFAULT = re.compile(r"^(  \S+ \S+) \[(\S+)\](?: (?= ))?", re.MULTILINE)
# A limit may be lifted, unlike the other facts, which must stay.
LIMIT = re.compile(
    r"(?P<command>.+?) (?P<name>-\S+|argument \d+) (is required|needs \S+|excludes \S+)"
)


def traits_of(entry: re.Match[str]) -> Iterator[str]:
    value = entry["value"] or ""
    yield "takes a value" if value or entry["names"][0] != "-" else "is a switch"
    if choices := re.search(r":\{(.*)\}", value):
        yield from (f"may be {choice}" for choice in choices[1].split(","))
    if address := re.match(r"ADDR=\[?([^\]]+)", value):
        yield f"defaults to {address[1]}"
    if entry["repeats"]:
        yield "repeats"
    if entry["required"]:
        yield "is required"
    if entry["variable"]:
        yield f"may come from ${entry['variable']}"
    for relation in ("needs", "excludes"):
        yield from (f"{relation} {other}" for other in (entry[relation] or "").split())


def cli11_facts(help_of: Callable[..., str], *words: str) -> Iterator[str]:
    text, command, positionals = help_of(*words), " ".join(["terrafix", *words]), 0
    for entry in CLI11_ENTRY.finditer(BRACKETED_DEFAULT.sub(r"\1=\2", text)):
        names = entry["names"].split(",")
        if names[0][0] != "-":
            positionals += 1
            names = [f"argument {positionals}"]
        yield from (f"{command} {name} {trait}" for name in names for trait in traits_of(entry))
    if re.search(r"(?m)^Usage: .* SUBCOMMAND$", text):
        yield f"{command} argument {positionals + 1} is required"
    listing = text.partition("\nSubcommands:\n")[2].partition("\n\n")[0]
    for subcommand in re.findall(r"(?m)^  (\S+)", listing):
        yield from cli11_facts(help_of, *words, subcommand)


def argparse_facts(text: str) -> Iterator[str]:
    _, command, usage = " ".join(text.partition("\n\n")[0].split()).split(" ", 2)
    positionals = 0
    for bracket, name, value, repeats in re.findall(
        r"(\[?)([\w-]+)( [A-Z][^ \]]*)?( \[\w+ \.\.\.\])?", usage
    ):
        if name[0] != "-":
            positionals += 1
            name, value = f"argument {positionals}", name
        yield f"{command} {name} " + ("takes a value" if value else "is a switch")
        if repeats:
            yield f"{command} {name} repeats"
        if not bracket:
            yield f"{command} {name} is required"


def assert_flags_kept(list_name: str, found: set[str]) -> None:
    frozen.freeze_if_asked(list_name, found)
    released = frozen.released(list_name)
    frozen.assert_kept(list_name, found | set(filter(LIMIT.fullmatch, released)))

    def was_released(*words: str) -> bool:
        return any(fact.startswith(" ".join(words) + " ") for fact in released)

    def binds_an_old_command_line(limit: re.Match[str]) -> bool:
        command, name, (relation, other) = limit["command"], limit["name"], limit[3].split()
        if relation == "is":
            return was_released(command)
        return was_released(command, name) and (relation == "needs" or was_released(command, other))

    limits = filter(None, map(LIMIT.fullmatch, found - released))
    new = {limit[0] for limit in limits if binds_an_old_command_line(limit)}
    frozen.assert_none(new, f"limits that {list_name} did not have")
