"""Human error probabilities: one module for each method."""

from collections.abc import Callable, Mapping
from typing import Any

from hra_graph.hep import heart
from hra_graph.hep.assessment import Assessment
from hra_graph.model.study import Study

METHODS: dict[str, Callable[[Mapping[str, Any], Study], Assessment]] = {"heart": heart.assess}


def assess(task: Mapping[str, Any], study: Study) -> Assessment:
    """Quantify a task from its keys. The warnings do not name the task; the caller knows which it is."""
    return METHODS[task["method"]](task, study)
