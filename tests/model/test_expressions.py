"""The syntax of expressions."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hra_graph.model.expressions import PointValues, Undefined, parse

VALUES = PointValues({"parameters": {"a": 2.0, "a-b": "a * 5", "b": {"value": 3.0}, "x.y": 7.0, "my λ": 0.5}})


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "a-b": 10,
        "a - b": -1,
        "a -b": -1,
        "2^3^2": 512,
        "-2^2": -4,
        "2^-1": 0.5,
        "8/4/2": 1,
        " 1e-3*x.y ": 0.007,
        "`my λ` + +.5": 1,
        "max (1, (a), -b) * pi() / pi()": 2,
        "ite(a, 1, 1/0)": 1,
    }.items(),
)
def test_an_expression_reads_as_in_mathematics(text, expected):
    assert VALUES(text) == pytest.approx(expected)


SUMS = st.recursive(
    st.integers(1, 9).map(str),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
)


@given(SUMS)
def test_precedence_is_pythons(text):
    assert VALUES(text) == pytest.approx(eval(text))


@given(st.text("ab1.e+-*/^(),` max", max_size=12))
def test_any_text_parses_or_is_refused_in_words(text):
    try:
        steps = parse(text)
    except ValueError as error:
        assert "out of place" in str(error) or any(
            w in str(error) for w in ("soon", "closed", "function", "takes")
        )
    else:
        assert sum(1 - getattr(step, "arguments", 0) for step in steps) == 1


@pytest.mark.parametrize(
    "text", ["1/0", "log(0)", "exp(1000)", "1e999", "(-1)^0.5", "ite(1/0, 1, 1)", "mod(1, 0)"]
)
def test_an_expression_with_no_value_says_so(text):
    with pytest.raises(Undefined):
        VALUES(text)


def test_nothing_recurses_on_depth():
    chain = {f"p{i}": f"p{i + 1} + 1" for i in range(5000)} | {"p5000": "(" * 5000 + "0" + ")" * 5000}
    assert PointValues({"parameters": chain})("p0") == 5000
