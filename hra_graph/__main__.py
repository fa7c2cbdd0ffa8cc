"""``python -m hra_graph`` is ``hra``."""

from hra_graph.cli import main

if __name__ == "__main__":
    main(prog_name="hra")
