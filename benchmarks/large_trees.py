"""How the cost of a very deep and a very wide tree grows from 10,000 to 100,000, from an Open-PSA file on."""

import math
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import hra_graph
from harness import report, seconds

SIZES = (10_000, 100_000)
CHANCE = 1e-6
ROUNDS = 4


def chain(n: int) -> Iterator[str]:
    for i in range(n):
        below = f'<gate name="g{i + 1}"/>' if i < n - 1 else ""
        yield f'<define-gate name="g{i}"><or><basic-event name="e{i}"/>{below}</or></define-gate>'


def wide(n: int) -> Iterator[str]:
    yield '<define-gate name="g0"><or>'
    yield from (f'<basic-event name="e{i}"/>' for i in range(n))
    yield "</or></define-gate>"


def steps(shape: Callable[[int], Iterator[str]], n: int, path: Path) -> dict[str, Callable[[], object]]:
    events = (
        f'<define-basic-event name="e{i}"><float value="{CHANCE}"/></define-basic-event>' for i in range(n)
    )
    tree = ['<define-fault-tree name="tree">', *shape(n), *events, "</define-fault-tree>"]
    path.write_text("\n".join(["<opsa-mef>", *tree, "</opsa-mef>"]))
    study = hra_graph.read(path)
    if not math.isclose(
        hra_graph.evaluate(study).rows[0]["probability"], -math.expm1(n * math.log1p(-CHANCE))
    ):
        raise SystemExit(f"{shape.__name__} of {n}: the probability is wrong")
    return {
        "evaluate from the file": lambda: hra_graph.evaluate(hra_graph.read(path)),
        "evaluate": lambda: hra_graph.evaluate(study),
        "trace": lambda: hra_graph.trace(study),
    }


def cost(work: Callable[[], object], n: int) -> float:
    """Both sizes are timed for equally long, so that a quiet moment flatters neither."""
    times = SIZES[1] // n
    return seconds(lambda: deque((work() for _ in range(times)), maxlen=0), 1) / times


def main() -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for shape in (chain, wide):
            work = {n: steps(shape, n, Path(folder, f"{n}.xml")) for n in SIZES}
            for step in work[SIZES[0]]:
                rounds = [[cost(work[n][step], n) for n in SIZES] for _ in range(ROUNDS)]
                small, large = map(min, zip(*rounds, strict=True))
                report(f"{shape.__name__}, {step} at {SIZES[1]:,}, seconds", large)
                met.append(report(f"{shape.__name__}, {step}, growth", large / small, at_most=15))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
