"""The published tables that ship with the package."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class TaskType(NamedTuple):
    """A HEART generic task type."""

    description: str
    nominal: float
    lower: float
    upper: float


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _heart_table(settings: Mapping[str, Any]) -> str:
    return str(settings.get("heart_table", "williams")).replace("-", "")


def heart_types(settings: Mapping[str, Any]) -> dict[str, TaskType]:
    """The task types of a study's HEART table, by letter."""
    return {
        row["id"]: TaskType(row["description"], *(float(row[key]) for key in ("nominal", "lower", "upper")))
        for row in _rows(f"heart_task_types_{_heart_table(settings)}")
    }


def heart_epcs(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The `name` and `multiplier` of each EPC of a study's HEART table, by number."""
    return {
        row["id"]: {"name": row["description"], "multiplier": float(row["multiplier"])}
        for row in _rows(f"heart_epcs_{_heart_table(settings)}")
    }
