"""Actions after an accident: a diagnosis that fails with Pc, then a manual part that fails with Pm.

The time-reliability correlation is that of Dougherty and Fragola (1988), as in Faig Sureda, INSHT NTP 620.
"""

from math import erfc, log, sqrt
from operator import add

from hra_graph.hep import therp
from hra_graph.hep.assessment import ROUNDING, Assessment, Task, factor, over_one
from hra_graph.hep.therp import Branch, either
from hra_graph.model.functions import sigma_of
from hra_graph.model.study import Study

_LONGEST = 60
_DIAGNOSIS = ("diagnosis", "The diagnosis fails")


def screen(task: Task, study: Study) -> Assessment:
    """A first rough pass: Pc + Pm."""
    pc, pm = task["diagnosis"], task["manual"]
    parts = [Branch(*_DIAGNOSIS, pc, {}), Branch("manual", "The manual part fails", pm, {})]
    raw, factors = therp.combine(parts, add)
    return Assessment(
        raw, factors=factors, summary={"formula": "diagnosis + manual", "diagnosis": pc, "manual": pm}
    )


def late_diagnosis(minutes: float, median: float, error_factor: float) -> float:
    """The chance that a lognormal time to diagnose is longer than the minutes left.

    >>> round(late_diagnosis(28, median=4, error_factor=4), 8)
    0.01047042
    """
    sigma = sigma_of(error_factor)
    return erfc((log(minutes) - log(median)) / sigma / sqrt(2)) / 2


def assess(task: Task, study: Study) -> Assessment:
    """Pc + (1 − Pc)·Pm, with Pm from THERP."""
    left = _time_left(task["minutes"]) if "minutes" in task else None
    pc, warnings = _diagnosis(task["diagnosis"], left)
    if "steps" in task or "paths" in task:
        manual = therp.assess(task, study)
    else:
        manual = Assessment(0.0)
        if "stress" in task:
            warnings.append("'stress' changes nothing, since it acts only on 'steps' or 'paths'.")
    pm = manual.probability
    raw = either(pc, pm)
    factors = [factor(*_DIAGNOSIS, None, raw, pm, q=pc)]
    factors += [
        factor(line.id, line.name, None, raw, either(pc, line.without or 0), **line.detail)
        for line in manual.factors
    ]
    return Assessment(
        raw,
        factors=therp.largest_first(factors),
        summary={
            "formula": "diagnosis + (1 − diagnosis) × manual",
            "time_left": left,
            "diagnosis": pc,
            "manual": pm,
            "manual_formula": manual.summary.get("formula"),
            "stress": manual.summary.get("stress"),
        },
        warnings=[*warnings, *manual.warnings, *over_one("the raw value of the manual part", manual.raw)],
    )


def _time_left(minutes: Task) -> float:
    left: float = minutes["limit"] - minutes.get("cue", 0) - minutes.get("action", 0)
    # 0.8 − 0.1 − 0.7 must leave no time at all.
    return 0.0 if abs(left) < ROUNDING * minutes["limit"] else left


def _diagnosis(given: float | Task, left: float | None) -> tuple[float, list[str]]:
    if left is not None and left <= 0:
        return 1.0, [f"the time left to diagnose is {left:g} minutes, so the task fails for certain."]
    warnings = []
    if left is not None and left > _LONGEST * (1 + ROUNDING):
        warnings.append(
            f"{left:g} minutes are left to diagnose. The time-reliability correlation applies up to "
            f"{_LONGEST}; use another method."
        )
    if isinstance(given, int | float):
        return given, warnings
    assert left is not None, "the study's checks demand minutes beside a curve"
    return late_diagnosis(left, **given), warnings
