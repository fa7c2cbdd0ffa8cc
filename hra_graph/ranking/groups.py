"""The dominance order reduced to groups of errors that it cannot tell apart."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hra_graph.ranking.arrays import Integers
from hra_graph.ranking.dominance import Dominance

MOST_CLASSES = 20_000


@dataclass(frozen=True)
class Groups:
    """Errors with the same errors above and below them make one group, even if their vectors differ.

    They have the same mean position, so treating them as one saves work and makes them tie exactly. Groups
    are numbered front by front.

    >>> Groups.of(Dominance([[2, 2], [1, 0], [0, 1]])).sizes.tolist()
    [1, 2]
    """

    group_of: Integers  # by class
    sizes: Integers
    fronts: Integers
    above: Integers  # the number of errors that dominate the group
    upper: list[list[int]]  # the groups that cover it
    lower: list[list[int]]  # the groups that it covers

    @classmethod
    def of(cls, order: Dominance) -> Self | None:
        """The groups, or None if the order's Hasse diagram is too large."""
        if len(order.sizes) > MOST_CLASSES or order.edges is None:
            return None
        covers, covered = order.edges.covers(len(order.sizes)), order.edges.covered(len(order.sizes))
        known: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {}
        group_of = [0] * len(covered)
        for number in np.argsort(order.fronts, kind="stable").tolist():
            neighbours = tuple(covers[number]), tuple(covered[number])
            group_of[number] = known.setdefault(neighbours, len(known))
        _, member = np.unique(group_of, return_index=True)
        return cls(
            group_of=np.array(group_of, dtype=np.int64),
            sizes=np.bincount(group_of, weights=order.sizes).astype(np.int64),
            fronts=order.fronts[member],
            above=order.above[member],
            upper=[sorted({group_of[number] for number in upper}) for upper, _ in known],
            lower=[sorted({group_of[number] for number in lower}) for _, lower in known],
        )

    def layers(self) -> list[slice]:
        """The groups of each front, the Pareto front first."""
        ends = np.cumsum(np.bincount(self.fronts)).tolist()
        return list(map(slice, ends, ends[1:]))
