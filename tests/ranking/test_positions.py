import numpy as np
import pytest
from scipy import stats

from hra_graph.ranking.positions import kendall, positions, spearman


def test_scores_tie_at_nine_decimals():
    assert positions([1, 1 + 1e-10, 1 + 2e-9]).tolist() == [1, 1, 3]


def test_large_scores_tie_despite_rounding_error():
    assert positions([(0.1 + 0.2) * 1e12, 0.3e12, 0.3e12 + 1, 1e100]).tolist() == [1, 1, 3, 4]


def test_later_keys_break_ties():
    assert positions([1, 0, 0, 0], [0, 5, 2, 2]).tolist() == [4, 3, 1, 1]


@pytest.mark.parametrize("seed", range(30))
def test_agreement_matches_scipy(seed):
    random = np.random.default_rng(seed)
    x, y = (random.integers(0, random.integers(3, 200), 150) for _ in range(2))
    assert spearman(x, y) == pytest.approx(stats.spearmanr(x, y).statistic)
    assert kendall(x, y) == pytest.approx(stats.kendalltau(x, y).statistic)


@pytest.mark.parametrize("measure", [spearman, kendall])
def test_agreement_with_a_constant_is_unknown(measure):
    assert measure([1, 1, 1], [1, 2, 3]) is None
    assert measure([1], [1]) is None
