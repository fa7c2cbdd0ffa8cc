"""Numbers a module's nodes by its structure alone, so that no later choice depends on the order in a file."""

from hra_graph.faulttree.engine.logic import Logic
from hra_graph.faulttree.engine.modules import Module

_ROUNDS = 3


def canonical_copy(logic: Logic, module: Module) -> tuple[Logic, list[int]]:
    """The module as logic of its own, with its outputs as tops, and the leaf behind each variable."""
    colour = _colours(logic, module)
    leaves, gates, seen = [], [], set()
    inside = set(module.gates)
    stack = sorted(module.outputs, key=colour.__getitem__)
    while stack:
        node = stack.pop()
        if node < 0:
            gates.append(-node)
        elif node not in seen:
            seen.add(node)
            if node in inside:
                stack.append(-node)
                stack += sorted([x >> 1 for x in logic.inputs[node]], key=colour.__getitem__)
            else:
                leaves.append(node)
    copy = Logic(len(leaves))
    new = {leaf: 2 * variable + 2 for variable, leaf in enumerate(leaves)}
    for gate in gates:
        new[gate] = copy.gate(logic.kinds[gate], [new[x >> 1] ^ x & 1 for x in logic.inputs[gate]])
    copy.tops = [new[gate] for gate in module.outputs]
    return copy, leaves


def _colours(logic: Logic, module: Module) -> dict[int, int]:
    """A hash of all that is above and below each node. Nodes of one colour are nearly always symmetric."""
    colour = {x >> 1: 0 for gate in module.gates for x in logic.inputs[gate]}
    for _ in range(_ROUNDS):
        for gate in module.gates:
            below = sorted([colour[x >> 1] + (x & 1) for x in logic.inputs[gate]])
            colour[gate] = hash((colour.get(gate, 0), 2 * logic.kinds[gate], *below))
        for gate in reversed(module.gates):
            marks = hash((colour[gate], 0)), hash((colour[gate], 1))
            for x in logic.inputs[gate]:
                colour[x >> 1] += marks[x & 1]
    return colour
