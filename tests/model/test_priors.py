import numpy as np
import pytest
from scipy import stats

import mnlpm_pymc as mn

# K: b_zeta, b_theta, v_zeta, v_theta, from the simulated table of Sosa and Betancourt.
PAPER = {
    1: (1.508, 2.448, 0.868, 1.106),
    3: (3.009, 1.066, 1.227, 0.730),
    6: (4.434, 0.290, 1.489, 0.381),
}


@pytest.mark.parametrize("K", PAPER)
def test_default_agrees_with_the_papers_table(K):
    p = mn.Priors.default(K)
    np.testing.assert_allclose((p.b_zeta, p.b_theta, p.v_zeta, p.v_theta), PAPER[K], atol=0.01)
    np.testing.assert_allclose((p.b_sigma, p.b_kappa, p.v_nu), (0.074, 0.074, 0.192), atol=5e-4)


def test_any_tie_probability_follows_the_rule():
    distance = stats.chi(2, scale=np.sqrt(2 / 9)).mean()
    expected = 2 * np.log(-stats.norm.ppf(0.02) / distance)
    assert mn.Priors.default(2, tie_probability=0.02).b_theta == pytest.approx(expected)


@pytest.mark.parametrize(("K", "probability"), [(8, 0.1), (500, 0.1), (2, 0.5), (2, 0.9)])
def test_theta_variance_has_a_floor(K, probability):
    assert mn.Priors.default(K, probability).b_theta == 0.1


@pytest.mark.parametrize(
    "changes",
    [
        {"b_kappa": 0},
        {"a_zeta": -1},
        {"m_zeta": np.nan},
        {"v_theta": "wide"},
        {"m_nu": [0, 0, 0]},
        {"V_nu": [[1, 2], [2, 1]]},
        {"tie_probability": 1},
    ],
)
def test_an_invalid_prior_is_named(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        mn.Priors.default(2, **changes)
