"""Stepwise least squares, after Efroymson (1960)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from hra_graph.hep.operators.sample import FitError, Floats, Sample, check, quoted, standardise


@dataclass(frozen=True)
class Regression:
    """time = intercept + coefficients·x, on the covariates numbered in `columns`."""

    columns: tuple[int, ...]
    intercept: float
    coefficients: Floats
    t: Floats
    explained: float
    unexplained: float
    freedom: int

    @property
    def s(self) -> float:
        return math.sqrt(self.unexplained / self.freedom)

    @property
    def p(self) -> Floats:
        return np.asarray(2 * stdtr(self.freedom, -np.abs(self.t)))

    @property
    def r2(self) -> float:
        return self.explained / (self.explained + self.unexplained)

    @property
    def adjusted_r2(self) -> float:
        return 1 - (1 - self.r2) * (self.freedom + len(self.columns)) / self.freedom

    @property
    def f(self) -> float | None:
        return self.explained / len(self.columns) / self.s**2 if self.columns else None

    def predict(self, x: Floats) -> Floats:
        return self.intercept + x[:, list(self.columns)] @ self.coefficients


@dataclass(frozen=True)
class Step:
    """A covariate that enters or is dropped, the fit after that, and its Mallows' Cp."""

    column: int
    enters: bool
    fit: Regression
    cp: float


class LeastSquares:
    """Regressions of time on any subset of the covariates, from one QR factorisation of them all."""

    def __init__(self, sample: Sample) -> None:
        check(sample)
        self.n = len(sample.time)
        columns, self.centre, self.spread = standardise(np.column_stack([sample.x, sample.time]))
        self.triangle = np.asarray(np.linalg.qr(columns, mode="r"))
        if self.triangle[-1, -1] ** 2 < 1e-20 * self.n:
            raise FitError(
                f"the time is an exact linear function of {quoted(sample.names)}, which leaves no scatter "
                "to test against. Leave out any covariate that was computed from the time."
            )

    def fit(self, columns: tuple[int, ...]) -> Regression:
        chosen = list(columns)
        x, y = self.triangle[:, chosen], self.triangle[:, -1]
        inverse = np.linalg.pinv(x)
        slopes = inverse @ y
        unexplained = float(((y - x @ slopes) ** 2).sum())
        freedom = self.n - len(columns) - 1
        coefficients = slopes * self.spread[-1] / self.spread[chosen]
        return Regression(
            columns,
            intercept=float(self.centre[-1] - coefficients @ self.centre[chosen]),
            coefficients=coefficients,
            t=slopes / np.sqrt((inverse**2).sum(axis=1) * unexplained / freedom),
            explained=float(((x @ slopes) ** 2).sum() * self.spread[-1] ** 2),
            unexplained=unexplained * float(self.spread[-1]) ** 2,
            freedom=freedom,
        )


def stepwise(sample: Sample, alpha: float) -> list[Step]:
    """Add the candidate with the least p if it is under α, then drop any above α, worst first.

    The search stops when nothing changes or a set repeats. Cp = SSE/s² − n + 2k, where k counts the
    constant and s² comes from the fit on all candidates.
    """
    squares = LeastSquares(sample)
    candidates = tuple(range(len(sample.names)))
    variance = squares.fit(candidates).s ** 2
    steps: list[Step] = []

    def record(column: int, fit: Regression) -> Regression:
        cp = fit.unexplained / variance - squares.n + 2 * (len(fit.columns) + 1)
        steps.append(Step(column, column in fit.columns, fit, cp))
        return fit

    fit = squares.fit(())
    seen: set[frozenset[int]] = set()
    while frozenset(fit.columns) not in seen:
        seen.add(frozenset(fit.columns))
        trials = [squares.fit((*fit.columns, j)) for j in candidates if j not in fit.columns]
        # On many rows several p round to 0, but t still tells them apart.
        best = max(trials, key=lambda trial: abs(trial.t[-1]), default=None)
        if best is None or best.p[-1] >= alpha:
            break
        fit = record(best.columns[-1], best)
        while fit.columns and fit.p.max() > alpha:
            worst = fit.columns[int(fit.p.argmax())]
            fit = record(worst, squares.fit(tuple(j for j in fit.columns if j != worst)))
    return steps
