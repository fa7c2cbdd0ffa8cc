"""Each fault in an event's model, a parameter or a common-cause group is told once, with its remedy."""

import pytest

import hra_graph


def faults(**document):
    with pytest.raises(hra_graph.InputError) as caught:
        hra_graph.from_dict(document)
    return caught.value.faults


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"probability": 0.1, "rate": 1}, "Keep one"),
        ({"median": 0.1}, "needs an 'error_factor'"),
        ({"median": 0.5, "error_factor": 30}, "over 1"),
        ({"median": 0.5, "error_factor": 1e300}, "over 1"),
        ({"median": 0.5, "error_factor": 0.5}, "1 or more"),
        ({"error_factor": 3}, "no meaning without"),
        ({"probability": 0.1, "time": 3}, "no meaning without 'rate'"),
        ({"rate": 0.1}, "needs a 'time'"),
        ({"rate": "x", "time": 1}, "must be a number"),
        ({"rate": 0.1, "test_interval": 5, "repair_rate": 1}, "two models"),
        ({"fuzzy": [0.3, 0.2, 0.4]}, "least to the greatest"),
        ({"fuzzy": [0.1] * 5}, "3 or 4"),
        ({"state": True, "depends_on": {"event": "b", "level": "low"}}, "constant"),
        ({"expression": "2 * p"}, "comes to 1.2"),
        ({"expression": "1 / (p - p)"}, "divides by zero"),
        ({"expression": "p-1"}, "spaces around the minus"),
        ({"expression": "rat"}, "Did you mean 'rate'"),
        ({"expression": "mission_time"}, "Give the study a 'mission_time'"),
        ({"expression": "0,5"}, "with a point"),
        ({"expression": "weibull(1, 2, 3, 4)"}, "'Weibull'"),
        ({"expression": "exponential(1)"}, "takes 2 arguments"),
        ({"expression": "exponential(-1, 2)"}, "negative"),
        ({"expression": "sqrt(-1)"}, "sqrt(-1) is not defined"),
        ({"expression": ["a"]}, "must be text"),
    ],
)
def test_a_faulty_event(event, words):
    [fault] = faults(parameters={"p": 0.6, "rate": 0.1}, events={"a": event, "b": {"probability": 0.1}})
    assert "event 'a'" in fault
    assert words in fault


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"p": "q", "q": "2 * p"}, "p -> q -> p"),
        ({"p": "q", "q": "1 / 0"}, "parameters.q has no value"),
        ({"p": "q", "q": "r"}, "'r', which is not defined"),
        ({"p": "q", "q": "("}, "no expression"),
        ({"p": {"unit": "hours"}}, "needs the key 'value'"),
        ({"p": 0.1, "mission_time": 5}, "name of a setting"),
    ],
)
def test_a_faulty_parameter_is_not_reported_again_where_it_is_used(parameters, words):
    [fault] = faults(parameters=parameters, events={"a": {"expression": "p"}})
    assert words in fault


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"members": ["a", "bb"]}, "not defined"),
        ({"members": ["a", "a"]}, "already in the group"),
        ({"members": ["a", "other"]}, "the same probability as 'a'"),
        ({"members": ["a", "blank"]}, "needs a probability"),
        ({"members": ["a"]}, "2 or more"),
        ({"factors": [0.1, 0.2]}, "at most 1"),
        ({"factors": 1.5}, "from 0 to 1"),
        ({"model": "phi-factor", "factors": [0.5, 0.4]}, "add up to 0.9"),
        ({"model": "alpha-factor", "factors": [0, 0]}, "all 0"),
        ({"model": "alpha-factor", "members": [f"m{i}" for i in range(30)], "factors": [0.1] * 9}, "subsets"),
        ({"model": "gamma"}, "must be one of"),
    ],
)
def test_a_faulty_group(change, words):
    events = {id: {"probability": 0.1} for id in ("a", "b", *(f"m{i}" for i in range(30)))}
    group = {"model": "beta-factor", "members": ["a", "b"], "factors": 0.1, **change}
    [fault] = faults(common_cause={"g": group}, events=events | {"other": {"probability": 0.2}, "blank": {}})
    assert words in fault
