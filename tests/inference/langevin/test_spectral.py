import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from mnlpm_pymc.inference.langevin.spectral import spectral_layout


def test_the_layout_follows_the_dense_eigenvectors_despite_isolates_and_small_components():
    rng = np.random.default_rng(0)
    points = rng.random((600, 2)) * [1.3, 1]
    pairs = KDTree(points).query_pairs(0.12, output_type="ndarray")
    adjacency = np.zeros((600, 600))
    adjacency[tuple(pairs.T)] = adjacency[tuple(pairs.T[::-1])] = 1
    vectors = eigh(adjacency, np.diag(adjacency.sum(axis=0)))[1][:, ::-1]
    pairs = np.concatenate([pairs, [[600, 601], [602, 603]]])
    count = sparse.coo_array((np.ones(len(pairs)), pairs.T), (610, 610)).tocsr()
    layout = spectral_layout(count + count.T, 2, rng).T
    for axis in range(2):
        assert abs(spearmanr(layout[:600, axis], vectors[:, 1 + axis])[0]) > 0.99
    assert not layout[600:].any()
