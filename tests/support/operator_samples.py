"""Samples of operators: those of Báez López (2014), Annexes 2 and 3, and seeded ones."""

from pathlib import Path

import numpy as np
import pandas as pd

import hra_graph
from hra_graph.hep.operators.sample import Sample

OPERATORS = Path(hra_graph.__file__).parent / "examples" / "operators.csv"
# Annex 2. Its row 30 differs from the annex in three cells, and so reproduces Tables 4.1 and 4.2.
SCREENING = Path(__file__).parents[1] / "data" / "operator_screening.csv"
FOUR = ("stress", "motivation", "memory", "personality")
NINE = (
    "intelligence",
    "personality",
    "age",
    "experience",
    "gender",
    "education",
    "motivation",
    "memory",
    "stress",
)


def thesis(names=FOUR, censor_at=np.inf):
    data = pd.read_csv(OPERATORS)
    time = data["time"].to_numpy()
    return Sample(np.minimum(time, censor_at), time <= censor_at, data[list(names)].to_numpy(float), names)


def seeded(seed, n=300, ties=True):
    """Weibull times with a scale, a level and a flag as covariates; about a third are censored."""
    random = np.random.default_rng(seed)
    x = np.column_stack([random.normal(40, 8, n), random.integers(1, 6, n), random.integers(0, 2, n)])
    time = np.exp(3 + x @ [0.02, -0.2, 0.4]) * random.weibull(1.8, n)
    watch = random.uniform(5, 100, n)
    if ties:
        time, watch = np.ceil(time / 3), np.ceil(watch / 3)
    return Sample(np.minimum(time, watch), time <= watch, x, ("age", "level", "flag"))


def small(time, event=None, **covariates):
    event = np.ones(len(time), bool) if event is None else np.array(event, bool)
    x = np.array(list(covariates.values()), float).reshape(len(covariates), len(time)).T
    return Sample(np.array(time, float), event, x, tuple(covariates))


def frame(sample):
    return pd.DataFrame(sample.x, columns=list(sample.names)).assign(time=sample.time, event=sample.event * 1)


PEER_CASES = {
    "thesis": thesis,
    "thesis-censored": lambda: thesis(censor_at=280),
    "untied": lambda: seeded(0, ties=False),
    **{f"ties-{seed}": lambda seed=seed: seeded(seed) for seed in (1, 2, 3)},
}
