import numpy as np
from scipy.spatial import KDTree

from mnlpm_pymc.inference.variational.spectral import spectral_layout


def test_a_geometric_graph_is_unfolded_despite_isolates_and_small_components():
    rng = np.random.default_rng(0)
    points = rng.random((600, 2)) * [1.3, 1]
    pairs = KDTree(points).query_pairs(0.12, output_type="ndarray")
    pairs = np.concatenate([pairs, [[600, 601], [602, 603]]])
    layout = spectral_layout(np.column_stack([np.zeros(len(pairs), int), pairs]), 610, 2, rng)
    for axis in range(2):
        assert abs(np.corrcoef(layout[:600, axis], points[:, axis])[0, 1]) > 0.85
    assert not layout[600:].any()
