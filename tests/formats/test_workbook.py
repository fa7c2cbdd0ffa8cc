"""A study written as a workbook loads again whole, and takes an analyst's edits."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import hra_graph
from hra_graph import InputError
from support.sheets import DATA, xlsx

EXAMPLES = sorted((Path(hra_graph.__file__).parent / "examples").glob("*.yaml"))
AWKWARD = [
    *(
        "=1+1",
        "+1",
        "@a",
        "'a",
        "007",
        "1e3",
        "TRUE",
        "",
        " a ",
        "a\r\nb",
        "a\nb",
        "a\tb",
        "[1]",
        "[draft] a",
        "{}",
    ),
    *(
        "json:1",
        "long:1",
        "_x0041_",
        "<r>a</r>",
        "http://example.org",
        "#REF!",
        "hra-graph study",
        "id",
        "\x85",
        "👩‍🔬",
    ),
]


def sheets_of(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def assert_comes_back(study, path="out.xlsx"):
    hra_graph.export(study, path)
    # As text, so that 3 and 3.0 differ.
    first, second = (json.dumps(each.to_dict(), sort_keys=True) for each in (study, hra_graph.read(path)))
    assert second == first


@pytest.mark.parametrize(
    "file", [*EXAMPLES, DATA / "worksheets/hazop_acid_unloading.xlsx"], ids=lambda file: file.name
)
def test_examples_come_back(file):
    assert_comes_back(hra_graph.read(file))


def test_text_stays_text():
    ids = [text for text in AWKWARD if text.strip()]
    causes = {id: {"description": id} for id in ids}
    errors = {
        f"e{i}": {"name": text, "caused_by": [ids[i % len(ids)]], "extra": {text: text}}
        for i, text in enumerate(AWKWARD)
    }
    errors["all"] = {"caused_by": ids, "ratings": [], "labels": [], "extra": {}}
    assert_comes_back(hra_graph.from_dict({"title": "=A1", "errors": errors, "causes": causes}))


def test_values_longer_than_a_cell_come_back():
    events = {f"event-number-{i}": {} for i in range(3000)}
    gates = {
        "any": {"type": "or", "inputs": list(events), "name": "👩 " * 12_000, "description": "x" * 32_767}
    }
    assert_comes_back(hra_graph.from_dict({"description": "a b" * 40_000, "gates": gates, "events": events}))


TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"], include_characters="\n\r\t"), max_size=8)
SCALAR = st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | TEXT
VALUE = st.recursive(
    SCALAR, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3)
)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.floats(0, 1), st.dictionaries(TEXT, VALUE, max_size=3)), min_size=5, max_size=15)
)
def test_any_floats_and_own_values_come_back(tmp_path_factory, nodes):
    events = {f"e{i}": {"probability": p, "extra": extra} for i, (p, extra) in enumerate(nodes)}
    events["last-bit"] = {"probability": 0.1 + 0.2}
    assert_comes_back(hra_graph.from_dict({"events": events}), tmp_path_factory.getbasetemp() / "any.xlsx")


def test_the_sheets_are_plain_tables(examples):
    hra_graph.export(hra_graph.read(examples / "process-plant.yaml"), "out.xlsx")
    sheets = sheets_of("out.xlsx")
    assert list(sheets) == ["Study", "Errors", "Recommendations", "Recommendations.effects"]
    first = dict(zip(*sheets["Errors"][:2], strict=True))
    assert (first["id"], first["frequency"], first["consequences.business"]) == ("ISO-R1", 1.25e-07, 4.5)


def edited(**sheets):
    return hra_graph.read(xlsx(Study="hra-graph study\nkey|value\nstudy|mine", **sheets))


def test_an_analysts_edits_are_read():
    study = edited(
        Errors="ID|Caused by|extra.Owner\n1|a¶ b|Ops", Events="id|probability\na|0.5\n\nb|0.5", Notes="x"
    )
    assert hra_graph.evaluate(study).rows[0]["probability"] == 0.75
    assert study.nodes["1"].data["extra"] == {"Owner": "Ops"}
    assert "'Notes'" in study.warnings[0]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("id|probability\na|2", "Events!B2: event 'a', probability is '2'"),
        ("id|probabilty\na|1", "Events!B2: .* Did you mean 'probability'"),
        ("id|probability\na|1\na|0", "Events!A3: the id 'a' is at sheet.xlsx:Events!2 too"),
        ("id|probability\n|1", "Events!2: this row has no id"),
        ("id\na|1", "Events!B2: this cell's column has no name"),
        ("id|name\na|json:[", "Events!B2: this cell cannot be read"),
        ("id|name\na|long:4", "has no such text"),
        ("name\na", "no column 'id'"),
    ],
)
def test_faults_name_their_cell(events, message):
    with pytest.raises(InputError, match=message):
        edited(Events=events)
