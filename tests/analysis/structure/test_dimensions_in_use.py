import numpy as np
import pytest

import mnlpm_pymc as mn


def test_dimensions_are_counted_by_their_share_of_the_variance(random_network, quick_fit):
    idata = quick_fit(random_network(), 3, shrinkage=True)
    shares = np.array([[0.9, 0.06, 0.04], [0.4, 0.3, 0.3]])
    idata.posterior["dimension_scale"].values[:] = np.sqrt(3 * shares)[:, None]
    assert mn.dimensions_in_use(idata).to_series().to_dict() == {1: 0, 2: 0.5, 3: 0.5}
    assert mn.dimensions_in_use(idata, 0.1).values.tolist() == [0.5, 0, 0.5]
    assert mn.dimensions_in_use(idata, 0.5).to_series().to_dict() == {0: 0.5, 1: 0.5, 2: 0, 3: 0}
    with pytest.raises(ValueError, match="threshold"):
        mn.dimensions_in_use(idata, 5)


@pytest.mark.slow
@pytest.mark.parametrize("K", [1, 2])
def test_the_true_dimension_is_the_most_probable(K, quick_fit):
    truth = {"zeta": 2.0, "theta": 0.7, "kappa2": 1.0, "sigma2": 0.02}
    network, _ = mn.simulate(n_actors=40, n_layers=3, K=K, random_seed=1, **truth)
    idata = quick_fit(network, 5, shrinkage=True, draws=400, tune=500)
    assert mn.dimensions_in_use(idata).idxmax() == K
