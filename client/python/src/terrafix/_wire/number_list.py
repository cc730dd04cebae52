"""A list of unsigned numbers in few bits, which proto/wire/number_list.h lays out."""

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.uint64]

MAX_WIDTH = 54
_MAX_RICE_BITS = 2
_ONE = np.uint64(1)
_POWERS_OF_TWO = _ONE << np.arange(MAX_WIDTH, dtype=np.uint64)


def _joined(fields: Numbers, lengths: NDArray[np.int64]) -> bytes:
    """The fields one after another, lowest bit first. None is longer than a word."""
    ends = np.cumsum(lengths)
    words, shifts = np.divmod((ends - lengths).astype(np.uint64), np.uint64(64))
    firsts = np.flatnonzero(np.r_[True, words[1:] != words[:-1]])  # in each word
    joined = np.zeros(len(firsts) + 1, "<u8")
    joined[:-1] = np.bitwise_or.reduceat(fields << shifts, firsts)
    joined[1:] |= np.bitwise_or.reduceat(fields >> _ONE >> (np.uint64(63) - shifts), firsts)
    return joined.tobytes()[: (int(ends[-1]) + 7) // 8]


class NumberList:
    """A list with the code that suits it, whose size is known before it is written."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers
        self._number_widths = np.searchsorted(_POWERS_OF_TWO, numbers, side="right")
        counts = np.bincount(self._number_widths, minlength=1)
        self._widths = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        self._digits = np.maximum(self._widths - 1, 0)
        bits = [int(counts[self._widths] @ self._lengths(k)) for k in range(_MAX_RICE_BITS + 1)]
        self._rice_bits = bits.index(min(bits))
        self.size_bytes = 2 + len(self._widths) + (min(bits) + 7) // 8

    def pack(self) -> bytes:
        k = self._rice_bits
        head = bytes([k, len(self._widths), *self._widths.tolist()])
        if len(self._numbers) == 0:
            return head
        rank_of_width = np.zeros(MAX_WIDTH + 1, np.int64)
        rank_of_width[self._widths] = np.arange(len(self._widths))
        ranks = rank_of_width[self._number_widths]
        zeros, digits = ranks >> k, self._digits[ranks]
        rank_fields = ((2 * (ranks - (zeros << k)) + 1) << zeros).astype(np.uint64)
        digit_fields = self._numbers & (_POWERS_OF_TWO[digits] - _ONE)
        fields = np.column_stack([rank_fields, digit_fields]).ravel()
        return head + _joined(fields, np.column_stack([zeros + 1 + k, digits]).ravel())

    def _lengths(self, rice_bits: int) -> NDArray[np.int64]:
        """Of a number of each rank."""
        ranks = np.arange(len(self._widths), dtype=np.int64)
        return (ranks >> rice_bits) + 1 + rice_bits + self._digits
