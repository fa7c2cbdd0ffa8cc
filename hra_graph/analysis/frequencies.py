"""How often a year each error occurs, for the analyses that rank errors by it."""

from typing import NamedTuple

from hra_graph.analysis.fault_tree import MEMORY_LIMIT, RAISE_LIMITS, FaultTree, Progress, start_clock
from hra_graph.model.study import Study


class Frequencies(NamedTuple):
    """Each error's yearly frequency, or None where it is not known."""

    values: dict[str, float | None]
    warnings: list[str]


def frequencies(
    study: Study,
    *,
    time_limit: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress = None,
) -> Frequencies:
    """Each error's own `frequency`, or else its `demands` times its exact probability."""
    clock = start_clock(time_limit, memory_limit, progress)
    errors = study.of_kind("error")
    values = {error.id: error.data.get("frequency") for error in errors}
    needed = [error.id for error in errors if values[error.id] is None and "demands" in error.data]
    if not needed:
        return Frequencies(values, [])
    tree = FaultTree(study, needed)
    warnings = tree.warnings()
    needed = [id for id in needed if id not in tree.compiled.incomplete]
    for id, (lower, upper) in zip(needed, tree.quantify(needed, clock.share(1)), strict=True):
        demands = study.nodes[id].data["demands"]
        if lower == upper:
            values[id] = demands * lower
        else:
            warnings.append(
                f"The tree under '{id}' is too large to solve within the limits. Its frequency lies from "
                f"{demands * lower:.7g} to {demands * upper:.7g} a year, and counts as unknown. "
                f"{RAISE_LIMITS}"
            )
    return Frequencies(values, warnings)
