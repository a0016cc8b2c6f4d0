import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from mnlpm_pymc.kernels.pairwise import pairwise_distances, pairwise_gradient, table_cells
from mnlpm_pymc.network.index.pairs import Pairs


def cells_for(n_actors, n_layers, directed):
    return table_cells(*Pairs.of(n_actors, directed).all().T, n_actors, n_layers, 1 + directed)


@given(st.integers(2, 19), st.integers(1, 4), st.integers(1, 7), st.booleans())
def test_distances_and_gradient_match_scipy(n_actors, n_layers, K, directed):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1 + directed, n_layers, n_actors, K))
    cells, pairs = (
        cells_for(n_actors, n_layers, directed),
        tuple(Pairs.of(n_actors, directed).all().T),
    )

    def expected(x):
        return np.array([cdist(a, b)[pairs] for a, b in zip(x[0], x[-1], strict=True)])

    distance = pairwise_distances(x, cells)
    np.testing.assert_allclose(distance, expected(x), rtol=1e-13)
    slope, step = rng.normal(size=distance.shape), 1e-7 * rng.normal(size=x.shape)
    change = np.sum(slope * (expected(x + step) - expected(x - step))) / 2
    gradient = pairwise_gradient(x, cells, distance, slope)
    np.testing.assert_allclose(np.sum(gradient * step), change, rtol=1e-5, atol=1e-13)


def test_actors_on_one_spot_pull_on_nobody():
    x, cells = np.array([[[[1.0, 2.0], [1.0, 2.0], [4.0, 6.0]]]]), cells_for(3, 1, False)
    distance = pairwise_distances(x, cells)
    np.testing.assert_allclose(distance, [[0, 5, 5]], atol=1e-15)
    gradient = pairwise_gradient(x, cells, distance, np.ones((1, 3)))
    np.testing.assert_allclose(gradient[0, 0], [[-0.6, -0.8], [-0.6, -0.8], [1.2, 1.6]])
