"""HEART, the Human Error Assessment and Reduction Technique of Williams (1986)."""

from math import log, prod, sqrt

from hra_graph.hep.assessment import Assessment, Factor, Lognormal, Task, is_outside
from hra_graph.model import tables
from hra_graph.model.functions import Z_95
from hra_graph.model.study import Study, epc_id


def effect(multiplier: float, proportion: float) -> float:
    """What an error-producing condition does to the probability when it applies only in part.

    >>> round(effect(17, 0.8), 6)
    13.8
    """
    return (multiplier - 1) * proportion + 1


def assess(task: Task, study: Study) -> Assessment:
    """The nominal value of the task's type, times the effect of each error-producing condition.

    The type's bounds scale in the same way, and are the 5th and 95th percentiles of the range.
    """
    kind = tables.heart_types(study.settings)[task["type"]]
    nominal = task.get("nominal", kind["nominal"])
    conditions = [(study.nodes[epc_id(n)], proportion) for n, proportion in task.get("epcs", {}).items()]
    effects = [effect(epc.data["multiplier"], proportion) for epc, proportion in conditions]
    raw = prod(effects, start=nominal)
    factors = [
        Factor(
            epc.id,
            epc.name,
            epc.data["multiplier"],
            1 - 1 / its_effect,
            min(raw / its_effect, 1.0),
            {"proportion": proportion, "effect": its_effect},
        )
        for (epc, proportion), its_effect in zip(conditions, effects, strict=True)
    ]

    lower, upper = kind["lower"], kind["upper"]
    median, warnings = sqrt(lower) * sqrt(upper), []
    if is_outside(nominal, lower, upper):
        # Sampling between bounds that the analyst has rejected would ignore the analyst's value.
        median *= nominal / kind["nominal"]
        warnings.append(
            f"the nominal value {nominal:g} is outside the bounds of type {task['type']}, {lower:g} to "
            f"{upper:g}. Check the type. Sampling moves the range along with the value."
        )
    spread = Lognormal(prod(effects, start=median), (log(upper) - log(lower)) / (2 * Z_95))
    summary = {
        "formula": "nominal × ∏ effect, where effect = (multiplier − 1) × proportion + 1",
        "table": tables.heart_table(study.settings),
        "type": task["type"],
        "type_description": kind.get("description"),
        "nominal": nominal,
        "lower": min(prod(effects, start=lower), 1.0),
        "upper": min(prod(effects, start=upper), 1.0),
    }
    return Assessment(raw, spread if median > 0 and upper > lower else None, factors, summary, warnings)
