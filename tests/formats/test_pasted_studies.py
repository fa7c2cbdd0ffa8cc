"""Study files as they come from a web page or another tool."""

import pytest

import hra_graph
from hra_graph import InputError
from support.sheets import csv


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("a.yaml", "```yaml\ntitle: A\n```", "Remove the lines of ```"),
        ("a.yaml", "study:\xa0a\ntitle: A\n", "no-break spaces"),
        ("a.json", '```json\n{"title": "A"}\n```', "Remove the lines of ```"),
        ("a.json", '{"title": "A",\n}', "Remove the comma"),
        ("a.json", '// Mine\n{"title": "A"}', "no comments"),
        ("a.json", "", "is empty"),
    ],
)
def test_a_refusal_gives_the_remedy(name, text, advice):
    with pytest.raises(InputError, match=advice):
        hra_graph.read(csv(text, name))


def test_only_a_bare_merge_key_merges():
    text = "events:\n  a: &a {probability: 0.5}\n  b: {<<: *a}\n  '<<': {probability: 0.25}\n"
    study = hra_graph.read(csv(text, "a.yaml"))
    assert {id: node.data["probability"] for id, node in study.nodes.items()} == {
        "a": 0.5,
        "b": 0.5,
        "<<": 0.25,
    }
