"""Weights from an expert's judgement: pairwise comparisons, or an order of errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hra_graph.ranking.arrays import Floats

# Saaty's random index for 3 to 15 items, as in Benavides Serrano (2010), Table 5.
RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
CONSISTENT_UP_TO = 0.1


class Priorities(NamedTuple):
    weights: Floats
    lambda_max: float
    consistency_ratio: float


def ahp(upper_triangle: Sequence[Sequence[float]]) -> Priorities:
    """The analytic hierarchy process: the principal eigenvector of the comparisons, scaled to sum to 1.

    Row i of the triangle says how many times item i outweighs each later item. Past 15 items the random
    index of 15 is used.

    >>> (ahp([[2, 1 / 2], [1 / 4]]).weights * 7).round(9).tolist()
    [2.0, 1.0, 4.0]
    """
    n = len(upper_triangle) + 1
    comparisons = np.ones((n, n))
    for i, row in enumerate(upper_triangle):
        comparisons[i, i + 1 :] = row
        comparisons[i + 1 :, i] = 1 / comparisons[i, i + 1 :]
    values, vectors = np.linalg.eig(comparisons)
    principal = int(values.real.argmax())
    weights = np.abs(vectors[:, principal])
    lambda_max = float(values[principal].real)
    ratio = 0.0 if n <= 2 else (lambda_max - n) / (n - 1) / RANDOM_INDEX[min(n, 15) - 3]
    return Priorities(weights / weights.sum(), lambda_max, max(0.0, round(ratio, 12)))


def inconsistency(ratio: float | None, of_what: str) -> list[str]:
    """The warning that some comparisons contradict each other, if they do."""
    if ratio is None or ratio <= CONSISTENT_UP_TO:
        return []
    return [
        f"The comparisons of {of_what} are inconsistent: their consistency ratio is {ratio:.3f}, above "
        f"{CONSISTENT_UP_TO}. Revise them before relying on the weights."
    ]


class Learned(NamedTuple):
    weights: Floats
    margin: float


def learn_weights(worst_first: Floats) -> Learned:
    """Weights ≥ 0 with sum 1 that maximise the least gap in weighted score between neighbours.

    That gap is the margin. Unless it is above 0, no weights give the order strictly.

    >>> round(learn_weights(np.array([[26, 10, 16, 4], [10, 26, 16, 2], [26, 2, 10, 26]])).margin, 6)
    2.526316
    """
    from scipy.optimize import linprog

    gaps = worst_first[:-1] - worst_first[1:]
    pairs, dimensions = gaps.shape
    # The solver's tolerances are absolute.
    scale = float(np.abs(gaps).max()) or 1.0
    solution = linprog(
        c=[0] * dimensions + [-1],
        A_ub=np.column_stack((-gaps / scale, np.ones(pairs))),
        b_ub=np.zeros(pairs),
        A_eq=[[1] * dimensions + [0]],
        b_eq=[1],
        bounds=[(0, 1)] * dimensions + [(None, None)],
    )
    weights = np.maximum(solution.x[:dimensions], 0)
    weights /= weights.sum()
    return Learned(weights, round(float((gaps @ weights).min()) / scale, 12) * scale + 0.0)
