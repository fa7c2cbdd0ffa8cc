"""The data that every fit takes, and the reasons why they may not support one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# The share of a covariate's spread that the others must leave unexplained. Below it the information matrix,
# which squares the condition number, keeps fewer than six digits.
_INDEPENDENT = 1e-5


class FitError(ValueError):
    """The data do not determine the model. The message names the column or the cause."""


@dataclass(frozen=True)
class Sample:
    """One row per operator: a time, whether it ended in an error (else it is censored), and covariates."""

    time: Floats
    event: Flags
    x: Floats
    names: tuple[str, ...] = ()

    def without_covariates(self) -> "Sample":
        return Sample(self.time, self.event, self.x[:, :0])

    def score(self, coefficients: Floats) -> Floats:
        """β·x for each row."""
        # A matrix product may round equal rows differently, which would break their tie.
        return np.asarray((self.x * coefficients).sum(axis=1))


def standardise(x: Floats) -> tuple[Floats, Floats, Floats]:
    """The columns with mean 0 and deviation 1, then their means and deviations."""
    centre, spread = x.mean(axis=0), x.std(axis=0)
    return (x - centre) / spread, centre, spread


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-14 * np.abs(values).max())


def check(sample: Sample) -> None:
    """Raise `FitError` unless there are enough rows and each covariate adds something to the others."""
    errors = sample.time[sample.event]
    if errors.size == 0 or is_constant(errors):
        raise FitError(
            f"a fit needs at least two distinct error times, and the data have {min(errors.size, 1)}. "
            "Add rows, or watch for longer."
        )
    rows, covariates = sample.x.shape
    if rows < covariates + 2:
        raise FitError(
            f"{rows} rows are too few to fit {quoted(sample.names)}: that takes at least {covariates + 2}. "
            "Add rows, or name fewer covariates."
        )
    check_independent(sample.x, sample.names)


def check_independent(x: Floats, names: Sequence[str], among: str = "") -> None:
    """Raise `FitError` naming the columns that are constant, or a linear function of earlier ones."""
    constant = [name for name, column in zip(names, x.T, strict=True) if is_constant(column)]
    if constant:
        raise FitError(
            f"{_covariates(constant)} constant{among}, so no effect can be estimated. "
            f"Leave out {quoted(constant)}."
        )
    unit = standardise(x)[0] / np.sqrt(len(x))
    triangle = np.asarray(np.linalg.qr(unit, mode="r"))
    for j, name in enumerate(names):
        if j >= len(triangle) or abs(triangle[j, j]) < _INDEPENDENT:
            weights = np.abs(np.linalg.lstsq(unit[:, :j], unit[:, j])[0])
            others = [names[int(i)] for i in np.flatnonzero(weights > 1e-4 * weights.max())]
            raise FitError(
                f"the covariate '{name}' is collinear with {quoted(others)}{among}, "
                "so their effects cannot be told apart. Leave one of them out."
            )


def quoted(names: Sequence[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _covariates(names: Sequence[str]) -> str:
    return f"the covariate {quoted(names)} is" if len(names) == 1 else f"the covariates {quoted(names)} are"
