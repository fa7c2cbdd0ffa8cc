"""Human error probabilities: one module for each method."""

from collections.abc import Callable
from dataclasses import replace

from hra_graph.hep import experts, heart, operator_task, slim, spar_h, therp, time_reliability
from hra_graph.hep.assessment import Assessment, Lognormal, Task, over_one
from hra_graph.model.study import Study

METHODS: dict[str, Callable[[Task, Study], Assessment]] = {
    "heart": heart.assess,
    "therp": therp.assess,
    "screening": time_reliability.screen,
    "trc": time_reliability.assess,
    "spar-h": spar_h.assess,
    "slim": slim.assess,
    "experts": experts.assess,
    "operator": operator_task.assess,
}


def assess(task: Task, study: Study) -> Assessment:
    """Quantify a task from its keys. The warnings do not name the task; the caller knows which it is."""
    found = METHODS[task["method"]](task, study)
    found.warnings.extend(over_one("the raw value", found.raw))
    if "error_factor" in task:
        return replace(found, spread=Lognormal.with_mean(found.probability, task["error_factor"]))
    return found
