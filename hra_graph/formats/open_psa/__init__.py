"""The Open-PSA Model Exchange Format, version 2.0, which SCRAM, XFTA and other tools read and write."""

from hra_graph.formats.open_psa.reader import read
from hra_graph.formats.open_psa.writer import left_out, write

__all__ = ["left_out", "read", "write"]
