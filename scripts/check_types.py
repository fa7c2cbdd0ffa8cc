"""Run ``mypy --strict`` on the source.

`web/` and `cypher/` install under other names, which mypy cannot be told. So it checks a copy of the source
that is laid out as the installed packages are.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTALLED_AS = {
    "hra_graph": "hra_graph",
    "cypher": "hra_graph/cypher",
    "web": "hra_web",
    "scripts": "scripts",
}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        for source, name in INSTALLED_AS.items():
            shutil.copytree(ROOT / source, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        options = [
            "--strict",
            "--config-file",
            f"{ROOT}/pyproject.toml",
            "--cache-dir",
            f"{ROOT}/.mypy_cache",
        ]
        return subprocess.call(
            [sys.executable, "-m", "mypy", *options, "hra_graph", "hra_web", "scripts"], cwd=folder
        )


if __name__ == "__main__":
    sys.exit(main())
