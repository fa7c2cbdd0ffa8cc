import numpy as np
import pytest
import skfuzzy

import hra_graph
from hra_graph.ranking import risk_level
from hra_graph.ranking.risk_index import MODES, RiskIndex

AREAS = ["business", "environment", "personnel"]


def risk_index(mode, matrix="benavides-2010", dimensions=AREAS):
    return RiskIndex(hra_graph.from_dict({"matrix": matrix, "dimensions": dimensions}), mode)


def random_matrix(random):
    """Cells and weights in any order, on rows that are unevenly spaced."""
    rows, columns, labels = random.integers(2, 7, 3)
    return {
        "frequencies": (10 ** (np.cumsum(random.uniform(0.2, 2, rows)) - 6)).tolist(),
        "labels": list(map(str, range(labels))),
        "cells": random.integers(0, labels, (rows, columns)).tolist(),
        "weights": random.uniform(0.1, 1, labels).tolist(),
    }


def test_label_values_are_the_worked_ones():
    assert risk_index("bilinear").label_values[0] == pytest.approx(
        [0.051218, 0.122078, 0.284188, 1], abs=1e-6
    )


def test_bilinear_is_exact_on_the_cells_and_never_falls():
    risk = risk_index("bilinear", dimensions=["a"])
    for (i, j), rank in np.ndenumerate(risk.cells):
        assert risk.index(10.0 ** (i - 7), {"a": j + 1}) == pytest.approx(risk.label_values[0][rank - 1])
    surface = np.array([risk.indices(np.logspace(-9, 1, 201), {"a": c}) for c in np.linspace(1, 5, 41)])
    assert risk.monotone
    assert min(np.diff(surface, axis=0).min(), np.diff(surface, axis=1).min()) > -1e-15


def test_mamdani_is_not_monotone():
    risk = risk_index("mamdani", dimensions=["a"])
    levels = risk.read([0.01, 0.01], np.array([[4], [4.5]])).risk_levels
    assert levels.ravel() == pytest.approx([3.913749, 3.887220], abs=1e-6)
    assert not risk.monotone


@pytest.mark.parametrize("seed", range(5))
def test_mamdani_matches_every_rule_fired_with_the_sets_of_scikit_fuzzy(seed):
    random = np.random.default_rng(seed)
    risk = risk_index("mamdani", random_matrix(random))
    (rows, columns), labels = risk.cells.shape, len(risk.labels)
    u, c = random.uniform(0, rows + 1, 30), random.uniform(1, columns, 30)
    y = np.linspace(0, labels + 1, 101)
    mu = np.zeros((30, 101))
    for (i, j), rank in np.ndenumerate(risk.cells):
        strength = np.minimum(skfuzzy.gaussmf(u, i + 1, 0.4247), skfuzzy.gaussmf(c, j + 1, 0.4247))
        mu = np.maximum(mu, np.minimum(strength[:, None], skfuzzy.trimf(y, [rank - 1, rank, rank + 1])))
    assert risk_level.mamdani(risk.cells, labels, u, c) == pytest.approx(mu @ y / mu.sum(axis=1))


def test_the_narrowest_rules_still_cover_every_point():
    risk = risk_index("mamdani", {"base": "benavides-2010", "sigma": 0.05}, ["a"])
    found = risk.indices([0, 1e-300, 3e-5, 1e300, np.inf], {"a": 2.5})
    assert ((found > 0.05) & (found <= 1)).all()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(12))
def test_the_lower_bound_holds_and_is_close(mode, seed):
    random = np.random.default_rng(seed)
    risk = risk_index(mode, random_matrix(random) if seed > 2 else "benavides-2010")
    for _ in range(8):
        consequences = {name: random.uniform(1, risk.cells.shape[1]) for name in AREAS[random.integers(3) :]}
        start = random.uniform(-10, 4)
        frequencies = np.logspace(start, start + random.choice([1e-4, 0.3, 5]), 2000)
        least = risk.indices(frequencies, consequences).min()
        bound = risk.lower_bound(frequencies[0], frequencies[-1], consequences)
        assert least * (0.95 if seed <= 2 else 0.85) <= bound <= least + 1e-15
        assert risk.lower_bound(0, np.inf, consequences) <= bound + 1e-15


@pytest.mark.parametrize("mode", MODES)
def test_one_frequency_and_many_give_the_same_number(mode):
    risk, consequences = risk_index(mode), {"business": 2.5, "personnel": 5}
    frequencies = np.logspace(-9, 1, 1200).reshape(2, -1)
    many = risk.indices(frequencies, consequences)
    assert many.shape == frequencies.shape
    assert many[1, ::50].tolist() == [risk.index(f, consequences) for f in frequencies[1, ::50]]
    assert risk.index(1e-3, {}) == risk.lower_bound(1e-5, 1e-3, {}) == 0
