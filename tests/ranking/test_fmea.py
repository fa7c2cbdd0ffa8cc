import numpy as np
import pytest
from pymcdm import normalizations, weights
from pymcdm.methods import TOPSIS

from hra_graph.ranking.fmea import entropy_weights, topsis


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
@pytest.mark.parametrize("seed", range(20))
def test_topsis_and_entropy_weights_match_pymcdm(seed):
    ratings = np.random.default_rng(seed).integers(2, 21, (4 + seed, 3)) / 2
    ours = entropy_weights(ratings)
    assert ours == pytest.approx(weights.entropy_weights(ratings))
    peer = TOPSIS(normalization_function=normalizations.vector_normalization)
    assert topsis(ratings, ours) == pytest.approx(peer(ratings, ours, np.ones(3)))


def test_the_printed_normalisation_gives_negative_weights():
    ratings = np.array([[8, 5, 5]] + 4 * [[1, 5, 5]])
    assert entropy_weights(ratings, "vector") == pytest.approx([3.150, -1.075, -1.075], abs=1e-3)


@pytest.mark.parametrize("normalisation", ["sum", "vector"])
@pytest.mark.parametrize("modes", [1, 7])
def test_equal_modes_have_equal_weights_and_a_closeness_of_one_half(modes, normalisation):
    ratings = np.tile([7.45, 3, 9], (modes, 1))
    found = entropy_weights(ratings, normalisation)
    assert found == pytest.approx([1 / 3] * 3)
    assert topsis(ratings, found).tolist() == [0.5] * modes
