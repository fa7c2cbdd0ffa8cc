"""Candidate variable orders for a module."""

from collections.abc import Callable, Iterator

from hra_graph.faulttree.engine.logic import Logic
from hra_graph.faulttree.engine.modules import Module


def orders(logic: Logic, module: Module) -> Iterator[list[int]]:
    """Orders of the module's leaves, the most promising first."""
    below = {gate: [literal >> 1 for literal in logic.inputs[gate]] for gate in module.gates}
    weight: dict[int, float] = {}
    uses: dict[int, int] = {}
    for gate, nodes in below.items():
        weight[gate] = sum([weight.get(node, 1.0) for node in nodes])
        for node in nodes:
            uses[node] = uses.get(node, 0) + 1
    roots = [gate for gate in module.outputs if gate not in uses]
    yield _depth_first(below, roots, lambda n: (weight.get(n, 1.0), -uses.get(n, 0)))
    yield _depth_first(below, roots, lambda n: (-weight.get(n, 1.0), -uses.get(n, 0)))
    yield _depth_first(below, roots, lambda n: (-uses.get(n, 0), -weight.get(n, 1.0)))


def _depth_first(
    below: dict[int, list[int]], roots: list[int], key: Callable[[int], tuple[float, float]]
) -> list[int]:
    order, seen = [], set()
    stack = sorted(roots, key=key, reverse=True)
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            if node in below:
                stack += sorted(below[node], key=key, reverse=True)
            else:
                order.append(node)
    return order
