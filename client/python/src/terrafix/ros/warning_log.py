"""Shows each kind of warning once, since it comes with every answer for as long as it holds."""

from collections.abc import Callable

from terrafix.answer import Answer, WarningCode
from terrafix.text import printable


class WarningLog:
    def __init__(self, show: Callable[[str], object]) -> None:
        self._show = show
        self._shown: set[WarningCode] = set()

    def add(self, answer: Answer) -> None:
        for warning in answer.warnings:
            if warning.code not in self._shown:
                self._shown.add(warning.code)
                self._show(printable(f"warning ({warning.code.value}): {warning.text}"))
