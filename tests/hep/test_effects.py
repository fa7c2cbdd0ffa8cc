from copy import deepcopy
from itertools import permutations

import pytest
from pytest import approx

from hra_graph.hep import assess
from hra_graph.hep.effects import surprises, with_effects
from support.tasks import ISOLATE, SLIM, study_of

OPERATOR = {
    "method": "operator",
    **{"shape": 1, "intercept": 0, "duration": 1},
    **{"coefficients": {"a": 1, "b": -1}, "profile": {"a": 0, "b": 0}},
}


@pytest.mark.parametrize(
    ("task", "effects", "expected"),
    [
        (ISOLATE, [{"psf": "ergonomics", "level": "good"}], 0.04 + 0.003),
        (ISOLATE, [{"psf": "available-time", "level": "extra"}], 0.004 + 0.006 / 1.005),
        (ISOLATE, [{"psf": "complexity", "level": "obvious"}], 0.002 + 0.0566572),
        (ISOLATE, [{"psf": "stress", "level": "extreme"}, {"psf": "stress", "level": "nominal"}], 0.05),
        (ISOLATE, [{"psf": "fitness", "level": "unfit"}, {"psf": "fitness", "level": "nominal"}], 0.0966572),
        (SLIM, [{"ratings": {"procedures": 80}}, {"ratings": {"procedures": 60}}], 0.000354813),
        (
            {"method": "heart", "type": "E"},
            [{"epc": 2, "proportion": 0.5}, {"epc": 2, "proportion": 0.1}],
            0.04,
        ),
        ({"method": "therp", "steps": [0.01]}, [{"stress": 5}, {"stress": 2}, {"factor": 0.1}], 0.02),
        (OPERATOR, [{"profile": {"a": 1, "b": 1}}, {"profile": {"a": 2, "b": 2}}], 0.307799),
        (OPERATOR, [{"duration": 2}, {"duration": 0.5}], 0.393469),
    ],
)
def test_the_safest_setting_wins_in_any_order(task, effects, expected):
    fix = {"cost": 1, "effects": [{"target": "t", **effect} for effect in effects]}
    study = study_of(task, recommendations={"fix": fix})
    data = study.nodes["t"].data
    before = deepcopy(data)
    for order in permutations(study.nodes["fix"].data["effects"]):
        assert assess(with_effects(data, order, study), study).probability == approx(expected, rel=2e-6)
    assert data == before


def test_a_better_level_that_drops_the_adjustment_is_warned_of():
    task = {
        "method": "spar-h",
        "diagnosis": {"procedures": "incomplete", "complexity": "high", "stress": "high"},
    }
    study = study_of(task)
    calmer = with_effects(task, [{"psf": "stress", "level": "nominal"}], study)
    assert assess(calmer, study).probability == 1
    assert "from 0.668896 to 1" in surprises(task, calmer, study)[0]
    assert (
        surprises(task, with_effects(task, [{"psf": "procedures", "level": "nominal"}], study), study) == []
    )
