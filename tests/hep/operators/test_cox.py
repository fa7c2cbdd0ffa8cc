import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines import CoxPHFitter
from lifelines.statistics import proportional_hazard_test
from lifelines.utils import concordance_index
from pytest import approx
from scipy.optimize import linprog
from statsmodels.duration.hazard_regression import PHReg

from hra_graph.hep.operators.concordance import concordance
from hra_graph.hep.operators.cox import fit_cox
from hra_graph.hep.operators.sample import FitError, Sample
from support.operator_samples import PEER_CASES, frame, seeded, small, thesis


def lifelines(sample):
    return CoxPHFitter().fit(
        frame(sample), "time", "event", fit_options={"precision": 1e-12, "r_precision": 1e-14}
    )


def test_the_thesis_data_give_the_worked_fit():
    fit = fit_cox(thesis())
    assert fit.beta == approx([-1.536072, 1.391016, 0.459113, 0.376120], abs=1e-6)
    assert fit.se == approx([0.197194, 0.191647, 0.183876, 0.124544], abs=1e-6)
    assert fit.p == approx([6.72e-15, 3.92e-13, 0.012529, 0.002528], rel=2e-3, abs=0)
    assert fit.schoenfeld_p == approx([0.0621, 0.6896, 0.0200, 0.8521], abs=5e-5)
    assert (fit.loglik, fit.lr_chi2, fit.concordance) == approx((-355.6443, 204.336, 0.870043), rel=2e-6)


def test_the_thesis_data_censored_at_280():
    fit = fit_cox(thesis(censor_at=280))
    assert fit.beta == approx([-1.666715, 1.502499, 0.226852, 0.438954], abs=1e-6)
    assert (fit.loglik, fit.concordance) == approx((-292.2480, 0.880068), rel=1e-6)


@pytest.mark.parametrize(
    ("profile", "expected"), [((3, 3, 3, 2), 0.0585684), ((2, 4, 3, 3), 0.806331), ((4, 2, 2, 1), 0.00140102)]
)
def test_a_profile_has_a_probability_from_the_first_error_on(profile, expected):
    fit = fit_cox(thesis())
    assert fit.probability(np.array(profile), 240) == approx(expected, rel=5e-6)
    assert fit.probability(np.array(profile), 175) == 0


def test_the_model_printed_in_the_thesis_orders_operators_backwards():
    sample = thesis()
    score = sample.score(np.array([13.7, -16.4, -6.3, -3.3]))
    assert concordance(sample.time, sample.event, score) == approx(0.139, abs=5e-4)
    assert np.exp([13.7, score.min(), score.max()]) == approx([890_911, 9e-36, 8e9], rel=0.07, abs=0)


@pytest.mark.parametrize("case", PEER_CASES)
def test_the_fit_matches_lifelines(case):
    sample = PEER_CASES[case]()
    ours, theirs = fit_cox(sample), lifelines(sample)
    assert ours.beta == approx(theirs.params_.to_numpy(), rel=1e-5)
    assert ours.se == approx(theirs.standard_errors_.to_numpy(), rel=1e-5)
    assert ours.loglik == approx(theirs.log_likelihood_, rel=1e-9)
    assert ours.concordance == approx(theirs.concordance_index_, rel=1e-9)
    assert ours.lr_p == approx(theirs.log_likelihood_ratio_test().p_value, rel=1e-5, abs=0)
    residuals = theirs.compute_residuals(frame(sample), "schoenfeld").to_numpy()
    assert np.sort(ours.residuals, axis=0) == approx(np.sort(residuals, axis=0), abs=1e-5)
    within = float(np.median(sample.time[sample.event]).round(0))
    survival = theirs.predict_survival_function(frame(sample).iloc[:1]).loc[:within].iloc[-1, 0]
    assert ours.probability(sample.x[0], within) == approx(1 - survival, rel=1e-5)


@pytest.mark.parametrize("case", PEER_CASES)
def test_the_fit_matches_statsmodels(case):
    sample = PEER_CASES[case]()
    ours, theirs = fit_cox(sample), PHReg(sample.time, sample.x, sample.event * 1, ties="efron").fit()
    assert ours.beta == approx(theirs.params, rel=1e-7)
    assert ours.covariance == approx(theirs.cov_params(), rel=1e-6)
    assert ours.p == approx(theirs.pvalues, rel=1e-5, abs=0)


def test_the_schoenfeld_test_matches_lifelines_where_no_times_tie():
    sample = seeded(0, ties=False)
    theirs = proportional_hazard_test(lifelines(sample), frame(sample), time_transform="rank")
    assert fit_cox(sample).schoenfeld_p == approx(theirs.p_value, rel=1e-5)


def test_units_and_order_of_rows_change_nothing():
    sample = seeded(4)
    units = np.array([1e9, 1e-9, 1])
    other = Sample(sample.time[::-1] * 60, sample.event[::-1], (sample.x[::-1] + 1e4) * units, sample.names)
    assert fit_cox(other).beta * units == approx(fit_cox(sample).beta, rel=1e-8)
    assert fit_cox(other).schoenfeld_p == approx(fit_cox(sample).schoenfeld_p, rel=1e-7)


def test_an_outlier_that_errs_first_as_predicted_adds_nothing():
    sample = seeded(5, ties=False)
    x = np.vstack([sample.x, [40, 3000, 0]])
    with_outlier = Sample(np.append(sample.time, 1e-3), np.append(sample.event, True), x, sample.names)
    assert fit_cox(with_outlier).beta == approx(fit_cox(sample).beta, rel=1e-6)


NOISE = [3, 1, 4, 1, 5, 9, 2, 6]


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (small(range(1, 9), a=NOISE, b=[0.1] * 8), "'b' is constant"),
        (small(range(1, 9), a=NOISE, b=range(8), c=np.array(NOISE) * 0.1 + 7), "'c' is collinear with 'a',"),
        (small(range(1, 9), a=range(8)), "does not converge: 'a' orders"),
        (small(range(1, 9), a=NOISE, b=[1, 1, 1, 1, 0, 0, 0, 0]), "does not converge: 'b' orders"),
        (small(range(1, 9), [1, 0] * 4, a=NOISE, b=[0, 1] * 4), "does not converge: 'b' orders"),
        (small(range(1, 9), [0] + [1] * 7, b=[1] + [0] * 7), "'b' is constant among the rows that last"),
        (small([1, 2, 3], a=[1, 3, 2], b=[2, 1, 1]), "3 rows are too few"),
        (small([5, 5, 7], [1, 1, 0], a=[1, 3, 2]), "two distinct error times, and the data have 1"),
        (small([5, 6, 7], [0, 0, 0], a=[1, 3, 2]), "two distinct error times, and the data have 0"),
    ],
)
def test_data_that_determine_no_fit_are_refused_by_name(sample, message):
    with pytest.raises(FitError, match=message):
        fit_cox(sample)


def has_a_maximum(sample):
    """By linear programming: no direction of β favours every error over all the rows at risk with it."""
    gaps = np.vstack(
        [sample.x[i] - sample.x[sample.time >= sample.time[i]] for i in np.flatnonzero(sample.event)]
    )
    best = linprog(-gaps.sum(axis=0), A_ub=-gaps, b_ub=np.zeros(len(gaps)), bounds=(-1, 1))
    return -best.fun < 1e-9 and np.linalg.matrix_rank(gaps) == sample.x.shape[1]


def test_a_fit_is_refused_exactly_when_the_likelihood_has_no_maximum():
    random = np.random.default_rng(7)
    outcomes = []
    for _ in range(400):
        n = random.integers(5, 12)
        a, b = random.integers(0, 3, n), random.normal(size=n).round(1)
        sample = small(np.ceil(5 * np.exp(a - b) * random.weibull(2, n)), random.random(n) < 0.8, a=a, b=b)
        if len(set(sample.time[sample.event])) < 2:
            continue
        try:
            fitted = bool(np.isfinite(fit_cox(sample).se).all())
        except FitError:
            fitted = False
        assert fitted == has_a_maximum(sample)
        outcomes.append(fitted)
    assert 50 < sum(outcomes) < len(outcomes) - 50


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.tuples(st.integers(1, 6), st.booleans(), st.integers(0, 9)), min_size=1, max_size=25))
def test_concordance_matches_a_count_of_all_pairs(rows):
    shares = [
        (risk > other) + (risk == other) / 2
        for time, error, risk in rows
        for later, errs, other in rows
        if error and (later > time or (later == time and not errs))
    ]
    time, event, risk = map(np.array, zip(*rows, strict=True))
    assert concordance(time, event, risk) == (approx(np.mean(shares)) if shares else None)


def test_concordance_matches_lifelines_on_many_rows():
    sample = seeded(6, n=5000)
    risk = -sample.x[:, 0].round(1)
    assert concordance(sample.time, sample.event, risk) == approx(
        concordance_index(sample.time, -risk, sample.event)
    )
