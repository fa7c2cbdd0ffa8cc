from pathlib import Path

import pytest
from neo4j.exceptions import ConstraintError

import hra_graph
from hra_graph import InputError
from support.store_studies import assert_same, awkward, tree


def statements(study):
    hra_graph.export(study, "out.cypher")
    return Path("out.cypher").read_bytes().decode().split(";")[:-1]


def test_neo4j_runs_the_script_and_then_holds_the_study(neo4j_db, cypher, examples):
    for study in (awkward(), tree(150), hra_graph.read(examples / "heart.yaml")):
        for statement in statements(study):
            cypher(statement)
        assert_same(hra_graph.read(study.name), study)


def test_a_study_that_is_there_is_untouched_even_if_the_client_goes_on(neo4j_db, cypher):
    hra_graph.load(tree(10))
    refusals = 0
    for statement in statements(tree(20, 2)):
        try:
            cypher(statement)
        except ConstraintError:
            refusals += 1
    assert refusals == 1
    assert_same(hra_graph.read("tree"), tree(10))


def test_half_a_script_does_not_pass_for_a_study(neo4j_db, cypher):
    for statement in statements(tree(10))[:-1]:
        cypher(statement)
    assert hra_graph.list_studies().rows == []
    with pytest.raises(InputError, match="no Study node"):
        hra_graph.read("tree")
    hra_graph.load(tree(10), replace=True)
    assert_same(hra_graph.read("tree"), tree(10))
