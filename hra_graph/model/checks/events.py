"""An event has at most one model of its probability, and that model is whole."""

from hra_graph.model.faults import Report, some
from hra_graph.model.study import Study

MODELS = ("probability", "median", "rate", "fuzzy", "state", "task")


def check_events(study: Study, report: Report) -> None:
    """Check the keys that give each event its probability."""
    for event in study.of_kind("event"):
        given = [key for key in MODELS if key in event.data]
        if len(given) > 1:
            report.bad(event.path, f"has {some(given)}, and each gives its probability. Keep one.")
