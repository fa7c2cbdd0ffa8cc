"""Human errors that a cut set multiplies as if they were independent, down to a figure past belief.

People who fail once are more likely to fail again, so practice sets a floor under their joint probability.
"""

from collections.abc import Iterable, Mapping
from itertools import islice
from math import prod
from typing import Any

from hra_graph.analysis.fault_tree import FaultTree
from hra_graph.faulttree.solver import CutSets, TooLarge
from hra_graph.model.event_models import has_number
from hra_graph.model.faults import some
from hra_graph.model.study import Study

_MOST_EXAMINED = 100_000
_MOST_NAMED = 10


def is_human(event: Mapping[str, Any]) -> bool:
    """Whether an event has a task, a dependence, or ``human: true``."""
    return "task" in event or "depends_on" in event or bool(event.get("human"))


def joint_error_warnings(tree: FaultTree, family: CutSets, floor: float) -> list[str]:
    """Warn of each group of human errors in a cut set that has no dependence stated and is under `floor`."""
    nodes, p = tree.study.nodes, tree.p
    humans = {
        v: id
        for id, v in tree.compiled.own.items()
        if is_human(nodes[id].data) and has_number(nodes[id].data)
    }
    if len(humans) < 2 or not floor:
        return []
    kin = _kin(tree.study, humans.values())
    found: dict[tuple[str, ...], float] = {}
    try:
        groups = family.joint(humans)
        for group in islice(groups, _MOST_EXAMINED):
            # Of errors that are tied to each other, the least likely stands for all.
            apart = {kin[humans[v]]: v for v in sorted(group, key=lambda v: -p[v])}.values()
            joint = prod(p[v] for v in apart)
            if len(apart) > 1 and 0 < joint < floor * (1 - 1e-12):
                found[tuple(sorted(humans[v] for v in apart))] = joint
        finished = next(groups, None) is None
    except TooLarge:
        finished = False
    warnings = [
        f"A cut set holds the human errors {some(ids)} with no dependence stated among them. Their joint "
        f"probability, {found[ids]:.3g}, is under the floor of {floor:g}. Give a level with "
        "'depends_on', even if it is zero."
        for ids in sorted(found, key=lambda ids: (len(ids), -found[ids], ids))[:_MOST_NAMED]
    ]
    if len(found) > _MOST_NAMED:
        warnings.append(f"{len(found) - _MOST_NAMED:,} more groups of human errors are under the floor.")
    if not finished:
        warnings.append("There are too many groups of human errors to hold each against the floor.")
    return warnings


def _kin(study: Study, ids: Iterable[str]) -> dict[str, tuple[str, str]]:
    """For each event, the start of its chain of dependences, or that event's common-cause group."""
    groups = study.settings.get("common_cause", {})
    group_of = {id: name for name, group in groups.items() for id in group["members"]}
    kin: dict[str, tuple[str, str]] = {}
    for id in ids:
        chain = [id]
        while chain[-1] not in kin and "depends_on" in study.nodes[chain[-1]].data:
            chain.append(study.nodes[chain[-1]].data["depends_on"]["event"])
        first = chain[-1]
        start = kin.get(first, ("group", group_of[first]) if first in group_of else ("event", first))
        kin |= dict.fromkeys(chain, start)
    return kin
