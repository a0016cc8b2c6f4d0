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
