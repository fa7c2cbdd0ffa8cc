"""The tasks of the packaged examples, carried through their trees and fixes."""

import pytest
from pytest import approx

import hra_graph
from support.tasks import ISOLATE, study_of


def by_id(result, key):
    return {row["id"]: row[key] for row in result.rows}


def test_the_cases_of_the_note(examples):
    result = hra_graph.evaluate(hra_graph.read(examples / "valves.yaml"))
    expected = {
        "check-misses": 0.145,
        "closed-after-test": 1.45e-3,
        "one-valve": 3.661616e-4,
        "both-valves": 5.242372e-5,
        "calibration": 4.63206e-4,
        "start-screening": 0.033,
        "start-manual": 6.039976e-4,
        "start-total": 8.099468e-3,
        "start-curve": 1.047042e-2,
    }
    assert by_id(result, "probability") == approx(expected)
    found = by_id(result, "probability")
    assert found["both-valves"] / found["one-valve"] == approx(0.143171, abs=5e-7)


def test_independent_valves_would_fail_together_far_less_often(examples):
    document = hra_graph.read(examples / "valves.yaml").to_dict()
    for event in document["events"].values():
        event.pop("depends_on", None)
    result = hra_graph.evaluate(hra_graph.from_dict(document))
    assert by_id(result, "probability")["both-valves"] == approx(1.34e-7, abs=5e-10)


def test_the_spill_and_what_contributes_to_it(examples):
    study = hra_graph.read(examples / "heart.yaml")
    assert [hra_graph.explain(study, t)["probability"] for t in ("connect", "close-drain")] == approx(
        [0.12, 0.0156]
    )
    (spill,) = hra_graph.evaluate(study).rows
    assert (spill["probability"], spill["frequency"]) == approx((0.0274128, 0.548256))
    trace = hra_graph.trace(study)
    roots = {"drain-left-open": 0.562248, "hose-misconnected": 0.430923, "interlock-fails": 0.430923}
    assert by_id(trace, "contribution") == approx(roots, abs=5e-7)
    epcs = {line["id"]: line["contribution"] for row in trace.rows for line in row.get("factors") or ()}
    assert epcs == approx(
        {"epc-16": 0.281124, "epc-17": 0.345999, "epc-2": 0.287282, "epc-15": 0.215461}, abs=5e-7
    )


@pytest.mark.parametrize(
    ("example", "fixes", "cost", "risk", "benefit"),
    [
        ("heart", "second-check", 5, 0.382272, 0.165984),
        ("heart", "longer-slot", 8, 0.390752, 0.157504),
        ("heart", "new-interlock", 20, 0.3356256, 0.2126304),
        ("heart", "second-check longer-slot", 13, 0.223424, 0.324832),
        ("heart", "second-check new-interlock", 25, 0.1678272, 0.3804288),
        ("heart", "second-check longer-slot new-interlock", 33, 0.1519424, 0.3963136),
        ("operators", "other-crew", 6, 1.177037, 1.153666),
        ("operators", "better-tester", 10, 0.932281, 1.398422),
        ("operators", "calmer-line", 3, 8.327164, -5.996461),
        ("operators", "other-crew better-tester", 16, 0.470815, 1.859888),
    ],
)
def test_the_risk_after_each_set_of_fixes(hra_json, examples, example, fixes, cost, risk, benefit):
    result = hra_json("whatif", examples / f"{example}.yaml", *fixes.split())
    assert (result["cost"], result["after"]) == approx((cost, risk))
    assert result["before"] - result["after"] == approx(benefit)
    assert result["before"] == approx({"heart": 0.548256, "operators": 2.330703}[example])


@pytest.mark.parametrize(
    ("example", "budget", "chosen"),
    [
        ("heart", 20, {"second-check", "longer-slot"}),
        ("heart", 28, {"second-check", "new-interlock"}),
        ("operators", 16, {"other-crew", "better-tester"}),
        ("operators", 100, {"other-crew", "better-tester"}),
    ],
)
def test_the_best_set_for_a_budget(hra_json, examples, example, budget, chosen):
    assert set(hra_json("optimise", examples / f"{example}.yaml", "--budget", budget)["chosen"]) == chosen


def after(hra_json, task, **effect):
    study = study_of(
        task,
        errors={"top": {"caused_by": ["e"]}},
        events={"e": {"task": "t"}},
        recommendations={"fix": {"cost": 1, "effects": [{"target": "t", **effect}]}},
    )
    hra_graph.export(study, "s.yaml")
    result = hra_json("whatif", "s.yaml", "fix")
    return result["after"], " ".join(result["warnings"])


def test_better_ergonomics_in_the_spar_h_task(hra_json):
    assert after(hra_json, ISOLATE, psf="ergonomics", level="good") == (approx(0.043), "")


def test_a_better_level_that_raises_the_result_warns(hra_json):
    levels = {"procedures": "incomplete", "complexity": "high", "stress": "high"}
    risk, warnings = after(hra_json, {"method": "spar-h", "diagnosis": levels}, psf="stress", level="nominal")
    assert risk == 1
    assert "from 0.668896 to 1" in warnings


@pytest.mark.parametrize(
    ("profile", "expected"), [({"memory": 2, "personality": 1}, 0.0470815), ({"stress": 2}, 0.333087)]
)
def test_a_fix_changes_an_operator_s_profile(hra_json, examples, profile, expected):
    task = hra_graph.read(examples / "operators.yaml").nodes["assembly"].data
    assert after(hra_json, task, profile=profile) == (approx(expected, rel=2e-6), "")


def test_a_fix_that_leaves_the_fitted_range_warns(hra_json, examples):
    task = hra_graph.read(examples / "operators.yaml").nodes["assembly"].data
    assert "'stress' is 7, outside the fitted range" in after(hra_json, task, profile={"stress": 7})[1]


def test_a_factor_acts_after_the_cut(hra_json):
    risk, warnings = after(hra_json, {"method": "heart", "type": "A", "epcs": {15: 1}}, factor=0.5)
    assert risk == 0.5
    assert "1.65" in warnings


def test_sampling_a_heart_task_gives_its_bounds():
    study = study_of({"method": "heart", "type": "F", "epcs": {15: 1}}, events={"e": {"task": "t"}})
    result = hra_graph.uncertainty(study, "e", samples=20_000)
    assert (result["p05"], result["p95"]) == approx((0.0024, 0.021), rel=0.01)
