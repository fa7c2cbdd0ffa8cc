"""Constraints and named queries, which also run as they are in Neo4j Browser.

A named query is a file here. Its leading comments say what it answers, its parameters and its columns.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parent
_CONSTRAINTS = _FOLDER / "constraints.cypher"


class NamedQuery(NamedTuple):
    """One query. Every parameter may be null, which means "all"; one with a default takes that instead."""

    name: str
    description: str
    # Each with its default.
    parameters: dict[str, int | None]
    columns: list[str]
    text: str


def constraints() -> list[str]:
    """The statements that create the constraints and indexes."""
    lines = _CONSTRAINTS.read_text(encoding="utf-8").splitlines()
    return [line.removesuffix(";") for line in lines if line and not line.startswith("//")]


@cache
def named_queries() -> dict[str, NamedQuery]:
    """The named queries, by name."""
    return {path.stem: _read(path) for path in sorted(_FOLDER.glob("*.cypher")) if path != _CONSTRAINTS}


def _read(path: Path) -> NamedQuery:
    text = path.read_text(encoding="utf-8")
    description, parameters, columns = (line.removeprefix("// ") for line in text.splitlines()[:3])
    pairs = (each.partition("=") for each in parameters.removeprefix("Parameters: ").split(", "))
    defaults = {name: int(default) if default else None for name, _, default in pairs}
    return NamedQuery(path.stem, description, defaults, columns.removeprefix("Columns: ").split(", "), text)
