"""Names and messages that others wrote."""

import re

# Controls, marks that reorder a line, and what stands in for bytes that are not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# How Python spells such bytes in file names and arguments.
_ESCAPED_BYTES = range(0xDC80, 0xDD00)


def _escaped(match: re.Match[str]) -> str:
    handler = "surrogateescape" if ord(match[0]) in _ESCAPED_BYTES else "surrogatepass"
    return "".join(f"\\x{byte:02x}" for byte in match[0].encode(errors=handler))


def printable(text: str) -> str:
    r"""The text as one line that cannot steer a terminal: unprintable bytes become \xNN."""
    return _UNPRINTABLE.sub(_escaped, text)
