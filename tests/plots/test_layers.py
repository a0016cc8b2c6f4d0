import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import mnlpm_pymc as mn
from mnlpm_pymc.plots.layers import graph_layout


def test_every_tie_joins_its_two_actors(wiring):
    axes = mn.plot_layers(wiring, ax=Figure())
    points = axes[0].collections[0].get_offsets()
    for j, ax in enumerate(axes):
        ends = ax.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2]
        np.testing.assert_array_equal(ends, points[wiring.ties[wiring.ties[:, 0] == j, 1:]])
        assert [text.get_text() for text in ax.texts] == list(wiring.actors)


@pytest.mark.parametrize("n", [30, 900])
def test_a_ring_is_laid_out_with_neighbours_near(n):
    ties = np.column_stack([np.zeros(n, int), np.arange(n), (np.arange(n) + 1) % n])
    points = graph_layout(mn.MultilayerNetwork.from_indices(ties, range(n), ["ring"]))
    steps = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
    assert steps.mean() < 0.2 * pdist(points).mean()


@pytest.mark.parametrize("n", [2, 9, 400])
def test_a_network_without_ties_is_spread_out(n):
    network = mn.MultilayerNetwork(np.zeros((n, n)))
    assert pdist(graph_layout(network)).min() > 0
    assert mn.plot_layers(network, ax=Figure()).get_title() == "0"
