"""HEART, the Human Error Assessment and Reduction Technique of Williams (1986)."""

from collections.abc import Mapping
from math import prod
from typing import Any

from hra_graph.hep.assessment import Assessment, Factor
from hra_graph.model import tables
from hra_graph.model.study import Study, epc_id


def assess(task: Mapping[str, Any], study: Study) -> Assessment:
    """The nominal value of the task's type, times the effect of each error-producing condition."""
    nominal = task.get("nominal", tables.heart_types(study.settings)[task["type"]].nominal)
    conditions = [(study.nodes[epc_id(n)], proportion) for n, proportion in task.get("epcs", {}).items()]
    effects = [(epc.data["multiplier"] - 1) * proportion + 1 for epc, proportion in conditions]
    raw = nominal * prod(effects)
    factors = [
        Factor(
            epc.id,
            epc.name,
            epc.data["multiplier"],
            1 - 1 / effect,
            min(raw / effect, 1.0),
            {"proportion": proportion, "effect": effect},
        )
        for (epc, proportion), effect in zip(conditions, effects, strict=True)
    ]
    return Assessment(raw, factors=factors, summary={"nominal": nominal})
