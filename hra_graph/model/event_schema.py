"""The keys that give an event its probability."""

from hra_graph.model.common import ERROR_FACTOR
from hra_graph.model.fields import NOT_NEGATIVE, POSITIVE, PROBABILITY, TEXT, Boolean, Field, ListOf

EVENT_MODELS: dict[str, Field] = {
    "probability": PROBABILITY,
    "median": PROBABILITY,
    "error_factor": ERROR_FACTOR,
    "rate": NOT_NEGATIVE,
    "time": NOT_NEGATIVE,
    "repair_rate": NOT_NEGATIVE,
    "test_interval": POSITIVE,
    "fuzzy": ListOf(PROBABILITY, least=3),
    "state": Boolean(),
    "task": TEXT,
}

TREE_SETTINGS: dict[str, Field] = {"mission_time": NOT_NEGATIVE}
