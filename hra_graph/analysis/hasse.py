"""Which errors are worse than which in every respect."""

from numbers import Integral
from typing import NamedTuple

from hra_graph.analysis.matrix_grid import label_colours
from hra_graph.analysis.result import Result, answer
from hra_graph.analysis.risk_vectors import RiskVectors, risk_vectors
from hra_graph.model.faults import InputError
from hra_graph.model.matrix import matrix_of
from hra_graph.model.study import Study
from hra_graph.ranking import colours, dominance
from hra_graph.ranking.dominance import Dominance

MOST_EDGES = 250_000


class Box(NamedTuple):
    """The errors that share a risk vector. `tag` says in words what `colour` shows."""

    ids: list[str]
    name: str  # of the first
    vector: list[float]
    front: int
    colour: str | None
    tag: str | None
    covers: list[int]  # the boxes directly above it


def hasse(
    study: Study,
    *,
    source: str | None = None,
    mode: str = "bilinear",
    zero_column: bool = False,
    fronts: int | None = None,
    max_edges: int = MOST_EDGES,
) -> Result:
    """The Pareto front, and the edges of the Hasse diagram: `above` dominates `below` with no error between.

    Errors with equal vectors each get their edges, unless that would make more than `max_edges`. `fronts`
    keeps only so many layers, from the top.

    >>> import hra_graph
    >>> errors = {id: {"scores": {"harm": harm}} for id, harm in (("a", 3), ("b", 2), ("c", 1))}
    >>> hasse(hra_graph.from_dict({"errors": errors})).rows
    [{'above': 'a', 'below': 'b'}, {'above': 'b', 'below': 'c'}]
    """
    for flag, value in (("--fronts", 1 if fronts is None else fronts), ("--max-edges", max_edges)):
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{flag} must be a whole number of 1 or more.")
    vectors = risk_vectors(study, source, mode, zero_column)
    order = Dominance(vectors.values)
    front_of = order.fronts[order.class_of].tolist()
    kept = [row for row, front in enumerate(front_of) if fronts is None or front <= fronts]
    left_out = len(front_of) - len(kept)
    boxes = _boxes(study, vectors, kept, Dominance(vectors.values[kept]) if left_out else order)
    layers: list[list[str]] = [[] for _ in range(max(box.front for box in boxes))]
    for row in kept:
        layers[front_of[row] - 1].append(vectors.ids[row])

    edges = sum(len(box.ids) * len(boxes[cover].ids) for box in boxes for cover in box.covers)
    summary = {
        "front": layers[0],
        "layers": layers,
        "edges": edges,
        "complete": not left_out,
        **vectors.summary,
    }
    warnings = list(vectors.warnings)
    if left_out:
        warnings.append(f"{left_out:,} errors lie below front {fronts} and are left out.")
    ends = [box.ids for box in boxes]
    if edges > max_edges:
        too_many = f"The Hasse diagram has {edges:,} edges, over the limit of {max_edges:,}."
        if sum(len(box.covers) for box in boxes) > max_edges:
            raise InputError(f"{too_many} Keep its top layers with --fronts, or raise --max-edges.")
        ends = [box.ids[:1] for box in boxes]
        summary |= {"complete": False, "classes": [box.ids for box in boxes if len(box.ids) > 1]}
        warnings.append(
            f"{too_many} So of the errors that share a vector, listed under 'classes', only the first has "
            "its edges. --max-edges raises the limit."
        )
    pairs = [
        (a, b) for box, own in zip(boxes, ends, strict=True) for c in box.covers for a in ends[c] for b in own
    ]
    place = {id: number for number, id in enumerate(id for layer in layers for id in layer)}
    pairs.sort(key=lambda pair: (place[pair[0]], place[pair[1]]))
    rows = [{"above": above, "below": below} for above, below in pairs]
    left_out += len(vectors.without)
    return answer(study, summary, rows, warnings, ("above", "below"), boxes=boxes, left_out=left_out)


def _boxes(study: Study, vectors: RiskVectors, kept: list[int], order: Dominance) -> list[Box]:
    """One box for each class of `order`, which is that of the rows `kept`."""
    if order.covers is None:
        raise InputError(
            f"The Hasse diagram of {len(order.sizes):,} different risk vectors is too large: the limits are "
            f"{dominance.MOST_CLASSES:,} vectors and {dominance.MOST_COVERS:,} edges between them. Keep its "
            "top layers with --fronts."
        )
    members: list[list[int]] = [[] for _ in order.covers]
    for row, number in zip(kept, order.class_of.tolist(), strict=True):
        members[number].append(row)
    tags = fills = colours.names(order.vectors, vectors.cuts)
    if labels := vectors.columns.get("label"):
        # Errors with one vector can still lie in different cells. Their box shows the highest label.
        scale = matrix_of(study.settings)["labels"]
        tags = [
            max(filter(None, (labels[row] for row in rows)), key=scale.index, default=None)
            for rows in members
        ]
        colour = label_colours(scale)
        fills = [colour[tag] if tag else None for tag in tags]
    ids = [[vectors.ids[row] for row in rows] for rows in members]
    names = [study.nodes[own[0]].name for own in ids]
    return list(
        map(Box, ids, names, order.vectors.tolist(), order.fronts.tolist(), fills, tags, order.covers)
    )
