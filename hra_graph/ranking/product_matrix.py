"""A risk matrix whose cells are products of two weights, as that of Pérez Fernández (2013)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hra_graph.model.matrix import band_start
from hra_graph.ranking.arrays import Floats, Integers
from hra_graph.ranking.colours import Cuts

# A frequency this close to a boundary, as a share of it, is on it: 0.1 × 0.01 must not miss the row of 0.001.
ON_THE_BOUNDARY = 1e-9


class ProductMatrix:
    """`values[f, c]` is the risk value at a frequency level and a consequence level, both counted from 0."""

    def __init__(self, matrix: Mapping[str, Any], zero_column: bool = False) -> None:
        products = np.outer(matrix["frequency_weights"], matrix["consequence_weights"])
        # Equal products, such as 0.1 × 3 and 0.3 × 1, must be equal numbers.
        self.values: Floats = np.array([[float(f"{value:.14g}") for value in row] for row in products])
        self.zero_column = zero_column or bool(matrix.get("zero_column"))
        if self.zero_column:
            self.values[:, 0] = 0
        self.bands = [band_start(band) for band in matrix.get("bands", ())]
        self.cuts = None
        if "colours" in matrix:
            yellow, red = matrix["colours"]["yellow"], matrix["colours"]["red"]
            whole = all(float(value).is_integer() for value in (*self.values.flat, yellow, red))
            self.cuts = Cuts(yellow, red, step=1 if whole else 0)

    def frequency_level(self, frequency: float) -> int:
        """The level of a yearly frequency, on a matrix that has bands."""
        return sum(
            frequency > start * (1 + ON_THE_BOUNDARY) if over else frequency >= start * (1 - ON_THE_BOUNDARY)
            for start, over in self.bands
        )

    def vectors(self, frequency_levels: Integers, consequence_levels: Integers) -> Floats:
        """One risk value for each error and dimension."""
        return self.values[frequency_levels[:, None], consequence_levels]
