from pathlib import Path

import networkx
import pytest

import hra_graph
from hra_graph import InputError
from support.store_studies import assert_same, awkward


def test_what_is_written_is_read_again(examples):
    for study in (awkward(), *map(hra_graph.read, examples.glob("*.yaml"))):
        hra_graph.export(study, "out.graphml")
        assert_same(hra_graph.read("out.graphml"), study)


def test_networkx_reads_it_and_its_edits_come_back(examples):
    hra_graph.export(hra_graph.read(examples / "process-plant.yaml"), "out.graphml")
    graph = networkx.read_graphml("out.graphml")
    assert graph.nodes["ISO-L"]["labels"] == ":HRA:Error"
    assert graph.edges["R-ISO-L", "R-DST-R1"]["label"] == "REQUIRES"
    graph.nodes["ISO-L"]["consequences.business"] -= 1
    networkx.write_graphml(graph, "edited.graphml")
    expected = hra_graph.read(examples / "process-plant.yaml")
    expected.nodes["ISO-L"].data["consequences"]["business"] = 3.5
    assert hra_graph.read("edited.graphml") == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</graphml>", "", r"out.graphml:\d+: this cannot be read as XML"),
        ("<graphml ", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml ', "entities are refused"),
        (":HRA:Study", "", "no Study node"),
        (">0.025<", ">much<", "'probability' is 'much'"),
        (">0.025<", ">25<", "out.graphml, Event node 'shaky-hand'"),
        ('target="spilled"', 'target="gone"', "needs a node at each end"),
        ('<node id="spilled"', '<node id="no-tea"', "two nodes"),
        ('<key id="d1"', '<key id="other"', "not declared"),
    ],
)
def test_a_spoilt_file_is_explained(examples, old, new, message):
    path = Path("out.graphml")
    hra_graph.export(hra_graph.read(examples / "tea.yaml"), path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        hra_graph.read(path)
