"""Consequences, scores and ratings fit the study's matrix and dimensions."""

from hra_graph.model.faults import Report
from hra_graph.model.study import Study


def check_risk(study: Study, report: Report) -> None:
    """Check each error's risk vector."""
    for error in study.of_kind("error"):
        if "consequences" in error.data and "matrix" not in study.settings and report.clean(("matrix",)):
            report.bad(
                error.path, "has consequences, but the study has no 'matrix' to read them on. Add one."
            )
