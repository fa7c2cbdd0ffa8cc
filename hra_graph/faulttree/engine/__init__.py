"""The machinery behind ``hra_graph.faulttree.solver``. docs/engine.md says how the files fit together."""
