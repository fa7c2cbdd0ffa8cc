"""The functions of expressions, under their Open-PSA names. A distribution stands for its mean."""

import math
import operator
from collections.abc import Callable, Container
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from hra_graph.model import reliability

_MANY = 2**31
# An error factor is the 95th percentile over the median. The handbooks round the normal quantile so.
Z_95 = 1.645


class Function(NamedTuple):
    """How many arguments a function takes, in numbers and in words, and its value."""

    counts: Container[int]
    takes: str
    value: Callable[..., float]


def sigma_of(error_factor: float, level: float | None = None) -> float:
    """The spread of a lognormal's logarithm, from the ratio of its quantile at `level` to its median."""
    if level is None:
        return math.log(error_factor) / Z_95
    from statistics import NormalDist

    return math.log(error_factor) / NormalDist().inv_cdf(level)


def _uniform(least: float, most: float) -> float:
    if least > most:
        raise ValueError("a uniform distribution starts above its end")
    return (least + most) / 2


def _normal(mean: float, sigma: float) -> float:
    if sigma < 0:
        raise ValueError("a standard deviation is negative")
    return mean


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    if level is None:
        return math.exp(_normal(first, second) + second**2 / 2)
    if first < 0 or second < 1 or not 0.5 < level < 1:
        raise ValueError("a lognormal needs a mean from 0, an error factor from 1, and a level in (0.5, 1)")
    return first


def _gamma(shape: float, scale: float) -> float:
    if min(shape, scale) <= 0:
        raise ValueError("a gamma distribution's shape or scale is not above 0")
    return shape * scale


def _beta(alpha: float, beta: float) -> float:
    if min(alpha, beta) <= 0:
        raise ValueError("a beta distribution's shape is not above 0")
    return alpha / (alpha + beta)


def _histogram(start: float, *bins: float) -> float:
    edges, weights = list(pairwise((start, *bins[::2]))), bins[1::2]
    if any(left >= right for left, right in edges) or min(weights) < 0 or not any(weights):
        raise ValueError("a histogram needs rising bounds, and weights of 0 or more that are not all 0")
    return sum(w * (left + right) / 2 for w, (left, right) in zip(weights, edges, strict=True)) / sum(weights)


def _switch(*arguments: float) -> float:
    cases = zip(arguments[::2], arguments[1::2], strict=False)
    return next((value for condition, value in cases if condition), arguments[-1])


def _exactly(count: int, value: Callable[..., float]) -> Function:
    return Function((count,), str(count), value)


def _several(combine: Callable[[tuple[float, ...]], float]) -> Function:
    return Function(range(1, _MANY), "1 or more", lambda *arguments: combine(arguments))


DISTRIBUTIONS = {
    "uniform-deviate": _exactly(2, _uniform),
    "normal-deviate": _exactly(2, _normal),
    "lognormal-deviate": Function((2, 3), "2 or 3", _lognormal),
    "gamma-deviate": _exactly(2, _gamma),
    "beta-deviate": _exactly(2, _beta),
    "histogram": Function(range(3, _MANY, 2), "a start and then pairs of", _histogram),
}
_FROM_MATH = (
    *("exp", "log", "log10", "sqrt", "ceil", "floor"),
    *("cos", "sin", "tan", "acos", "asin", "atan", "cosh", "sinh", "tanh"),
)
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}

FUNCTIONS: dict[str, Function] = {
    "neg": _exactly(1, operator.neg),
    "add": _several(sum),
    "sub": _several(lambda values: reduce(operator.sub, values)),
    "mul": _several(math.prod),
    "div": _several(lambda values: reduce(operator.truediv, values)),
    "pow": _exactly(2, math.pow),
    # The format's mod is that of whole numbers.
    "mod": _exactly(2, lambda a, b: math.fmod(int(a), int(b))),
    "pi": _exactly(0, lambda: math.pi),
    "abs": _exactly(1, math.fabs),
    **{name: _exactly(1, getattr(math, name)) for name in _FROM_MATH},
    "min": _several(min),
    "max": _several(max),
    "mean": _several(lambda values: sum(values) / len(values)),
    "not": _exactly(1, operator.not_),
    "and": _several(all),
    "or": _several(any),
    **{name: _exactly(2, getattr(operator, own)) for name, own in _COMPARISONS.items()},
    "ite": _exactly(3, _switch),
    "switch": Function(range(1, _MANY, 2), "an odd number of", _switch),
    "exponential": _exactly(2, reliability.exponential),
    "GLM": _exactly(4, reliability.repairable),
    "Weibull": _exactly(4, reliability.weibull),
    "periodic-test": Function((4, 5, 11), "4, 5 or 11", reliability.periodic_test),
    **DISTRIBUTIONS,
}
