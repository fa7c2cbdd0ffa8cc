"""The integer form of a fault tree: all that the solvers ever see of a study."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Gate(NamedTuple):
    """Logic over earlier nodes. With no inputs, ``and`` is always true and ``or`` always false."""

    type: str  # and, or, atleast, not, xor (an odd number of inputs), nand, nor
    inputs: tuple[int, ...]
    min: int = 0


@dataclass
class Tree:
    """Nodes ``0 .. variables - 1`` are independent variables, and gate ``i`` is node ``variables + i``.

    A gate's inputs all come before it.
    """

    variables: int
    gates: list[Gate] = field(default_factory=list)

    def add(self, gate: Gate) -> int:
        """Append a gate and return its node number."""
        self.gates.append(gate)
        return self.variables + len(self.gates) - 1
