"""From the effects of fixes to the probabilities of a tree's variables.

When chosen fixes set the same value the safest wins; factors multiply after that; a probability is cut at 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from hra_graph.decisions.levers import Adjusted, Effects, Fixed, Lever, Levers, Mapped, Reassessed
from hra_graph.faulttree.compile import Compiled
from hra_graph.faulttree.probabilities import member_probability, member_set_to
from hra_graph.model.common import DEPENDENCE
from hra_graph.model.study import Node


def by_target(fixes: Iterable[Node]) -> dict[str, list[tuple[int, Mapping[str, Any]]]]:
    """The effects on each node, each with the number of its fix."""
    effects: dict[str, list[tuple[int, Mapping[str, Any]]]] = {}
    for number, fix in enumerate(fixes):
        for effect in fix.data.get("effects", ()):
            effects.setdefault(effect["target"], []).append((number, effect))
    return effects


def given(effects: Effects, key: str) -> list[tuple[int, Any]]:
    """What each effect that has a key gives for it."""
    return [(fix, effect[key]) for fix, effect in effects if key in effect]


def variable_levers(compiled: Compiled, effects: Mapping[str, Effects], p: Sequence[float]) -> Levers:
    """The variables' probabilities as functions of the fixes, around the values `p` that they have without.

    `p` may be a random draw. A changed task then keeps the ratio of its draw to its point value.
    """
    study = compiled.study
    tasks = {
        id: Reassessed(study.nodes[id].data, effects[id], study) for id in compiled.tasks if id in effects
    }
    levers: dict[int, Lever] = {}
    for id, variable in compiled.own.items():
        data, own = study.nodes[id].data, effects.get(id, ())
        task = data.get("task")
        if not own and task not in tasks:
            continue
        now = member_probability(compiled, p, id) if id in compiled.subsets else p[variable]
        base: Lever = Fixed(now)
        if task in tasks:
            drawn = Mapped(tasks[task], partial(_rescaled, tasks[task].value(frozenset()), now))
            base = Adjusted(drawn, (), given(effects[task], "factor"))
        lever = Adjusted(base, given(own, "probability"), given(own, "factor"))
        if id in compiled.subsets:
            for place in (variable, compiled.member_switch[id]):
                levers[place] = Mapped(lever, partial(_of_member, compiled, p, id, place))
        else:
            levers[variable] = lever
        if levels := [(fix, DEPENDENCE[level]) for fix, level in given(own, "dependence")]:
            levers[compiled.after[id]] = Adjusted(Fixed(p[compiled.after[id]]), levels)
    return Levers(p, levers)


def _rescaled(point: float, drawn: float, changed: float) -> float:
    return changed if drawn == point or point == 0 else min(changed / point * drawn, 1.0)


def _of_member(compiled: Compiled, p: Sequence[float], id: str, place: int, probability: float) -> float:
    return member_set_to(compiled, p, id, probability)[place]
