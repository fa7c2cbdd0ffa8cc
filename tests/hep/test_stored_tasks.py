"""Tasks in a store: what Cypher changes there, the next analysis shows."""

import pytest
from pytest import approx

import hra_graph
from support.tasks import ISOLATE, SLIM


@pytest.mark.parametrize(
    ("change", "connect"),
    [
        ("SET a.proportion = 1.0", 0.02 * 11 * 2),
        ("SET c.multiplier = 6", 0.02 * 2 * 2),
        ("SET t.type = 'F'", 0.003 * 3 * 2),
        ("DELETE a", 0.02 * 2),
    ],
)
def test_a_change_in_neo4j_reaches_the_error(hra_json, examples, neo4j_db, cypher, change, connect):
    hra_json("load", examples / "heart.yaml")
    assert hra_json("evaluate", "heart")["rows"][0]["probability"] == approx(0.0274128)
    cypher(f"MATCH (t:Task {{id: 'connect'}})-[a:AFFECTED_BY]->(c:EPC {{id: 'epc-2'}}) {change}")
    expected = 1 - (1 - connect * 0.1) * (1 - 0.0156)
    assert hra_json("evaluate", "heart")["rows"][0]["probability"] == approx(expected)


def test_a_proportion_over_one_set_in_neo4j_is_refused(hra, hra_json, examples, neo4j_db, cypher):
    hra_json("load", examples / "heart.yaml")
    cypher("MATCH (:Task {id: 'connect'})-[a:AFFECTED_BY]->(:EPC {id: 'epc-2'}) SET a.proportion = 20")
    outcome = hra("evaluate", "heart")
    assert outcome.exit_code == 2
    assert "task 'connect'" in outcome.stderr


def test_every_method_gives_the_same_working_from_a_store(hra_json, examples, db):
    tasks = {
        "isolate": ISOLATE,
        "all-nominal": {"method": "spar-h", "action": {}},
        "line-up": SLIM,
        "judged": {"method": "experts", "estimates": [0.002, 0.004]},
        "mixed": {"method": "therp", "steps": [0.1, {"hep": 0.2, "recovery": [0.5, {"hep": 0.1}]}]},
    }
    for name in ("heart", "valves", "operators"):
        tasks |= hra_graph.read(examples / f"{name}.yaml").to_dict()["tasks"]
    own = {"types": {"E": {"nominal": 0.01}}, "psfs": {"stress": {"high": {"action": 3}}}}
    study = hra_graph.from_dict(
        {"study": "all", "tasks": tasks, "tables": own, "epcs": {2: {"multiplier": 9}}}
    )
    hra_graph.export(study, "all.yaml")
    hra_json("load", "all.yaml")
    stored = hra_graph.read("all", db=db)
    for task in tasks:
        assert hra_graph.explain(stored, task).to_dict() == hra_graph.explain(study, task).to_dict()
