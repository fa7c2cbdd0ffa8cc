"""What every human error method returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Factor(NamedTuple):
    """One line of a task's working: an EPC, a performance shaping factor, a step."""

    id: str
    name: str
    multiplier: float | None
    # The share of the task's raw value that goes away without this factor.
    contribution: float | None
    # The task's probability, cut at 1, without this factor. A trace carries it up to the error.
    without: float | None
    # Further columns of this method's working, such as an EPC's proportion.
    detail: dict[str, Any]


class Lognormal(NamedTuple):
    """The range of a probability, for sampling: its logarithm has the mean ln(median) and spread sigma."""

    median: float
    sigma: float


@dataclass(frozen=True)
class Assessment:
    """A task's human error probability, with its range and its working."""

    raw: float
    spread: Lognormal | None = None
    factors: list[Factor] = field(default_factory=list)
    # This method's own figures, such as the nominal value or the time left to diagnose.
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def probability(self) -> float:
        """The raw value, cut at 1."""
        return min(self.raw, 1.0)
