import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

from hra_graph.hep.operators import first_checks as first
from hra_graph.hep.operators.sample import FitError
from hra_graph.hep.operators.stepwise import stepwise
from support.operator_samples import NINE, SCREENING, seeded, small, thesis


def test_the_control_chart_of_the_thesis_data():
    chart = first.control_chart(thesis().time)
    assert (chart.centre, chart.lower, chart.upper) == approx((259.5016, 190.9878, 328.0154), abs=5e-5)
    assert list(np.flatnonzero(chart.outside) + 1) == [2, 22, 29]


def test_no_row_of_a_constant_column_is_out_of_control():
    assert not first.control_chart(np.full(7, 0.1)).outside.any()


def test_correlations_match_scipy():
    x = pd.read_csv(SCREENING).drop(columns="id").to_numpy(float)
    pairs = first.correlations(x)
    assert len(pairs) == 36
    for i, j, r, p in pairs:
        assert (r, p) == approx(tuple(stats.pearsonr(x[:, i], x[:, j])), rel=1e-9)


def test_a_perfect_correlation_has_a_p_of_zero():
    assert first.correlations(np.array([[1.0, -2], [2, -4], [4, -8]])) == [
        (0, 1, approx(-1), approx(0, abs=1e-7))
    ]


@pytest.mark.parametrize(("column", "f"), [(0, 48.25), (1, 90.96), (2, 18.53), (3, 0.33)])
def test_anova_gives_the_thesis_values_and_matches_scipy(column, f):
    sample = thesis()
    ours = first.anova(sample.time, sample.x[:, column])
    groups = [sample.time[sample.x[:, column] == level] for level in ours.levels]
    assert ours.f == approx(f, abs=0.005)
    assert (ours.f, ours.p) == approx(tuple(stats.f_oneway(*groups)), rel=1e-9, abs=0)
    assert ours.means == approx([group.mean() for group in groups])


def test_anova_needs_a_level_with_two_rows():
    assert first.anova(np.array([1.0, 2, 4]), np.array([1.0, 2, 3])) is None


@pytest.mark.parametrize("seed", range(12))
def test_the_normality_test_matches_statsmodels(seed):
    values = np.random.default_rng(seed).normal(size=40) ** (3 if seed == 0 else 1)
    assert first.normality(values) == approx(normal_ad(values), rel=1e-8)


def test_the_stepwise_search_gives_table_4_3():
    steps = stepwise(thesis(NINE), 0.05)
    assert [NINE[step.column] for step in steps] == ["stress", "motivation", "memory", "personality"]
    assert [step.fit.s for step in steps] == approx([17.9894, 14.0773, 13.5776, 13.3685], abs=5e-5)
    assert [step.fit.r2 for step in steps] == approx([0.605235, 0.760309, 0.778931, 0.787534], abs=5e-7)
    assert [step.cp for step in steps] == approx([103.34, 19.18, 10.83, 8.05], abs=0.005)
    last = steps[-1].fit
    assert [last.intercept, *last.coefficients] == approx([291.04, 13.65, -16.40, -6.26, -3.32], abs=0.005)
    assert last.adjusted_r2 == approx(0.780144, abs=5e-7)
    assert (last.explained, last.unexplained, last.freedom, last.f) == approx(
        (76180.5, 20552.5, 115, 106.57), rel=5e-5
    )


def test_a_looser_alpha_lets_age_and_experience_in():
    assert [NINE[step.column] for step in stepwise(thesis(NINE), 0.15)][4:] == ["age", "experience"]


def test_a_covariate_is_dropped_when_later_ones_explain_it():
    a, b, noise, blur = np.random.default_rng(3).normal(size=(4, 200))
    steps = stepwise(small(50 + a + b + 0.2 * noise, a=a, b=b, proxy=a + b + 0.6 * blur), 0.05)
    assert [(step.column, step.enters) for step in (steps[0], steps[-1])] == [(2, True), (2, False)]
    assert set(steps[-1].fit.columns) == {0, 1}


@pytest.mark.parametrize("sample", [thesis(NINE), seeded(1)])
def test_each_step_matches_statsmodels(sample):
    steps = stepwise(sample, 0.15)
    assert len(steps) > 1
    for step in steps:
        ours = step.fit
        theirs = sm.OLS(sample.time, sm.add_constant(sample.x[:, list(ours.columns)])).fit()
        assert [ours.intercept, *ours.coefficients] == approx(theirs.params)
        assert ours.p == approx(theirs.pvalues[1:], rel=1e-6, abs=0)
        assert (ours.f, ours.adjusted_r2) == approx((theirs.fvalue, theirs.rsquared_adj))
        assert ours.predict(sample.x) == approx(theirs.fittedvalues)


def test_an_exact_fit_is_refused():
    with pytest.raises(FitError, match="exact linear function of 'a'"):
        stepwise(small([2, 4, 6, 8], a=[1, 2, 3, 4]), 0.05)
