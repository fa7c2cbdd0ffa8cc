"""Spells a module out as a list of two-input ``and`` steps, which is all that the diagram kernel knows."""

from collections.abc import Sequence
from typing import NamedTuple

from hra_graph.faulttree.engine.kernels import Ints, ints
from hra_graph.faulttree.engine.logic import AND, FALSE, TRUE, XOR, Logic
from hra_graph.faulttree.engine.modules import Module


class Tape(NamedTuple):
    """Steps over registers, which are signed as literals are.

    Register 0 is false and register ``1 + level`` is a variable. Each step, a pair of entries in ``steps``,
    fills the next register.
    """

    levels: int
    steps: Ints
    outputs: Ints


def write_tape(logic: Logic, module: Module, order: Sequence[int], edges: Sequence[int]) -> Tape:
    """The tape of a module whose leaves are in this order.

    ``edges`` has each leaf's own diagram. A level stands for that diagram without its sign.
    """
    register = {
        leaf: edges[leaf] if edges[leaf] <= TRUE else 2 * level + 2 | edges[leaf] & 1
        for level, leaf in enumerate(order)
    }
    span = {leaf: (level, level) for level, leaf in enumerate(order)}
    steps: list[int] = []

    def both(a: int, b: int) -> int:
        if a <= TRUE or b <= TRUE:
            return a * b
        steps.extend((a, b))
        return 2 * len(order) + len(steps)

    for gate in module.gates:
        # From the bottom of the order up, so that each step adds to the top of what is there.
        inputs = sorted(logic.inputs[gate], key=lambda literal: span[literal >> 1], reverse=True)
        span[gate] = span[inputs[-1] >> 1][0], max([span[literal >> 1][1] for literal in inputs])
        operands = [register[literal >> 1] ^ literal & 1 for literal in inputs]
        kind = logic.kinds[gate]
        if kind == AND:
            result = TRUE
            for operand in operands:
                result = both(result, operand)
        elif kind == XOR:
            result = FALSE
            for operand in operands:
                result = both(both(result, operand) ^ 1, both(result ^ 1, operand ^ 1) ^ 1)
        else:
            at_least = [TRUE] + [FALSE] * kind
            for seen, operand in enumerate(operands, 1):
                for k in range(min(seen, kind), max(0, kind - 1 - len(operands) + seen), -1):
                    at_least[k] = both(both(at_least[k - 1], operand) ^ 1, at_least[k] ^ 1) ^ 1
            result = at_least[kind]
        register[gate] = result
    return Tape(len(order), ints(steps), ints([register[gate] for gate in module.outputs]))
