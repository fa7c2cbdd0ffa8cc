"""The Cox model h(t | x) = h0(t)·exp(β·x), with Efron's rule for ties.

Cox (1972); Efron (1977); the test of proportional hazards is that of Grambsch and Therneau (1994).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from hra_graph.hep.operators.concordance import concordance
from hra_graph.hep.operators.newton import NoMaximum, Slope, maximise
from hra_graph.hep.operators.sample import (
    FitError,
    Floats,
    Sample,
    check,
    check_independent,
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
    informative = sample.time >= sample.time[sample.event].min()
    if not informative.all():
        check_independent(sample.x[informative], sample.names, " among the rows that last to the first error")
    order = np.flatnonzero(informative)[np.argsort(sample.time[informative], kind="stable")]
    x, centre, spread = standardise(sample.x[order])
    model = _PartialLikelihood(Sample(sample.time[order], sample.event[order], x))
    null = np.zeros(x.shape[1])
    try:
        beta, top = maximise(model.slope, null)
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
        lr_chi2=max(2 * (top.loglik - model.slope(null).loglik), 0.0),
        concordance=concordance(sample.time, sample.event, sample.score(beta / spread)),
        centre=centre,
        error_times=np.sort(sample.time[sample.event]),
        log_baseline=(np.log(np.cumsum(1 / sums.at_risk)) - sums.shift).astype(np.float64),
        residuals=model.schoenfeld(sums.means) * spread,
    )


class _Sums(NamedTuple):
    """`weights` is exp(β·x − shift) for each row. The last three have one row for each error."""

    shift: float
    weights: Floats
    at_risk: Floats
    denominators: Floats
    means: Floats


class _PartialLikelihood:
    """Efron's partial likelihood of rows in order of time, by running sums, in O(n·p²)."""

    def __init__(self, sample: Sample) -> None:
        self.x = sample.x
        self.errors = np.flatnonzero(sample.event)
        times = sample.time[self.errors]
        _, self.starts, self.tie, self.sizes = np.unique(
            times, return_index=True, return_inverse=True, return_counts=True
        )
        self.first_at_risk = np.searchsorted(sample.time, times, side="left")
        self.errors_by_then = np.searchsorted(times, sample.time, side="right")
        self.fraction = (np.arange(len(times)) - self.starts[self.tie]) / self.sizes[self.tie]
        self.x_of_errors = self.x[self.errors].sum(axis=0)

    def sums(self, beta: Floats) -> _Sums:
        score = self.x @ beta
        shift = float(score.max())
        # One far outlier would otherwise round every other weight to 0.
        weights = np.exp(score - shift, dtype=np.longdouble if np.ptp(score) > 500 else np.float64)
        weighted = self.x * weights[:, None]
        at_risk = self._at_risk(weights)
        denominators = at_risk - self.fraction * self._tied(weights[self.errors])
        numerators = self._at_risk(weighted) - self.fraction[:, None] * self._tied(weighted[self.errors])
        means = np.asarray(numerators / denominators[:, None], dtype=np.float64)
        return _Sums(shift, weights, at_risk, denominators, means)

    def slope(self, beta: Floats) -> Slope:
        shift, weights, _, denominators, means = self.sums(beta)
        # Summed by row instead of by error, the second moments need no p-by-p matrix for each risk set.
        exposure = np.cumsum(1 / denominators)[self.errors_by_then - 1]
        exposure[self.errors] -= self._tied(self.fraction / denominators)
        expected = np.asarray(weights * exposure, dtype=np.float64)
        return Slope(
            float(self.x_of_errors @ beta - (np.log(denominators) + shift).sum()),
            self.x_of_errors - means.sum(axis=0),
            (self.x.T * expected) @ self.x - means.T @ means,
        )

    def schoenfeld(self, means: Floats) -> Floats:
        """Each error's x less the weighted mean of x at risk, averaged over Efron's steps."""
        return np.asarray(self.x[self.errors] - self._tied(means) / self.sizes[self.tie, None])

    def _at_risk(self, by_row: Floats) -> Floats:
        return np.cumsum(by_row[::-1], axis=0)[::-1][self.first_at_risk]

    def _tied(self, by_error: Floats) -> Floats:
        return np.asarray(np.add.reduceat(by_error, self.starts, axis=0)[self.tie])
