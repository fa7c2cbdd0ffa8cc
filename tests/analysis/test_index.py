"""Expected values follow Benavides Serrano (2010), whose Figure 12 prints them to two decimals."""

import json

import pytest

import hra_graph

AREAS = ["business", "environment", "personnel"]
OWN = {
    "frequencies": [1e-4, 1e-2, 1],
    "labels": ["low", "medium", "high"],
    "cells": [["low", "low", "medium"], ["low", "medium", "high"], ["medium", "high", "high"]],
    "weights": [1, 3, 9],
}
# The label; index, residual and EEA in bilinear and in mamdani; the index in Figure 12.
WORKED = {
    "BPR-S1": ("TA", (0.074838, 0.017073, 0.3157), (0.073125, 0.017073, 0.3063), 0.07),
    "COX-S2": ("NA", (1, 0.113919, 1.9056), (0.952560, 0.119919, 1.7906), 0.95),
    "COX-S3": ("TNA", (0.302691, 0.060617, 0.4203), (0.324311, 0.065057, 0.4501), 0.32),
    "COX-S6": ("NA", (0.761396, 0, 0.9541), (0.739344, 0, 0.9265), 0.74),
    "COX-S7": ("NA", (0.349454, 0.048366, 6.8429), (0.348718, 0.051053, 6.7651), 0.35),
    "FCV1-S2": ("TNA", (0.164305, 0.017073, 1.8404), (0.164378, 0.017073, 1.8413), 0.16),
}


@pytest.fixture(scope="module")
def plant(examples):
    return hra_graph.read(examples / "process-plant.yaml")


def study_of(errors, matrix="benavides-2010", dimensions=AREAS):
    return hra_graph.from_dict({"matrix": matrix, "dimensions": dimensions, "errors": errors})


def one(frequency, consequences, mode="bilinear", **settings):
    study = study_of({"e": {"frequency": frequency, "consequences": consequences}}, **settings)
    return hra_graph.index(study, mode=mode)


def close(expected):
    return pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("mode", "levels", "contributions", "weighted"),
    [
        ("bilinear", [3.176091, 3.088046, 2.176091], [0.136745, 0.115737, 0.050208], 0.264674),
        ("mamdani", [3.158529, 3.200149, 2.158730], [0.132555, 0.142486, 0.049270], 0.280186),
    ],
)
def test_the_working_of_cox_s3(mode, levels, contributions, weighted):
    consequences = dict(zip(AREAS, (5, 4.5, 3), strict=True))
    result = one(1.5e-4, consequences, mode)
    assert result["mode"] == mode
    assert list(result.rows[0]["risk_levels"].values()) == close(levels)
    assert list(result.rows[0]["contributions"].values()) == close(contributions)
    assert one(1.5e-4, consequences, mode, dimensions={"names": AREAS, "weights": [1, 1, 2]})[
        "total"
    ] == close(weighted)
    alone = one(1.5e-4, {"business": 5, "personnel": None}, mode)
    assert alone["total"] == close(contributions[0])
    assert alone.rows[0]["risk_levels"]["personnel"] is None


@pytest.mark.parametrize("id", WORKED)
def test_indices_residuals_and_effectiveness(plant, id):
    label, *by_mode, printed = WORKED[id]
    fix = plant.nodes[f"R-{id}"].data
    for mode, (index, residual, effectiveness) in zip(("bilinear", "mamdani"), by_mode, strict=True):
        [row] = [row for row in hra_graph.index(plant, mode=mode).rows if row["id"] == id]
        after = one(fix["effects"][0]["frequency"], fix["effects"][0]["consequences"], mode)["total"]
        assert (row["label"], row["index"], after) == (label, close(index), close(residual))
        assert 100 * (row["index"] - after) / fix["cost"] == pytest.approx(effectiveness, abs=5.1e-5)
    assert round(row["index"], 2) == printed


def test_sums_by_dimension_and_unit(plant):
    errors = {id: plant.nodes[id].data for id in WORKED}
    result = hra_graph.index(study_of(errors))
    assert result["total"] == close(2.652683)
    assert result["by_dimension"] == close(dict(zip(AREAS, (0.890641, 0.749750, 1.012292), strict=True)))
    assert result["by_unit"]["Processing unit"] == close(2.413541)
    assert result["unit_shares"]["Processing unit"] == close(2.413541 / 2.652683)
    assert result["dimension_shares"]["business"] == close(0.890641 / 2.652683)
    assert sum(part["share"] for part in result["by_unit_and_dimension"]) == close(1)
    assert hra_graph.index(study_of(dict(reversed(errors.items())))).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("mode", "level", "index"), [("bilinear", 2.674743, 0.783162), ("mamdani", 2.489880, 0.659920)]
)
def test_a_matrix_of_ones_own(mode, level, index):
    [row] = one(0.05, {"harm": 2.5}, mode, matrix=OWN, dimensions=["harm"]).rows
    assert (row["label"], row["risk_levels"]["harm"], row["index"]) == ("high", close(level), close(index))


@pytest.mark.parametrize(
    ("frequency", "level", "label"),
    [
        (1e-3, 4.5, "NA"),
        (1e-3, 4.49, "TNA"),
        (9.99e-4, 5, "TNA"),
        (1e-3 * (1 - 1e-15), 5, "NA"),
        (1e-12, 5, "TA"),
    ],
)
def test_the_crisp_label(frequency, level, label):
    assert one(frequency, {"business": 1, "personnel": level}).rows[0]["label"] == label


def test_level_one_is_not_blank():
    assert one(1e-7, {"business": 1})["total"] == close(0.051218 / 3)
    nothing = one(1e-2, {})
    assert (nothing["total"], nothing.rows[0]["label"], nothing["unit_shares"]) == (
        0,
        None,
        {"(no unit)": None},
    )


def test_weights_from_comparisons_and_their_consistency():
    result = one(1e-3, {"business": 5}, dimensions={"names": AREAS, "comparisons": [[2, "1/2"], ["1/4"]]})
    assert (list(result["weights"].values()), result.warnings) == (close([2 / 7, 1 / 7, 4 / 7]), [])
    circular = one(1e-3, {"business": 5}, dimensions={"names": AREAS, "comparisons": [[3, "1/3"], [3]]})
    assert circular["consistency_ratio"] == close(1.149425)
    assert "inconsistent" in circular.warnings[0]


def test_comparisons_as_an_option(plant):
    assert "inconsistent" in hra_graph.index(plant, comparisons="3,1/3;3").warnings[0]


def test_a_dimension_with_its_own_label_weights():
    doubling = [["1/2", "1/4", "1/8"], ["1/2", "1/4"], ["1/2"]]
    dimensions = {"names": ["a", "b"], "label_comparisons": {"a": doubling}}
    [row] = one(1e-4, {"a": 4, "b": 4}, dimensions=dimensions).rows
    assert row["contributions"] == close({"a": 0.5 / 2, "b": 0.284188 / 2})


@pytest.mark.parametrize(
    ("change", "message"),
    [({"weights": [3, 1, 9]}, "label weights fall"), ({"cells": OWN["cells"][::-1]}, "cells fall")],
)
def test_a_matrix_that_falls_gets_a_warning(change, message):
    assert message in one(0.05, {"harm": 2}, matrix=OWN | change, dimensions=["harm"]).warnings[0]


def test_frequencies_past_the_rows_are_cut_and_named():
    high, low = one(100, {"business": 2.5}), one(1e-30, {"business": 4.5})
    assert high["total"] == one(0.1, {"business": 2.5})["total"]
    assert low["total"] == one(1e-7, {"business": 4.5})["total"]
    assert "last row (0.1 a year): 'e'" in high.warnings[0]
    assert "first row (1e-07 a year): 'e'" in low.warnings[0]


@pytest.mark.parametrize("mode", ["bilinear", "mamdani"])
@pytest.mark.parametrize(("probability", "frequency"), [(0.01, 1e-3), (0, 1e-30)])
def test_a_frequency_from_a_fault_tree(mode, probability, frequency):
    error = {"caused_by": "slip", "demands": 0.1, "consequences": {"business": 5}}
    document = study_of({}).to_dict() | {
        "errors": {"e": error},
        "events": {"slip": {"probability": probability}},
    }
    result = hra_graph.index(hra_graph.from_dict(document), mode=mode)
    assert result["total"] == close(one(frequency, {"business": 5}, mode)["total"])
    assert bool(result.warnings) == (probability == 0)


def test_an_error_with_no_frequency_has_a_null_index_and_a_warning():
    errors = {"lost": {"consequences": {"business": 5}}}
    assert hra_graph.index(study_of(errors))["total"] is None
    result = hra_graph.index(
        study_of(errors | {"known": {"frequency": 0.1, "consequences": {"business": 5}}})
    )
    json.dumps([result.summary, result.rows], allow_nan=False)
    assert [(row["id"], row["index"]) for row in result.rows] == [("known", close(1 / 3)), ("lost", None)]
    assert "'lost'" in result.warnings[0]


def test_dimensions_that_are_not_listed_are_named_when_one_could_be_a_slip():
    errors = {id: {"frequency": 0.1, "consequences": {id: 5}} for id in ("people", "peeple")}
    result = hra_graph.index(hra_graph.from_dict({"matrix": "benavides-2010", "errors": errors}))
    assert "'peeple', 'people'" in result.warnings[0]


@pytest.mark.parametrize("name", ["pharma", "tank"])
def test_the_index_needs_a_matrix_of_labels(examples, name):
    with pytest.raises(hra_graph.InputError, match="needs a matrix of labels"):
        hra_graph.index(hra_graph.read(examples / f"{name}.yaml"))
