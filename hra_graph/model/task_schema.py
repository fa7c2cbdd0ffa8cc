"""The keys of each human error method, and of the effects on tasks."""

from hra_graph.model.common import ERROR_FACTOR, EVERY_NODE
from hra_graph.model.fields import (
    POSITIVE,
    PROBABILITY,
    TEXT,
    Choice,
    Field,
    MapOf,
    Number,
    Record,
    Tagged,
)

EPC_NUMBER = Number(1, whole=True)

_EVERY_TASK: dict[str, Field] = {**EVERY_NODE, "error_factor": ERROR_FACTOR}

TASK = Tagged(
    "method",
    {
        "heart": Record(
            {**_EVERY_TASK, "type": TEXT, "nominal": PROBABILITY, "epcs": MapOf(PROBABILITY, EPC_NUMBER)},
            required=("type",),
        ),
    },
)

EPC = Record({**EVERY_NODE, "multiplier": Number(1)})

TASK_SETTINGS: dict[str, Field] = {"heart_table": Choice(("williams", "perez-2013"))}

TASK_EFFECTS: dict[str, Field] = {
    "epc": EPC_NUMBER,
    "proportion": PROBABILITY,
    "psf": TEXT,
    "level": TEXT,
    "profile": MapOf(Number()),
    "duration": POSITIVE,
    "ratings": MapOf(Number(0, 100)),
    "stress": POSITIVE,
}
