"""Newton's method with step halving, for the concave log-likelihoods of the Cox and Weibull models."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hra_graph.hep.operators.sample import Flags, Floats

_STEPS = 100
_HALVINGS = 40
_FLAT = 1e-9


class Slope(NamedTuple):
    """A log-likelihood, its gradient, and the information matrix (minus its Hessian)."""

    loglik: float
    gradient: Floats
    information: Floats


class NoMaximum(Exception):
    """The likelihood keeps rising as the parameters marked in `running` go to infinity."""

    def __init__(self, running: Flags) -> None:
        self.running = running


def maximise(likelihood: Callable[[Floats], Slope], start: Floats) -> tuple[Floats, Slope]:
    """The parameters at the maximum, and the likelihood there. Their scales should be alike.

    A likelihood without a maximum flattens too, so a small gain proves nothing. What tells the two apart is
    the step: it collapses at a maximum, and keeps its length on the way to infinity.
    """
    point, here = start, likelihood(start)
    moved = np.ones_like(start)
    flat = False
    for _ in range(_STEPS):
        try:
            np.linalg.cholesky(here.information)
            step = np.asarray(np.linalg.solve(here.information, here.gradient), dtype=np.float64)
        except np.linalg.LinAlgError:
            break
        if flat:
            if np.all(np.abs(step) <= 1e-4 * np.maximum(np.abs(point), 1)):
                return point, here
            break
        flat = bool(step @ here.gradient < _FLAT)
        better = _climb(likelihood, point, step, here.loglik)
        if better is None:
            break
        moved = step
        point, here = better
    raise NoMaximum(np.abs(moved) >= 0.05 * np.abs(moved).max())


def _climb(
    likelihood: Callable[[Floats], Slope], point: Floats, step: Floats, loglik: float
) -> tuple[Floats, Slope] | None:
    rounding = 1e-12 * max(abs(loglik), 1)
    for halving in range(_HALVINGS):
        trial = point + step / 2**halving
        with np.errstate(all="ignore"):
            there = likelihood(trial)
        if all(np.isfinite(part).all() for part in there) and there.loglik >= loglik - rounding:
            return trial, there
    return None
