"""What comes before a fit: sample size, descriptive statistics, control chart, correlations and ANOVA."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc, log_ndtr, ndtri, stdtr

from hra_graph.hep.operators.sample import Flags, Floats, correlation_matrix, is_constant

# The expected range of two standard normal values, as quality control tables round it.
_D2 = 1.128


def sample_size(confidence: float, proportion: float, margin: float) -> int:
    """The operators needed to estimate a proportion p within ±d: z²·p(1 − p)/d², rounded up.

    >>> sample_size(0.97, 0.5, 0.1)
    118
    """
    z = float(ndtri((1 - confidence) / 2))
    return math.ceil(z**2 * proportion * (1 - proportion) / margin**2)


def score_error(deviation: float, reliability: float) -> float:
    """The standard error of a test score, s·√(1 − reliability).

    >>> round(score_error(15, 0.91), 6)
    4.5
    """
    return deviation * math.sqrt(1 - reliability)


def any_of(probability: float, operators: int) -> float:
    """The chance that at least one of n like and independent operators errs, 1 − Rⁿ.

    >>> round(any_of(0.1, 3), 6)
    0.271
    """
    return -math.expm1(operators * math.log1p(-probability)) if probability < 1 else 1.0


def describe(values: Floats) -> dict[str, float]:
    """Mean, sample standard deviation, extremes, and quartiles by linear interpolation."""
    quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return {
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
        **dict(zip(("min", "q1", "median", "q3", "max"), quartiles, strict=True)),
    }


@dataclass(frozen=True)
class ControlChart:
    centre: float
    lower: float
    upper: float
    outside: Flags


def control_chart(values: Floats) -> ControlChart:
    """An individuals chart: the mean ± 3 × the mean absolute step between successive rows / 1.128."""
    centre = float(values[0] if is_constant(values) else values.mean())
    width = 3 * float(np.abs(np.diff(values)).mean()) / _D2
    return ControlChart(centre, centre - width, centre + width, np.abs(values - centre) > width)


def correlations(x: Floats) -> list[tuple[int, int, float, float]]:
    """For each pair of columns i < j: i, j, Pearson's r, and its two-sided p on n − 2 degrees of freedom."""
    freedom = len(x) - 2
    r = correlation_matrix(x)
    with np.errstate(divide="ignore"):
        p = 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / (1 - r**2)))
    return [(i, j, float(r[i, j]), float(p[i, j])) for i in range(len(r)) for j in range(i + 1, len(r))]


@dataclass(frozen=True)
class Anova:
    f: float
    p: float
    freedom: tuple[int, int]
    levels: Floats
    counts: NDArray[np.intp]
    means: Floats


def anova(values: Floats, factor: Floats) -> Anova | None:
    """One-way analysis of variance by the factor's levels; None when no level has two rows."""
    levels, level, counts = np.unique(factor, return_inverse=True, return_counts=True)
    freedom = (len(levels) - 1, len(values) - len(levels))
    if min(freedom) < 1:
        return None
    means = np.asarray(np.bincount(level, weights=values) / counts)
    between = float(counts @ (means - values.mean()) ** 2) / freedom[0]
    within = float(((values - means[level]) ** 2).sum()) / freedom[1]
    f = between / within if within > 0 else math.inf
    return Anova(f, float(fdtrc(*freedom, f)), freedom, levels, counts, means)


def normality(values: Floats) -> tuple[float, float] | None:
    """The Anderson-Darling A² for a normal law of unknown mean and variance, and its approximate p.

    The p is by the curves of D'Agostino and Stephens (1986), which need 8 values; with fewer it is None.
    """
    n = len(values)
    if n < 8 or is_constant(values):
        return None
    z = np.sort((values - values.mean()) / values.std(ddof=1))
    a2 = -n - float(np.arange(1, 2 * n, 2) @ (log_ndtr(z) + log_ndtr(-z[::-1]))) / n
    a = a2 * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.2:
        return a2, -math.expm1(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return a2, -math.expm1(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return a2, math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    # The last curve turns upwards far beyond the values that it was fitted to.
    return a2, math.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a <= 13 else 0.0
