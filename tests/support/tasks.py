"""Studies of one task."""

import pytest

import hra_graph


def study_of(task, **more):
    return hra_graph.from_dict({"tasks": {"t": task}, **more})


def explained(method, **keys):
    return hra_graph.explain(study_of({"method": method, **keys}))


def column(result, key):
    return [row[key] for row in result.rows]


def refusal(task, **more):
    with pytest.raises(hra_graph.InputError) as caught:
        study_of(task, **more)
    return str(caught.value)


SLIM = {
    "method": "slim",
    "factors": {
        "training": {"weight": 5, "rating": 70},
        "procedures": {"weight": 3, "rating": 40},
        "time": {"weight": 2, "rating": 50},
    },
    "anchors": [{"sli": 20, "probability": 0.1}, {"sli": 80, "probability": 0.0001}],
}
ISOLATE = {
    "method": "spar-h",
    "diagnosis": {"stress": "high", "complexity": "moderate"},
    "action": {"stress": "high", "experience": "low", "ergonomics": "poor"},
}
