import math

import numpy as np
import pytest
from lifelines import KaplanMeierFitter, WeibullAFTFitter, WeibullFitter
from pytest import approx
from scipy import stats

from hra_graph.hep.operators.rank_regression import kaplan_meier, median_ranks, rank_regressions
from hra_graph.hep.operators.sample import FitError
from hra_graph.hep.operators.weibull import Weibull, fit_weibull
from support.operator_samples import PEER_CASES, frame, seeded, small, thesis


@pytest.mark.parametrize(
    ("censor_at", "likelihood", "ranks"),
    [
        (np.inf, (10.85136, 271.8140, -568.7942), (10.90025, 271.6841)),
        (280, (11.05247, 271.1670, -466.2307), (11.13476, 270.7997)),
    ],
)
def test_the_thesis_data_give_the_worked_fits(censor_at, likelihood, ranks):
    sample = thesis((), censor_at)
    fit = fit_weibull(sample)
    assert (fit.shape, math.exp(fit.intercept), fit.loglik) == approx(likelihood, rel=1e-6)
    line = rank_regressions(sample.time, sample.event)["weibull"].as_weibull()
    assert (line.shape, line.scale) == approx(ranks, rel=1e-6)


def test_the_thesis_fit_gives_its_table_of_hazards():
    sample = thesis()
    plot = rank_regressions(sample.time, sample.event)["weibull"]
    curve = plot.as_weibull()
    assert (plot.r, curve.mean, curve.median) == approx((0.997125, 259.386, 262.701), rel=2e-6)
    hazards = [curve.hazard(t) for t in (180, 259.386, 262.701, 332)]
    assert hazards == approx([0.000681222, 0.0253631, 0.0287610, 0.292028], rel=3e-5)


def test_the_thesis_data_give_the_worked_regression():
    fit = fit_weibull(thesis())
    assert fit.gamma == approx([0.056994, -0.050435, -0.014537, -0.013856], abs=1e-6)
    assert (fit.intercept, fit.shape, fit.loglik) == approx((5.625536, 24.92437, -471.3366), rel=1e-6)


@pytest.mark.parametrize("case", PEER_CASES)
def test_the_fits_match_lifelines(case):
    sample = PEER_CASES[case]()
    plain, theirs = fit_weibull(sample.without_covariates()), WeibullFitter().fit(sample.time, sample.event)
    assert (plain.shape, math.exp(plain.intercept)) == approx((theirs.rho_, theirs.lambda_), rel=1e-4)

    ours = fit_weibull(sample)
    theirs = WeibullAFTFitter().fit(
        frame(sample), "time", "event", fit_options={"ftol": 1e-15, "maxiter": 1000}
    )
    names = list(sample.names)
    assert ours.gamma == approx(theirs.params_["lambda_"][names].to_numpy(), rel=1e-4)
    assert ours.se == approx(theirs.standard_errors_["lambda_"][names].to_numpy(), rel=1e-4)
    assert ours.intercept == approx(theirs.params_["lambda_"]["Intercept"], rel=1e-4)
    assert ours.shape == approx(math.exp(theirs.params_["rho_"]["Intercept"]), rel=1e-4)
    assert ours.loglik == approx(theirs.log_likelihood_, rel=1e-8)
    assert ours.medians(sample) == approx(theirs.predict_median(frame(sample)).to_numpy(), rel=1e-4)


@pytest.mark.parametrize(("shape", "scale"), [(0.1, 1e-6), (1, 5), (400, 1e9)])
def test_any_shape_and_unit_is_recovered(shape, scale):
    fit = fit_weibull(small(scale * np.random.default_rng(1).weibull(shape, 20_000)))
    assert fit.shape == approx(shape, rel=0.02)
    assert fit.intercept == approx(math.log(scale), abs=0.03 / shape)


def test_the_distribution_matches_scipy_down_to_tiny_probabilities():
    ours, theirs = Weibull(24.9, 263.0), stats.weibull_min(24.9, scale=263.0)
    assert (ours.mean, ours.median) == approx((theirs.mean(), theirs.median()))
    assert ours.probability(20) == approx(theirs.cdf(20), rel=1e-12, abs=0)
    assert ours.hazard(250) == approx(theirs.pdf(250) / theirs.sf(250))
    assert ours.probability(1e300) == 1


@pytest.mark.parametrize(
    "sample",
    [
        small(np.exp([1, 2, 3, 4, 2, 3]), a=[1, 2, 3, 4, 2, 3]),
        small(range(1, 9), [1, 0] * 4, a=[0, 1] * 4),
    ],
)
def test_a_fit_without_a_maximum_names_the_covariate(sample):
    with pytest.raises(FitError, match="does not converge: 'a'"):
        fit_weibull(sample)


def test_ranks_after_censoring_follow_the_rule_row_by_row():
    sample = seeded(1, n=60)
    rows = sorted(zip(sample.time, ~sample.event, strict=True))
    rank, expected = 0, []
    for i, (_, censored) in enumerate(rows):
        if not censored:
            rank += (61 - rank) / (1 + 60 - i)
            expected.append((rank - 0.3) / 60.4)
    assert median_ranks(sample.time, sample.event)[1] == approx(expected)


@pytest.mark.parametrize(
    ("name", "law"),
    [("weibull", stats.weibull_min(1.5)), ("normal", stats.norm(50, 8)), ("lognormal", stats.lognorm(1))],
)
def test_the_straightest_plot_is_that_of_the_true_distribution(name, law):
    sample = small(law.rvs(3000, random_state=2))
    fits = rank_regressions(sample.time, sample.event)
    assert max(fits, key=lambda key: fits[key].r) == name


def test_kaplan_meier_matches_lifelines():
    sample = seeded(2)
    times, reliability = kaplan_meier(sample.time, sample.event)
    assert reliability == approx(KaplanMeierFitter().fit(sample.time, sample.event).predict(times).to_numpy())
