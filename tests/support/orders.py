"""Published risk vectors, and dominance worked out from its definition."""

from fractions import Fraction
from itertools import permutations

import numpy as np

import hra_graph

# Pérez Fernández (2013): the sixteen errors of a pharmaceutical laboratory, in order.
PHARMA = np.array(
    [
        [16, 16, 16, 8], [5, 5, 5, 5], [6, 6, 6, 3], [10, 4, 16, 2],
        [6, 15, 3, 9], [26, 2, 10, 26], [3, 2, 5, 1], [2, 10, 2, 2],
        [13, 2, 13, 1], [4, 6, 6, 4], [10, 26, 16, 2], [13, 13, 8, 8],
        [26, 10, 16, 4], [16, 24, 24, 8], [16, 10, 2, 2], [16, 6, 6, 2],
    ],
    dtype=float,
)  # fmt: skip


def tied_vectors(seed, most):
    """Up to `most` vectors on a coarse grid, so that values and whole vectors repeat."""
    random = np.random.default_rng(seed)
    shape = random.integers(1, most + 1), random.integers(1, 5)
    return random.integers(0, random.integers(2, 5), shape).astype(float)


def dominates(vectors):
    """Cell (i, j) says whether vector i dominates vector j."""
    x, y = vectors[:, None], vectors[None, :]
    return (x >= y).all(axis=2) & (x > y).any(axis=2)


def hasse_edges(vectors):
    relation = dominates(vectors)
    through_another = relation.astype(np.float32) @ relation.astype(np.float32) > 0
    return set(map(tuple, np.argwhere(relation & ~through_another).tolist()))


def linear_extensions(vectors):
    pairs = np.argwhere(dominates(vectors)).tolist()
    return [
        places for places in permutations(range(len(vectors))) if all(places[i] < places[j] for i, j in pairs)
    ]


def minimales_by_every_draw(vectors):
    relation = dominates(vectors)
    weights = (relation.sum(axis=0) + 1).tolist()
    means = [Fraction(0)] * len(vectors)

    def draw(left, chance):
        ready = [i for i in left if not any(relation[i, j] for j in left)]
        for i in ready:
            share = chance * Fraction(weights[i], sum(weights[j] for j in ready))
            means[i] += share * len(left)
            draw(left - {i}, share)

    draw(set(range(len(vectors))), Fraction(1))
    return [float(mean) for mean in means]


def scored(vectors):
    """A study whose errors 0, 1, ... have these scores in the dimensions d0, d1, ..."""
    errors = {i: {"scores": {f"d{j}": score for j, score in enumerate(row)}} for i, row in enumerate(vectors)}
    return hra_graph.from_dict({"errors": errors})
