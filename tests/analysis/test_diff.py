"""What changed between two studies."""

import pytest

import hra_graph
from hra_graph import diff, from_dict


def changes(result, part):
    return {
        (row["id"], row["field"]): (row["before"], row["after"]) for row in result.rows if row["part"] == part
    }


def tree(p, inputs=("a", "b"), **more):
    return from_dict(
        {
            "errors": {"spill": {"caused_by": ["both"], "demands": 10}},
            "gates": {"both": {"type": "and", "inputs": list(inputs)}},
            "events": {"a": {"probability": p}, "b": {"probability": 0.5}},
            **more,
        }
    )


def test_a_probability_moves_the_error_above_it():
    result = diff(tree(0.25), tree(0.5))
    assert changes(result, "input") == {("a", "probability"): (0.25, 0.5)}
    assert changes(result, "result") == {
        ("spill", "probability"): (0.125, 0.25),
        ("spill", "frequency"): (1.25, 2.5),
    }
    assert (result["same"], result["changed"], result["results_changed"]) == (False, 1, 1)


def test_order_and_the_studys_name_are_no_difference():
    result = diff(tree(0.25), tree(0.25, ("b", "a"), study="other"))
    assert (result["same"], result.rows) == (True, [])


def test_nodes_and_settings_come_and_go():
    result = diff(
        tree(0.25, causes={"old": {"name": "Haste"}}), tree(0.25, title="New", recommendations={"fix": {}})
    )
    assert [(row["change"], row["kind"], row["id"], row["field"]) for row in result.rows] == [
        ("added", "study", None, "title"),
        ("removed", "cause", "old", None),
        ("added", "recommendation", "fix", None),
    ]
    assert (result["added"], result["removed"], result["changed"]) == (1, 1, 0)


def test_one_rating_moves_two_errors_in_the_ranking():
    def rated(severity):
        grades = {"slip": severity, "lapse": 5}
        ratings = {
            id: [{"expert": "A", "severity": s, "occurrence": 2, "detection": 1}] for id, s in grades.items()
        }
        return from_dict({"errors": {id: {"ratings": own} for id, own in ratings.items()}})

    result = diff(rated(3), rated(8))
    assert changes(result, "input") == {("slip", "ratings.A.severity"): (3, 8)}
    assert changes(result, "result") == {
        ("slip", "position"): (2, 1),
        ("slip", "score"): (6, 16),
        ("lapse", "position"): (1, 2),
    }


def test_a_frequency_moves_the_index(examples):
    before = hra_graph.read(examples / "process-plant.yaml")
    document = before.to_dict()
    document["errors"]["COX-S2"]["frequency"] = 1e-7
    old, new = changes(diff(before, from_dict(document)), "result")["COX-S2", "index"]
    assert old == pytest.approx(1)
    assert new < 0.5


def test_the_command_compares_a_file_with_a_stored_study(hra, hra_json, examples):
    hra_json("load", examples / "tank.yaml")
    hra_json("export", "tank", "-o", "tank.xlsx")
    assert hra_json("diff", "tank", "tank.xlsx")["same"] is True
    assert "removed" in hra("diff", "tank", examples / "tea.yaml").stdout


def test_the_order_of_a_fixs_effects_is_no_difference():
    effects = [{"target": "a", "factor": 0.5}, {"target": "a", "probability": 0.01}]
    a, b = (
        hra_graph.from_dict({"events": {"a": {"probability": 0.1}}, "recommendations": {"r": {"effects": e}}})
        for e in (effects, effects[::-1])
    )
    assert hra_graph.diff(a, b)["same"]
