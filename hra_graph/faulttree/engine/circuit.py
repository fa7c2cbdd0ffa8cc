"""Joins the diagrams of all modules into one list of nodes, which a single pass evaluates."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from hra_graph.faulttree.engine.kernels import Ints, ints, run
from hra_graph.faulttree.engine.limits import Watch
from hra_graph.faulttree.engine.logic import AND, FALSE, TRUE, Logic
from hra_graph.faulttree.engine.modules import find_modules
from hra_graph.faulttree.engine.race import race

_BYTES_PER_NODE = 64  # the node, and its values in the largest pass


class Circuit(NamedTuple):
    """Decision diagrams, one block of nodes and levels for each module, inner modules first.

    An edge is ``2 * node``, plus 1 if complemented. Node 0 is false, and node ``v + 1`` is variable ``v``.
    """

    variables: int
    nodes: Ints  # level, high edge and low edge of each node; zeros for the constant and the variables
    tests: Ints  # for each level, the plain edge of the variable or module that it decides on
    blocks: Ints  # first node and first level of each block, and then the ends of the last
    monotone: Ints  # for each level, whether its block is known to be coherent
    tops: Ints

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.nodes) // 3


def build_circuit(logic: Logic, watch: Watch) -> Circuit:
    """Build the diagram of every module under the tops."""
    parts = _Parts(logic.variables)
    edges = list(range(0, 2 * len(logic.kinds), 2))
    for number, module in enumerate(find_modules(logic)):
        gate = module.gates[0]
        if len(module.gates) == 1 and logic.kinds[gate] == AND:
            edges[gate] = parts.add_conjunction([edges[x >> 1] ^ x & 1 for x in logic.inputs[gate]])
        else:
            order, builder = race(logic, module, edges, watch, 4 * len(parts.nodes))
            nodes, outputs = builder.result()
            watch.require(_BYTES_PER_NODE * (len(nodes) // 4 + len(parts.nodes) // 3 - logic.variables))
            shift = parts.add_diagram(nodes, [edges[leaf] & ~1 for leaf in order], builder.monotone)
            for gate, edge in zip(module.outputs, outputs, strict=True):
                edges[gate] = edge + shift if edge > TRUE else edge
        if number % 4096 == 4095:
            watch.tick(f"building decision diagrams: {number:,} modules done")
    tops = [edges[top >> 1] ^ top & 1 for top in logic.tops]
    # A top that is a bare variable gets a block too, so that no pass has to treat it apart.
    tops = [parts.add_conjunction([top]) if 0 < top >> 1 <= logic.variables else top for top in tops]
    buffers = parts.nodes, parts.tests, parts.blocks, parts.monotone
    return Circuit(logic.variables, *map(memoryview, buffers), ints(tops))  # type: ignore[call-arg]


class _Parts:
    """A circuit's buffers while they grow."""

    def __init__(self, variables: int) -> None:
        self.nodes = array("i", [0, 0, 0]) * (variables + 1)
        self.tests, self.monotone = array("i"), array("i")
        self.blocks = array("i", [variables + 1, 0])

    def add_conjunction(self, edges: Sequence[int]) -> int:
        """Add the ``and`` of independent edges, which is a plain chain of nodes, and return its edge."""
        if FALSE in edges:
            return FALSE
        edges = [edge for edge in edges if edge != TRUE]
        result = TRUE
        for level in range(len(edges) - 1, -1, -1):
            high, low = (FALSE, result) if edges[level] & 1 else (result, FALSE)
            result = len(self.nodes) // 3 * 2 | low & 1
            self.nodes.extend((len(self.tests) + level, high ^ low & 1, low & ~1))
        self._close_block([edge & ~1 for edge in edges], len({edge & 1 for edge in edges}) == 1)
        return result

    def add_diagram(self, nodes: Ints, tests: Sequence[int], monotone: bool) -> int:
        """Add a builder's nodes, and return what must be added to their edges."""
        shift = 2 * (len(self.nodes) // 3 - 1)
        moved = ints(3 * (len(nodes) // 4 - 1))
        run(len(nodes) // 8, _move, nodes, len(self.tests), shift, moved)
        self.nodes.frombytes(moved.cast("B"))
        self._close_block(tests, monotone)
        return shift

    def _close_block(self, tests: Sequence[int], monotone: bool) -> None:
        self.tests.extend(tests)
        self.monotone.extend([monotone] * len(tests))
        self.blocks.extend((len(self.nodes) // 3, len(self.tests)))


def _move(nodes: Ints, first_level: int, shift: int, moved: Ints) -> None:
    for i in range(len(moved) // 3):
        high, low = nodes[4 * i + 5], nodes[4 * i + 6]
        moved[3 * i] = nodes[4 * i + 4] + first_level
        moved[3 * i + 1] = high + shift if high > 1 else high
        moved[3 * i + 2] = low + shift if low > 1 else low
