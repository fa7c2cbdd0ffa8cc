"""How long a small job takes from the command line, beside the time to import NumPy."""

import sys
from pathlib import Path

import hra_graph
from harness import HRA, report, run

EXAMPLES = Path(hra_graph.__file__).parent / "examples"
ROUNDS = 15


def main() -> int:
    commands = {
        "numpy": [sys.executable, "-c", "import numpy"],
        "trace tea.yaml": [HRA, "trace", EXAMPLES / "tea.yaml"],
        "trace heart.yaml": [HRA, "trace", EXAMPLES / "heart.yaml"],
        "cutsets tank.yaml": [HRA, "cutsets", EXAMPLES / "tank.yaml"],
        "importance tank.yaml": [HRA, "importance", EXAMPLES / "tank.yaml"],
    }
    # The commands take turns, so that a busy moment does not fall on one alone.
    rounds = [{name: run(command).seconds for name, command in commands.items()} for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in commands}
    baseline = best.pop("numpy")
    report("import numpy, seconds", baseline)
    met = [report(f"hra {name} over import numpy", time / baseline, at_most=4) for name, time in best.items()]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
