"""Builds a module's diagram in several variable orders at once, and keeps the first to finish."""

from collections.abc import Sequence

from hra_graph.faulttree.engine.bdd import Builder
from hra_graph.faulttree.engine.limits import Watch
from hra_graph.faulttree.engine.logic import Logic
from hra_graph.faulttree.engine.modules import Module
from hra_graph.faulttree.engine.ordering import orders
from hra_graph.faulttree.engine.tape import write_tape


def race(
    logic: Logic, module: Module, edges: Sequence[int], watch: Watch, taken: int
) -> tuple[list[int], Builder]:
    """The winning order and its finished builder. ``taken`` bytes of memory are in use elsewhere."""
    runners = []
    for order in orders(logic, module):
        builder = Builder(write_tape(logic, module, order, edges))
        if builder.advance(20_000, watch.allowance - taken):
            if builder.finished:
                return order, builder
            runners.append((order, builder))
    while runners:
        for order, builder in runners[:]:
            watch.tick("building the decision diagram")
            others = sum(b.size for _, b in runners if b is not builder)
            if not builder.advance(100_000, watch.allowance - taken - others):
                runners.remove((order, builder))
            elif builder.finished:
                return order, builder
    raise watch.out_of_memory()
