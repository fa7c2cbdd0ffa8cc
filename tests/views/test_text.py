import csv
import io
import json
import math

from hra_graph import Result
from hra_graph.views import text

ROWS = [
    {"id": "=1+1", "value": math.inf, "path": ["a", "b"]},
    {"id": "ñ 安全", "value": -0.1234567890123, "path": []},
    {"id": "<script>\x1b[2J", "value": None, "path": []},
]
RESULT = Result("s", {"exact": True}, ROWS, ["careful", "careful"], ("id", "value"))


def test_json_has_inf_as_text_and_null_for_unknown():
    document = json.loads(text.as_json(RESULT))
    assert list(document) == ["study", "exact", "rows", "warnings"]
    assert [row["value"] for row in document["rows"]] == ["inf", -0.1234567890123, None]
    assert document["warnings"] == ["careful"]


def test_csv_keeps_every_digit_and_runs_no_formula():
    rows = list(csv.reader(io.StringIO(text.as_csv(RESULT))))
    assert rows[:3] == [
        ["id", "value", "path"],
        ["'=1+1", "inf", '["a", "b"]'],
        ["ñ 安全", "-0.1234567890123", "[]"],
    ]


def test_a_summary_alone_is_one_row_of_csv():
    assert text.as_csv(Result("s", {"mean": 0.5}, [])) == "mean\n0.5\n"


def test_a_table_aligns_wide_letters_and_passes_on_no_escape():
    assert text.as_table(RESULT).splitlines()[-3:] == [
        "=1+1                 inf",
        "ñ 安全        -0.1234568",
        "<script> [2J           -",
    ]


def test_long_text_wraps_and_loses_nothing():
    words = [f"word{i}" for i in range(40)]
    lines = text.table([{"n": 1, "text": " ".join(words)}], ["n", "text"], width=50).splitlines()
    assert max(map(len, lines)) <= 50
    assert " ".join(lines[2:]).split() == ["1", *words]


def test_a_notebook_gets_an_escaped_table():
    html = RESULT._repr_html_()
    assert "<td>&lt;script&gt;" in html
    assert "<script>" not in html
    assert "Warning: careful" in html
