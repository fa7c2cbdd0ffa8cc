"""Seeded random integer trees, and their answers from truth tables in exact arithmetic."""

import random
from fractions import Fraction

from hra_graph.faulttree.tree import Gate, Tree

COHERENT = ("and", "or", "and", "or", "atleast")
ALL_TYPES = (*COHERENT, *COHERENT, "not", "xor", "nand", "nor")


def random_tree(seed, variables=None, gates=None, types=None):
    """A tree with shared events, modules, repeated inputs and constants. Odd seeds give coherent ones."""
    rng = random.Random(seed)
    tree = Tree(variables or rng.randint(1, 9))
    types = types or (COHERENT if seed % 2 else ALL_TYPES)
    unused = list(range(tree.variables))
    sharing = rng.choice([0.1, 0.4, 0.7])
    for _ in range(gates or rng.randint(1, 12)):
        kind = rng.choice(types)
        count = 1 if kind == "not" else rng.choice([2, 2, 2, 3, 3, 4, 5] * 5 + [1])
        if kind in ("and", "or") and rng.random() < 0.03:
            count = 0
        inputs = [
            unused.pop(rng.randrange(len(unused)))
            if unused and rng.random() > sharing
            else rng.randrange(tree.variables + len(tree.gates))
            for _ in range(count)
        ]
        unused.append(tree.add(Gate(kind, tuple(inputs), rng.randint(1, count) if kind == "atleast" else 0)))
    tree.add(Gate(rng.choice(["and", "or"]), tuple(unused[-3:])))
    return tree


def last(tree):
    return tree.variables + len(tree.gates) - 1


def random_probabilities(seed, count, extreme=True):
    rng = random.Random(f"p{seed}")
    rare = [0.0, 1.0, 1e-17, 1e-9, 1 - 1e-12] if extreme and seed % 3 == 0 else []
    return [rng.choice([*rare, rng.random(), rng.random(), rng.random() / 100]) for _ in range(count)]


def true_states(tree):
    """For each node, the states in which it is true. Bit v of a state is variable v."""
    states = [set() for _ in range(last(tree) + 1)]
    for state in range(2**tree.variables):
        values = [state >> v & 1 for v in range(tree.variables)]
        for gate in tree.gates:
            count, size = sum(values[i] for i in gate.inputs), len(gate.inputs)
            rules = {"and": count == size, "or": count > 0, "atleast": count >= gate.min, "xor": count % 2}
            rules |= {"not": count == 0, "nor": count == 0, "nand": count < size}
            values.append(bool(rules[gate.type]))
        for node, value in enumerate(values):
            if value:
                states[node].add(state)
    return states


def chance(states, p):
    """The exact probability of a set of states."""
    weights, scale = [1], 1
    for x in p:
        yes, whole = float(x).as_integer_ratio()
        weights = [w * (whole - yes) for w in weights] + [w * yes for w in weights]
        scale *= whole
    return Fraction(sum(weights[state] for state in states), scale)


def minimal_states(states):
    found = []
    for state in sorted(states, key=int.bit_count):
        if not any(smaller & state == smaller for smaller in found):
            found.append(state)
    return found


def members(state):
    return tuple(v for v in range(state.bit_length()) if state >> v & 1)
