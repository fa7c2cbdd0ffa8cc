"""A Cox fit on 100,000 rows against lifelines', on seeded data with censoring, with and without ties."""

import sys

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter

from harness import report, seconds
from hra_graph.hep.operators.cox import fit_cox
from hra_graph.hep.operators.sample import Sample

ROWS = 100_000


def operators(covariates: int, ties: bool) -> Sample:
    """Invented operators with traits from 1 to 5. With ties, times are whole minutes."""
    random = np.random.default_rng(0)
    x = random.integers(1, 6, (ROWS, covariates)).astype(np.float64)
    time = 260 * np.exp((x - 3) @ random.normal(0, 0.1, covariates)) * random.weibull(3, ROWS)
    watch = random.uniform(100, 600, ROWS)
    if ties:
        time, watch = np.ceil(time), np.ceil(watch)
    return Sample(np.minimum(time, watch), time <= watch, x, tuple(f"x{j}" for j in range(covariates)))


def compare(covariates: int, ties: bool) -> bool:
    """Our time includes the concordance and the Schoenfeld residuals, which lifelines leaves for later."""
    sample = operators(covariates, ties)
    frame = pd.DataFrame(sample.x, columns=list(sample.names)).assign(time=sample.time, event=sample.event)
    peer = CoxPHFitter()
    ours = seconds(lambda: fit_cox(sample))
    theirs = seconds(lambda: peer.fit(frame, "time", "event"), repeats=2)
    gap = float(np.abs(fit_cox(sample).beta - peer.params_.to_numpy()).max())
    case = f"Cox, {ROWS:,} rows, {covariates} covariates, {'tied' if ties else 'distinct'} times"
    quick = report(f"{case}: time over lifelines'", ours / theirs, at_most=1)
    return report(f"{case}: greatest difference in beta", gap, at_most=1e-4) and quick


if __name__ == "__main__":
    sys.exit(not all([compare(4, ties=False), compare(4, ties=True), compare(20, ties=True)]))
