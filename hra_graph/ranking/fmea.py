"""Scores of failure modes from several experts' ratings, after Emovon (2016), section 3.3."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hra_graph.ranking.arrays import Floats, Integers


@dataclass(frozen=True)
class Panel:
    """One row for each expert and failure mode rated, with the low and high ends of its three ratings.

    The columns are severity, occurrence and detection. Modes and experts are numbered from 0, with no gaps.
    """

    mode: Integers
    expert: Integers
    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        # Rounded, so that equal beliefs written in different ways give a column that does not vary.
        return np.round((self.low + self.high) / 2, 12)

    def mean_by_mode(self, values: Floats) -> Floats:
        """The mean over each mode's experts."""
        totals = np.zeros((self.mode.max() + 1, *values.shape[1:]))
        np.add.at(totals, self.mode, values)
        return np.asarray((totals.T / np.bincount(self.mode)).T)

    def rows_by_expert(self) -> Iterator[Integers]:
        by_expert = np.argsort(self.expert, kind="stable")
        yield from np.split(by_expert, np.cumsum(np.bincount(self.expert))[:-1])


def rpn(panel: Panel, ratings: Floats) -> Floats:
    """The risk priority number S·O·D of each mode's mean ratings."""
    return np.asarray(panel.mean_by_mode(ratings).prod(axis=1))


def avrpn(panel: Panel, ratings: Floats) -> Floats:
    """The mean of the experts' own risk priority numbers."""
    return panel.mean_by_mode(ratings.prod(axis=1))


def avtopsis(panel: Panel, weights: list[Floats]) -> Floats:
    """The mean of the experts' TOPSIS closeness, each with that expert's weights."""
    middle = panel.middle
    closeness = np.empty(len(middle))
    for rows, own_weights in zip(panel.rows_by_expert(), weights, strict=True):
        closeness[rows] = topsis(middle[rows], own_weights)
    return panel.mean_by_mode(closeness)


def topsis(ratings: Floats, weights: Floats) -> Floats:
    """Each row's closeness to the worst case: D⁻/(D⁺ + D⁻), or 0.5 when both distances are 0.

    >>> topsis(np.array([[1, 1], [2, 2], [3, 3]]), np.array([0.5, 0.5])).round(9).tolist()
    [0.0, 0.5, 1.0]
    """
    scaled = ratings / np.linalg.norm(ratings, axis=0) * weights
    to_maxima = np.linalg.norm(scaled - scaled.max(axis=0), axis=1)
    to_minima = np.linalg.norm(scaled - scaled.min(axis=0), axis=1)
    both = to_maxima + to_minima
    return np.asarray(np.divide(to_minima, both, out=np.full(len(both), 0.5), where=both > 0))


def entropy_weights(ratings: Floats, normalisation: str = "sum") -> Floats:
    """w = (1 − e)/Σ(1 − e), with e = −Σ p ln p / ln m for m modes: the more varied, the heavier.

    With `sum`, p = x / column sum. `vector` takes p = x / column norm, as Emovon's equation 3.8 does; e can
    then pass 1 and weights turn negative. The weights are equal when no column varies.

    >>> entropy_weights(np.array([[8, 5, 5]] + 4 * [[1, 5, 5]])).tolist()
    [1.0, 0.0, 0.0]
    """
    modes, columns = ratings.shape
    equal = np.full(columns, 1 / columns)
    varies = np.ptp(ratings, axis=0) > 0
    if not varies.any():
        return equal
    p = ratings / (ratings.sum(axis=0) if normalisation == "sum" else np.linalg.norm(ratings, axis=0))
    divergence = 1 + (p * np.log(p)).sum(axis=0) / np.log(modes)
    if normalisation == "sum":
        divergence = np.where(varies, np.maximum(divergence, 0), 0)
    return np.asarray(divergence / divergence.sum()) if divergence.sum() else equal
