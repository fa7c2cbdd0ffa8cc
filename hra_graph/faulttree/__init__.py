"""Fault trees: exact probabilities, cut sets, importance and sampling, on decision diagrams."""
