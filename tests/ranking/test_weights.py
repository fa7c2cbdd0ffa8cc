import numpy as np
import pytest

from hra_graph.ranking.weights import ahp, learn_weights
from support.orders import PHARMA


@pytest.mark.parametrize(
    ("triangle", "weights", "digits", "lambda_max", "ratio"),
    [
        (
            [[1 / 3, 1 / 5, 1 / 15], [1 / 4, 1 / 6], [1 / 6]],
            [0.035141, 0.083760, 0.194985, 0.686114],
            6,
            4.205865,
            0.076246,
        ),
        ([[2, 5, 4], [3, 1 / 2], [1 / 2]], [0.5129, 0.1913, 0.0845, 0.2113], 4, 4.217933, 0.080716),
        ([[3, 1 / 3], [3]], [0.333333] * 3, 6, 4.333333, 1.149425),
        ([[3]], [0.75, 0.25], 6, 2, 0),
        ([], [1], 6, 1, 0),
    ],
)
def test_ahp_gives_the_worked_values(triangle, weights, digits, lambda_max, ratio):
    found = ahp(triangle)
    assert found.weights.round(digits).tolist() == weights
    assert (found.lambda_max, found.consistency_ratio) == pytest.approx((lambda_max, ratio), abs=1e-6)


def test_ahp_recovers_the_weights_behind_consistent_comparisons_of_twenty_items():
    weights = np.random.default_rng(0).dirichlet(np.ones(20))
    found = ahp([weights[i] / weights[i + 1 :] for i in range(19)])
    assert found.weights == pytest.approx(weights)
    assert found.consistency_ratio == 0


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_learned_weights_give_the_worked_margins_at_any_scale(scale):
    learned = learn_weights(PHARMA[[12, 10, 5]] * scale)
    assert learned.margin / scale == pytest.approx(2.526316, abs=1e-6)
    assert learned.weights == pytest.approx([3 / 19, 0, 16 / 19, 0])
    assert learn_weights(PHARMA[[12, 10, 5, 13, 0]] * scale).margin / scale == pytest.approx(
        -1.313131, abs=1e-6
    )


def test_equal_errors_leave_no_margin():
    assert learn_weights(np.ones((3, 2))).margin == 0
