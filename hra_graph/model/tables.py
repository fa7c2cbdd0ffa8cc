"""The published tables that ship with the package, with a study's own entries laid over them.

`data/README.md` credits their sources. The results are shared between callers, so do not change them.
"""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

HEART_TABLES = ("williams", "perez-2013")
SPARH_PARTS = ("diagnosis", "action")
# In place of a SPAR-H multiplier: the part fails for certain.
FAIL = "fail"

Entries = Mapping[str, Mapping[str, Any]]

_NUMBERS = {"nominal", "lower", "upper", "multiplier", *SPARH_PARTS}


def heart_table(settings: Mapping[str, Any]) -> str:
    """The name of a study's HEART table."""
    return str(settings.get("heart_table", HEART_TABLES[0]))


def heart_types(settings: Mapping[str, Any]) -> Entries:
    """The `description`, `nominal`, `lower` and `upper` of each HEART task type, by letter."""
    published = _by_id(f"heart_task_types_{heart_table(settings).replace('-', '')}")
    return _overlaid(published, _own(settings, "types"))


def heart_epcs(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The `name` and `multiplier` of each published EPC, by number. A study's own values are on its nodes."""
    published = _by_id(f"heart_epcs_{heart_table(settings).replace('-', '')}")
    return {
        id: {"name": epc["description"], "multiplier": epc["multiplier"]} for id, epc in published.items()
    }


def sparh_psfs(settings: Mapping[str, Any]) -> Mapping[str, Entries]:
    """By SPAR-H factor, level and part: the multiplier, or `FAIL`. A part that lacks the level has no key."""
    published, own = _psfs(), _own(settings, "psfs")
    if not own:
        return published
    new = {"nominal": dict.fromkeys(SPARH_PARTS, 1.0)}
    return {psf: _overlaid(published.get(psf, new), own.get(psf, {})) for psf in {**published, **own}}


def sherpa_modes(settings: Mapping[str, Any]) -> Entries:
    """The `category` and `description` of each SHERPA error mode, by id."""
    return _overlaid(_by_id("sherpa_error_modes"), _own(settings, "modes"))


def _own(settings: Mapping[str, Any], table: str) -> Entries:
    entries: Entries = settings.get("tables", {}).get(table, {})
    return entries


def _overlaid(published: Entries, own: Entries) -> Entries:
    if not own:
        return published
    return {id: {**published.get(id, {}), **own.get(id, {})} for id in {**published, **own}}


@cache
def _by_id(name: str) -> Entries:
    return {row.pop("id"): row for row in _rows(name)}


@cache
def _psfs() -> Mapping[str, Entries]:
    psfs: dict[str, dict[str, Any]] = {}
    for row in _rows("sparh_psfs"):
        psfs.setdefault(row.pop("psf"), {})[row.pop("level")] = row
    return psfs


def _rows(name: str) -> list[dict[str, Any]]:
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [
            {
                column: float(cell) if column in _NUMBERS and cell != FAIL else cell
                for column, cell in row.items()
                if cell and column != "checked"
            }
            for row in csv.DictReader(file)
        ]
