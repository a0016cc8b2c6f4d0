import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import mnlpm_pymc as mn


@pytest.mark.parametrize("directed", [False, True])
def test_ties_follow_the_returned_parameters(directed):
    network, true = mn.simulate(
        120, 3, K=2, directed=directed, density=0.15, theta=2, random_seed=1
    )
    assert (true["theta"] == 2).all()
    pairs = np.nonzero(1 - np.eye(120)) if directed else np.triu_indices(120, 1)
    for j, ties in enumerate(network.to_array()):
        distance = cdist(true["u"][j], true["v" if directed else "u"][j])
        p, y = stats.norm.cdf(true["zeta"].values[j] - np.exp(2) * distance)[pairs], ties[pairs]
        assert p.mean() == pytest.approx(0.15, abs=0.01)
        for part in (p < 0.2, p >= 0.2):
            assert abs((y - p)[part].sum()) < 4 * np.sqrt((p * (1 - p))[part].sum())


def test_seeded_and_checked():
    assert mn.simulate(9, 2, random_seed=3)[0] == mn.simulate(9, 2, random_seed=3)[0]
    with pytest.raises(TypeError, match="sigma2"):
        mn.simulate(9, 2, sigma=1)
    with pytest.raises(ValueError, match="shape"):
        mn.simulate(9, 2, zeta=[1, 2, 3])
    with pytest.raises(ValueError, match="n_actors"):
        mn.simulate(1, 2)


def test_reciprocity_is_the_log_odds_ratio_between_the_arcs():
    flat = {"theta": -30, "density": 0.2, "directed": True, "random_seed": 0}
    network, truth = mn.simulate(150, 2, reciprocity=[2.5, -1], **flat)
    assert truth["reciprocity"].values.tolist() == [2.5, -1]
    for ties, wanted in zip(network.to_array(), [2.5, -1], strict=True):
        counts = np.bincount((2 * ties + ties.T)[np.triu_indices(150, 1)].astype(int))
        assert abs(np.log(counts) @ [1, -1, -1, 1] - wanted) < 4 * np.sqrt((1 / counts).sum())
    np.testing.assert_allclose(network.summary()["density"], 0.2, atol=4 * 0.4 / 105)


def test_a_cap_limits_the_ties_sent_in_its_layer():
    network, _ = mn.simulate(
        40, 2, directed=True, density=0.3, max_choices=[3, None], random_seed=0
    )
    most = network.to_array().sum(axis=2).max(axis=1)
    assert most[0] == 3 < most[1]
