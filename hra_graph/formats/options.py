"""What a user can say about how files are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hra_graph.model.build import MOST_NODES

MOST_FILE_MB = 256
DEEPEST = 100


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name."""

    sheet: str | None = None
    # What a column of a worksheet holds: {field: column}.
    map: Mapping[str, str] = field(default_factory=dict)
    matrix: str | None = None
    max_file_mb: float = MOST_FILE_MB
    max_nodes: int = MOST_NODES
    max_depth: int = DEEPEST

    def applied_to(self, document: Any) -> Any:
        """A study's document with the settings that these options override."""
        return {**document, "matrix": self.matrix} if self.matrix and isinstance(document, dict) else document
