"""The Fussell-Vesely measure: the probability that some minimal cut set with a given variable occurs."""

from collections.abc import Sequence

from hra_graph.faulttree.engine import passes
from hra_graph.faulttree.engine.bdd import Builder
from hra_graph.faulttree.engine.circuit import Circuit
from hra_graph.faulttree.engine.kernels import floats, ints, run
from hra_graph.faulttree.engine.limits import Watch
from hra_graph.faulttree.engine.tape import Tape
from hra_graph.faulttree.engine.zdd import Family


def fussell_vesely(
    circuit: Circuit, top: int, family: Family, p: Sequence[float], watch: Watch
) -> tuple[list[float], list[bool]]:
    """The measure for each variable, and whether it is exact."""
    values = floats(2 * circuit.size)
    run(circuit.size, passes.evaluate, circuit.nodes, circuit.tests, floats(p), values)
    result = [0.0] * len(p)
    if family.root < 2 or not values[top]:
        return result, [True] * len(p)
    nodes, tests = family.nodes, family.tests
    roots = sorted({family.root, *(test for test in tests if test > 1)})
    occurs: dict[int, float] = {}
    rest: dict[int, dict[int, float]] = {}
    for start, root in zip([1, *roots], roots, strict=False):
        block = range(start + 1, root + 1)
        levels = sorted({nodes[3 * node] for node in block})
        local = {level: i for i, level in enumerate(levels)}
        steps: list[int] = []
        outputs = []
        whole = {0: 0, 1: 1}
        for wanted in [-1, *levels]:
            made = whole if wanted < 0 else {}
            for node in block:
                level, high, low = nodes[3 * node : 3 * node + 3]
                if level == wanted:
                    made[node] = whole[high]
                elif wanted < 0 or level < wanted:
                    first = 2 * len(levels) + len(steps)
                    steps += 2 * local[level] + 2, made.get(high, 0), first + 3, made.get(low, 0) ^ 1
                    made[node] = first + 5
            outputs.append(made[root])
        builder = Builder(Tape(len(levels), ints(steps), ints(outputs)))
        while not builder.finished:
            watch.tick("finding Fussell-Vesely measures")
            if not builder.advance(2**20, watch.allowance):
                raise watch.out_of_memory()
        table, edges = builder.result()
        chances = [p[~tests[level]] if tests[level] < 0 else occurs[tests[level]] for level in levels]
        found = [0.0, 1.0]
        for level, high, low in zip(table[4::4], table[5::4], table[6::4], strict=True):
            x = chances[level]
            found += x * found[high] + (1 - x) * found[low], x * found[high ^ 1] + (1 - x) * found[low ^ 1]
        occurs[root] = found[edges[0]]
        rest[root] = {tests[level]: found[edge] for level, edge in zip(levels, edges[1:], strict=True)}
    share = {family.root: 1.0}
    for root in reversed(roots):
        for test, chance in rest[root].items():
            share[test] = share[root] * chance
            if test < 0:
                result[~test] = p[~test] * share[test] / values[top]
    return result, [True] * len(p)
