"""The probability of each variable of a compiled study."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hra_graph.faulttree.compile import Compiled
from hra_graph.model.common import DEPENDENCE
from hra_graph.model.common_cause import shares
from hra_graph.model.event_models import point_probability
from hra_graph.model.expressions import Expression, PointValues
from hra_graph.model.study import Node


def point_probabilities(compiled: Compiled, tasks: Mapping[str, float]) -> list[float]:
    """One number for each variable, given those of ``compiled.tasks``. A leaf with no number gets 0."""
    values = PointValues(compiled.study.settings)
    return by_variable(compiled, lambda leaf: point_probability(leaf.data, values, tasks) or 0.0, values)


def by_variable(
    compiled: Compiled, of_leaf: Callable[[Node], Any], of_factor: Callable[[Expression], Any]
) -> list[Any]:
    """Each variable's probability from those of the leaves, be they numbers or arrays of draws.

    The members of a group have one probability, so only the first is asked for it.
    """
    nodes, groups = compiled.study.nodes, compiled.study.settings.get("common_cause", {})
    by_size: dict[str, dict[int, Any]] = {}
    p: list[Any] = []
    for role, owner, members in compiled.variables:
        if role == "own":
            p.append(of_leaf(nodes[owner]))
        elif role == "after":
            p.append(DEPENDENCE[nodes[owner].data["depends_on"]["level"]])
        elif role == "switch":
            p.append(1.0)
        else:
            if owner not in by_size:
                group = groups[owner]
                total = of_leaf(nodes[group["members"][0]])
                split = shares(group, [of_factor(factor) for factor in group["factors"]])
                by_size[owner] = {size: share * total for size, share in split.items()}
            p.append(by_size[owner][len(members)])
    return p


def any_of(chances: Sequence[float]) -> float:
    """The probability that one or more independent events occur.

    >>> any_of([1e-17, 2e-17]) > 2.9e-17
    True
    """
    return 1.0 if 1.0 in chances else -math.expm1(sum(math.log1p(-x) for x in chances)) + 0.0


def member_probability(compiled: Compiled, p: Sequence[float], id: str) -> float:
    """The probability that any of the subsets with a group's member fails."""
    return any_of([p[variable] for variable in compiled.subsets[id]])


def member_set_to(compiled: Compiled, p: Sequence[float], id: str, probability: float) -> dict[int, float]:
    """New values for two variables, which give an adjustable member this probability and change no other.

    A fall takes the same share off each of its causes. A rise is in its independent failure alone.
    """
    now, own, switch = member_probability(compiled, p, id), compiled.own[id], compiled.member_switch[id]
    if probability < now:
        return {own: p[own], switch: probability / now}
    rise = (probability - now) / (1 - now) if now < 1 else 0.0
    return {own: p[own] + (1 - p[own]) * rise, switch: 1.0}
