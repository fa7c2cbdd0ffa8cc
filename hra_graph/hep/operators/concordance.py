"""Harrell's concordance, in O(n log n)."""

import numpy as np
from numpy.typing import NDArray

from hra_graph.hep.operators.sample import Flags, Floats


def concordance(time: Floats, event: Flags, risk: Floats) -> float | None:
    """The share of comparable pairs in which the operator who errs first has the higher risk.

    A pair is comparable when one errs before the other's time, or at the time that the other is censored.
    Equal risks count a half. With no such pair the result is None.

    >>> concordance(np.array([1.0, 2, 3]), np.array([True, True, False]), np.array([5.0, 1, 1]))
    0.8333333333333334
    """
    n = len(time)
    moment = 2 * np.unique(time, return_inverse=True)[1] + ~event
    rank = np.unique(risk, return_inverse=True)[1]
    pairs = int((n - np.searchsorted(np.sort(moment), moment[event], side="right")).sum())
    if pairs == 0:
        return None

    key = rank * (2 * n) + moment
    keys = np.sort(key)
    ties = np.searchsorted(keys, (rank[event] + 1) * (2 * n)) - np.searchsorted(keys, key[event], "right")

    order = np.lexsort((rank, moment))
    return (_later_and_lower(rank[order], event[order]) + int(ties.sum()) / 2) / pairs


def _later_and_lower(rank: NDArray[np.intp], counted: Flags) -> int:
    """The pairs i < j with i counted and rank[j] < rank[i], by the highest bit in which the ranks differ."""
    total = 0
    for bit in reversed(range(int(rank.max()).bit_length())):
        # Rows that agree on all higher bits are side by side, in their first order.
        prefix = rank >> (bit + 1)
        ends = np.append(np.flatnonzero(np.diff(prefix)), len(rank) - 1)
        high = (rank >> bit) & 1 == 1
        lows = np.cumsum(~high)
        later_lows = np.repeat(lows[ends], np.diff(ends, prepend=-1)) - lows
        total += int(later_lows[high & counted].sum())
        order = np.argsort(high, kind="stable")
        rank, counted = rank[order], counted[order]
    return total
