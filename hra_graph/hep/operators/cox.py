"""The Cox model h(t | x) = h0(t)·exp(β·x), with Efron's rule for ties.

Cox (1972); Efron (1977); the test of proportional hazards is that of Grambsch and Therneau (1994).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc, ndtr

from hra_graph.hep.operators.concordance import concordance
from hra_graph.hep.operators.newton import NoMaximum, Slope, maximise
from hra_graph.hep.operators.sample import (
    FitError,
    Floats,
    Sample,
    check,
    check_independent,
    gram,
    quoted,
    standardise,
)


@dataclass(frozen=True)
class CoxFit:
    """A fitted model. `error_times` ascend; `log_baseline` and `residuals` have a row for each."""

    beta: Floats
    covariance: Floats
    loglik: float
    lr_chi2: float
    concordance: float | None
    centre: Floats
    error_times: Floats
    log_baseline: Floats
    residuals: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def p(self) -> Floats:
        """Wald's test of each β = 0, two-sided."""
        return np.asarray(2 * ndtr(-np.abs(self.beta / self.se)))

    @property
    def lr_p(self) -> float:
        """The likelihood-ratio test that every β is 0."""
        return float(chdtrc(len(self.beta), self.lr_chi2))

    @property
    def scaled_residuals(self) -> Floats:
        """D·rV for the D Schoenfeld residuals r. Their mean at a time estimates β(t) − β."""
        return len(self.residuals) * self.residuals @ self.covariance

    @property
    def schoenfeld_p(self) -> Floats:
        """For each covariate, the test that its scaled residuals have no trend in the rank of time."""
        times = self.error_times
        rank = (np.searchsorted(times, times, "left") + np.searchsorted(times, times, "right")) / 2
        g = rank - rank.mean()
        chi2 = (g @ self.scaled_residuals) ** 2 / (len(g) * np.diag(self.covariance) * (g @ g))
        return np.asarray(chdtrc(1, chi2))

    def probability(self, profile: Floats, within: float) -> float:
        """The chance of an error by a time, on Breslow's baseline. It is 0 before the first error seen."""
        seen = int(np.searchsorted(self.error_times, within, side="right"))
        if seen == 0:
            return 0.0
        log_hazard = self.log_baseline[seen - 1] + (profile - self.centre) @ self.beta
        return float(-np.expm1(-np.exp(min(log_hazard, 700))))


def fit_cox(sample: Sample) -> CoxFit:
    """Maximise the partial likelihood, or raise `FitError`."""
    check(sample)
    order = np.lexsort((~sample.event, sample.time))
    # Rows censored before the first error are in no risk set.
    order = order[sample.event[order].argmax() :]
    x = sample.x[order]
    if len(x) < len(sample.x):
        check_independent(x, sample.names, " among the rows that last to the first error")
    x, centre, spread = standardise(x)
    model = _PartialLikelihood(Sample(sample.time[order], sample.event[order], x))
    try:
        beta, top = maximise(model.slope, np.zeros(x.shape[1]))
    except NoMaximum as failure:
        names = [name for name, runs in zip(sample.names, failure.running, strict=True) if runs]
        raise FitError(
            f"the Cox fit does not converge: {'a mix of ' if len(names) > 1 else ''}{quoted(names)} orders "
            "the errors perfectly, or sets apart rows with no error, so the effect has no finite estimate. "
            "Leave it out, merge its levels, or add rows."
        ) from None
    sums = model.sums(beta)
    return CoxFit(
        beta=beta / spread,
        covariance=np.linalg.inv(top.information) / np.outer(spread, spread),
        loglik=top.loglik,
        lr_chi2=max(2 * (top.loglik - model.null_loglik), 0.0),
        concordance=concordance(sample.time, sample.event, sample.score(beta / spread)),
        centre=centre,
        error_times=np.sort(sample.time[sample.event]),
        log_baseline=(np.log(np.cumsum(1 / sums.at_risk[model.tie])) - sums.shift).astype(np.float64),
        residuals=model.schoenfeld(sums) * spread,
    )


class _Sums(NamedTuple):
    """Sums over the risk set of each distinct error time, with the weights exp(β·x − shift)."""

    shift: float
    weights: Floats
    at_risk: Floats
    # The weighted sums of x over those at risk, and over those who err then, each divided by `at_risk`.
    mean: Floats
    tied: Floats
    # For each error, `at_risk` over Efron's denominator. Its mean of x is boost·(mean − fraction·tied).
    boost: Floats


class _PartialLikelihood:
    """Efron's partial likelihood, in O(n·p²). The rows are in order of time, with errors first in a tie."""

    def __init__(self, sample: Sample) -> None:
        self.x = sample.x
        self.errors = np.flatnonzero(sample.event)
        _, self.starts, self.tie, self.sizes = np.unique(
            sample.time[self.errors], return_index=True, return_inverse=True, return_counts=True
        )
        # Efron's l/d, for the l-th of d errors at one time.
        self.fraction = (np.arange(len(self.errors)) - self.starts[self.tie]) / self.sizes[self.tie]
        # Runs of rows take turns: the errors at one time, then those censored before the next error.
        firsts = self.errors[self.starts]
        self.runs = np.append(np.column_stack([firsts, firsts + self.sizes]), len(self.x))
        self.x_of_errors = sample.event @ self.x
        self.null_loglik = -float(np.log(len(self.x) - self.errors).sum())

    def sums(self, beta: Floats) -> _Sums:
        score = self.x @ beta
        shift = float(score.max())
        # One far outlier would otherwise round every other weight to 0.
        weights = np.exp(score - shift, dtype=np.longdouble if np.ptp(score) > 500 else np.float64)
        by_run = csr_array((weights, np.arange(len(weights)), self.runs))
        total, total_x = by_run @ np.ones(len(weights)), by_run @ self.x
        at_risk, at_risk_x = (np.cumsum(each[::-1], axis=0)[::-2] for each in (total, total_x))
        mean, tied = (np.asarray(each / at_risk[:, None], np.float64) for each in (at_risk_x, total_x[::2]))
        boost = 1 / (1 - self.fraction * np.asarray(total[::2] / at_risk, np.float64)[self.tie])
        return _Sums(shift, weights, at_risk, mean, tied, boost)

    def slope(self, beta: Floats) -> Slope:
        shift, weights, at_risk, mean, tied, boost = self.sums(beta)
        loglik = self.x_of_errors @ beta - self.sizes @ (np.log(at_risk) + shift) + np.log(boost).sum()

        # Each row's expected number of errors turns the sums over risk sets into one sum over rows.
        exposure = np.repeat(np.cumsum(self._by_time(boost) / at_risk), np.diff(self.runs[::2]))
        exposure[self.errors] -= (self._by_time(self.fraction * boost) / at_risk)[self.tie]
        expected = np.asarray(weights * exposure, np.float64)
        scaled = self.x * np.sqrt(expected)[:, None]

        # The sum over errors of their mean of x times its transpose, multiplied out for each time.
        a, b, c = (self._by_time(boost**2 * self.fraction**power)[:, None] for power in range(3))
        squares = mean.T @ (a * mean - b * tied) + tied.T @ (c * tied - b * mean)
        return Slope(float(loglik), self.x_of_errors - expected @ self.x, gram(scaled) - squares)

    def schoenfeld(self, sums: _Sums) -> Floats:
        """Each error's x less the weighted mean of x at risk, averaged over Efron's steps."""
        a, b = (
            (self._by_time(each) / self.sizes)[:, None] for each in (sums.boost, sums.boost * self.fraction)
        )
        return np.asarray(self.x[self.errors] - (a * sums.mean - b * sums.tied)[self.tie])

    def _by_time(self, by_error: Floats) -> Floats:
        return np.add.reduceat(by_error, self.starts)
