import pytest
from pytest import approx
from scipy import stats

import hra_graph
from hra_graph.hep import assess
from support.tasks import column, explained, study_of

TIRED = {2: 1, 12: 0.9, 21: 0.95, 25: 0.5}


@pytest.mark.parametrize(
    ("epcs", "effects", "contributions", "raw"),
    [
        ({1: 0.8, 15: 1, 25: 0.7}, [13.8, 3, 1.42], [0.9275, 0.6667, 0.2958], "1.17576"),
        (
            {**TIRED, 27: 0.3},
            [11, 3.7, 1.95, 1.3, 1.06],
            [0.9091, 0.7297, 0.4872, 0.2308, 0.0566],
            "2.1872994",
        ),
    ],
)
def test_the_drivers_of_the_thesis_are_cut_to_one_with_a_warning(epcs, effects, contributions, raw):
    result = hra_graph.explain(
        study_of({"method": "heart", "type": "E", "epcs": epcs}, heart_table="perez-2013")
    )
    assert column(result, "effect") == approx(effects)
    assert column(result, "contribution") == approx(contributions, abs=5e-5)
    assert (result["raw"], result["probability"], result["upper"]) == approx((float(raw), 1, 1))
    assert result.warnings == [f"Task 't': the raw value is {raw}, which is over 1, so it is cut to 1."]


@pytest.mark.parametrize(("low_morale", "raw"), [(31, 2.1872994), (27, 2.3111088)])
def test_the_default_table_numbers_low_morale_otherwise(low_morale, raw):
    assert explained("heart", type="E", epcs={**TIRED, low_morale: 0.3})["raw"] == approx(raw)


def test_the_bounds_scale_with_the_effects_and_are_the_percentiles_of_the_range():
    study = study_of({"method": "heart", "type": "e", "epcs": {2: 0.2, 15: 0.5}})
    found = assess(study.nodes["t"].data, study)
    assert (found.summary["lower"], found.probability, found.summary["upper"]) == approx((0.042, 0.12, 0.27))
    law = stats.lognorm(found.spread.sigma, scale=found.spread.median)
    assert law.ppf([0.05, 0.95]) == approx([0.042, 0.27], rel=1e-3)
    assert [line.without for line in found.factors] == approx([0.04, 0.06])


def test_a_nominal_value_outside_the_bounds_warns_and_takes_the_range_along():
    assert explained("heart", type="E", nominal=0.045).warnings == []
    study = study_of({"method": "heart", "type": "E", "nominal": 0.2})
    found = assess(study.nodes["t"].data, study)
    assert found.probability == 0.2
    assert "0.2 is outside the bounds of type E, 0.007 to 0.045" in found.warnings[0]
    assert found.spread.bounds == approx((0.07, 0.45))


def test_an_error_factor_keeps_the_point_value_as_the_mean():
    study = study_of({"method": "heart", "type": "F", "error_factor": 3})
    spread = assess(study.nodes["t"].data, study).spread
    law = stats.lognorm(spread.sigma, scale=spread.median)
    assert (law.mean(), law.ppf(0.95) / law.median()) == approx((0.003, 3), rel=1e-3)
    result = hra_graph.explain(study)
    assert [result["lower"], result["upper"]] == approx(law.ppf([0.05, 0.95]), rel=1e-3)


def test_a_study_overrides_and_extends_the_tables_for_itself_alone():
    task = {"method": "heart", "type": "E", "epcs": {14: 1, 40: 0.5}}
    own = {
        "epcs": {14: {"multiplier": 3}, 40: {"multiplier": 2}},
        "tables": {"types": {"E": {"nominal": 0.01}}},
    }
    assert hra_graph.explain(study_of(task, **own))["probability"] == approx(0.01 * 3 * 1.5)
    assert explained("heart", type="E", epcs={14: 1})["probability"] == approx(0.02 * 4)
