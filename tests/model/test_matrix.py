import re

import pytest

import hra_graph
from hra_graph.model.ratings import rating_range

OWN = {
    "frequencies": [0.01, 1],
    "labels": ["lo", "hi"],
    "cells": [["lo", "lo"], ["lo", "hi"]],
    "weights": [1, 3],
}
PEREZ, BENAVIDES = {"base": "perez-2013"}, {"base": "benavides-2010"}


def faults_of(document):
    with pytest.raises(hra_graph.InputError) as caught:
        hra_graph.from_dict(document)
    return caught.value.faults


def assert_one_fault(document, message):
    [fault] = faults_of(document)
    assert re.search(message, fault)


def with_severity(severity):
    return {"errors": {"e": {"ratings": [{"severity": severity, "occurrence": 1, "detection": 1}]}}}


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("perez", "perez-2013, benavides-2010"),
        ({}, "needs a 'base'"),
        ({"labels": ["a", "b"]}, "needs 'frequencies', 'cells'"),
        ({"frequency_weights": [1, 2]}, "needs 'consequence_weights'"),
        (PEREZ | {"sigma": 1}, "mixes the keys"),
        (OWN | {"cells": [["lo", "lo"], ["lo", "hi", "hi"]]}, r"cells\[2\] has 3 cells"),
        (OWN | {"cells": [["lo", "lo"], ["lo", "hii"]]}, r"cells\[2\]\[2\] is 'hii'.*Did you mean 'hi'"),
        (OWN | {"frequencies": [1, 0.01]}, "must rise"),
        (OWN | {"frequencies": [0, 1]}, "above 0"),
        (OWN | {"frequencies": [1, 2, 3]}, "one for each frequency"),
        (OWN | {"labels": ["lo", "hi", "hi"], "weights": [1, 2, 3]}, "repeats 'hi'"),
        (OWN | {"weights": None}, "needs the 'weights'"),
        (OWN | {"weights": [1, 2, 3]}, "one for each label"),
        (OWN | {"weights": [1, 0]}, "ends in 0"),
        (OWN | {"comparisons": [[2]]}, "both"),
        (OWN | {"row_names": ["a"]}, "one for each row"),
        (BENAVIDES | {"comparisons": [[2]]}, r"upper triangle for 4 labels has \[3, 2, 1\]"),
        (BENAVIDES | {"sigma": 0.001}, "from 0.05"),
        (PEREZ | {"bands": ["1/week", "2/week", "3/week", 4]}, "must name its period"),
        (PEREZ | {"bands": ["1/week", "2/week", "3/week", "4/decade"]}, "3/week"),
        (PEREZ | {"bands": ["1/week", "2/week", "3/week", "4/month"]}, "must rise"),
        (PEREZ | {"bands": ["1/week"]}, "needs 4"),
        (PEREZ | {"colours": {"yellow": 9, "red": 3}}, "yellow above red"),
    ],
)
def test_a_bad_matrix_is_one_named_fault(matrix, message):
    assert_one_fault({"matrix": matrix, "errors": {"e": {"consequences": {"harm": 1}}}}, message)


@pytest.mark.parametrize(
    ("dimensions", "message"),
    [
        (["a", "a"], "repeats 'a'"),
        ([], "needs 1 or more"),
        ({"weights": [1]}, "needs the key 'names'"),
        ({"names": ["a", "b"], "weights": [1]}, "one for each dimension"),
        ({"names": ["a", "b"], "weights": [0, 0]}, "all 0"),
        ({"names": ["a", "b"], "comparisons": [[0]]}, "must be a number from"),
        ({"names": ["a", "b"], "comparisons": [[1, 2], [3]]}, "upper triangle for 2"),
        ({"names": ["a"], "label_comparisons": {"b": [[1]]}}, "not one of the dimensions"),
        ({"names": ["a"], "label_comparisons": {"a": [[1]]}}, "upper triangle for 4"),
    ],
)
def test_bad_dimensions_are_one_named_fault(dimensions, message):
    assert_one_fault({"matrix": "benavides-2010", "dimensions": dimensions}, message)


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (None, {"consequences": {"harm": 1}}, "needs a matrix"),
        (None, {"scores": {"harn": 1}}, "Did you mean 'harm'"),
        ("perez-2013", {"consequences": {"harm": 6}}, "whole levels 0 to 5"),
        ("perez-2013", {"consequences": {"harm": 2.5}}, "whole levels 0 to 5"),
        ("perez-2013", {"frequency_level": 5}, "frequency levels 0 to 4"),
        ("benavides-2010", {"consequences": {"harm": 0}}, "levels 1 to 5. For no harm, leave it blank"),
        ("benavides-2010", {"consequences": {"harm": 5.1}}, "levels 1 to 5"),
        ("benavides-2010", {"consequences": {"cost": 1}}, "not one of the study's dimensions"),
        ("benavides-2010", {"frequency": 0}, "above 0"),
    ],
)
def test_a_bad_vector_is_one_named_fault(matrix, error, message):
    assert_one_fault({"matrix": matrix, "dimensions": ["harm"], "errors": {"e": error}}, message)


def test_the_consequences_of_an_effect_are_checked_too():
    fix = {"effects": [{"target": "e", "consequences": {"harm": 9, "cost": 1}}]}
    document = {"matrix": "benavides-2010", "errors": {"e": {"consequences": {"harm": 2}}}}
    unknown, too_high = faults_of(document | {"recommendations": {"r": fix}})
    assert "effects[1].consequences.cost is not one of" in unknown
    assert "effects[1].consequences.harm is 9" in too_high


@pytest.mark.parametrize(
    ("written", "ends"),
    [
        ("7:30%, 8:60%", (7.0, 7.9)),
        (" 7 : 30 % ;8:60%", (7.0, 7.9)),
        ("1:33.3%, 2:33.3%, 3:33.4%", (2.001, 2.001)),
        ("5:0%", (1, 10)),
        ("4.5", (4.5, 4.5)),
        (10, (10, 10)),
        ("Unknown", None),
    ],
)
def test_a_rating_gives_its_low_and_high_end(written, ends):
    [row] = hra_graph.from_dict(with_severity(written)).nodes["e"].data["ratings"]
    assert rating_range(row["severity"]) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("7:60%, 8:60%", "add up to 120%"),
        ("11:50%", "off the scale"),
        (0, "from 1 to 10"),
        (True, "from 1 to 10"),
        ([7], "from 1 to 10"),
        ("7:0.3", "a belief such as"),
        ("7:-5%", "a belief such as"),
        ("4,5:50%", "a belief such as"),
        ("nan", "a belief such as"),
        (None, "needs the key 'severity'"),
    ],
)
def test_a_bad_rating_is_one_named_fault(written, message):
    assert_one_fault(with_severity(written), message)


@pytest.mark.parametrize(
    "matrix", [OWN, PEREZ | {"bands": ["1/Month", "1 / weeks", "1/day", "Over 2.5/day"]}]
)
def test_a_checked_study_reads_back_as_itself(matrix):
    study = hra_graph.from_dict({"matrix": matrix, **with_severity("7:30%;8:60%")})
    assert hra_graph.from_dict(study.to_dict()) == study
