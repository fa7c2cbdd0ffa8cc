"""The keys that give an error its risk vector, and the settings that they are read on."""

from hra_graph.model.fields import (
    POSITIVE,
    TEXT,
    Anything,
    Choice,
    Either,
    Field,
    ListOf,
    MapOf,
    Number,
    Record,
)

CONSEQUENCES = MapOf(Number(0), blanks=True)

# A number, a belief such as "7:30%, 8:60%", or the word "unknown". A rating left out is a fault.
_RATING = Anything()

RISK_KEYS: dict[str, Field] = {
    "frequency_level": Number(0, whole=True),
    "consequences": CONSEQUENCES,
    "scores": MapOf(Number()),
    "ratings": ListOf(
        Record(
            {"expert": TEXT, "cause": TEXT, "severity": _RATING, "occurrence": _RATING, "detection": _RATING},
            required=("severity", "occurrence", "detection"),
        )
    ),
}

RISK_SETTINGS: dict[str, Field] = {
    "matrix": Either(scalar=Choice(("perez-2013", "benavides-2010")), mapping=MapOf(Anything())),
    "dimensions": Either(
        sequence=ListOf(TEXT),
        mapping=Record({"names": ListOf(TEXT), "weights": ListOf(POSITIVE)}, required=("names",)),
    ),
}
