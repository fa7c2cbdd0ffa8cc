"""Rewrites logic into an equal form that has more modules and smaller diagrams."""

from hra_graph.faulttree.engine.logic import AND, Logic


def rewrite(logic: Logic) -> Logic:
    """Apply the rules."""
    return flatten(logic)


def flatten(logic: Logic) -> Logic:
    """Merge each ``and`` gate that only one other ``and`` gate uses into that gate."""
    gates, uses = logic.uses()
    kinds, inputs = logic.kinds, logic.inputs
    merged = {
        literal
        for gate in gates
        if kinds[gate] == AND
        for literal in inputs[gate]
        if not literal & 1 and uses[literal >> 1] == 1 and kinds[literal >> 1] == AND
    }
    result = Logic(logic.variables)
    new = list(range(0, 2 * len(kinds), 2))
    for gate in gates:
        if 2 * gate not in merged:
            literals = list(inputs[gate])
            for literal in literals:
                if literal in merged:
                    literals += inputs[literal >> 1]
            new[gate] = result.gate(kinds[gate], [new[x >> 1] ^ x & 1 for x in literals if x not in merged])
    result.tops = [new[top >> 1] ^ top & 1 for top in logic.tops]
    return result
