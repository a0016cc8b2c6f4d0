import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree, procrustes
from scipy.spatial.distance import pdist
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.inference.langevin.chunk import ForcePool
from mnlpm_pymc.inference.langevin.pivots import pivot_layout
from mnlpm_pymc.inference.langevin.start import starting_point
from mnlpm_pymc.model.specification import Specification

N = 2000
POINTS = np.random.default_rng(0).normal(size=(N, 2))
NEAR = KDTree(POINTS).query_pairs(0.2, output_type="ndarray")


def counts(pairs):
    count = sparse.coo_array((np.ones(len(pairs)), pairs.T), (N, N)).tocsr()
    return count + count.T


def test_path_lengths_recover_a_map_and_isolates_go_to_its_edge():
    layout, tied = pivot_layout(counts(NEAR), 2, np.random.default_rng(0)).T, np.unique(NEAR)
    inner = np.linalg.norm(POINTS, axis=1) < 2
    assert procrustes(POINTS[inner], layout[inner])[2] < 0.05
    radius = np.linalg.norm(layout, axis=1)
    assert np.delete(radius, tied).min() > np.quantile(radius, 0.75)


def test_a_small_world_is_no_map():
    rng = np.random.default_rng(0)
    assert pivot_layout(counts(np.vstack([NEAR, rng.integers(N, size=(N, 2))])), 2, rng) is None


def test_each_start_on_a_map_is_its_own_and_expects_the_ties_that_there_are():
    ties = np.column_stack([0 * NEAR[:, 0], NEAR])
    network = mn.MultilayerNetwork.from_indices(ties, range(N), [0])
    pool = ForcePool(network, Specification.create(network, 2, variant="gmlpm"))
    starts = [starting_point(pool, rng) for rng in np.random.default_rng(0).spawn(2)]
    assert np.abs(starts[0] - starts[1]).mean() > 0.05
    values = pool.target.variables(starts[0][None], np.random.default_rng(0))
    predictor = values["zeta"][0] - np.exp(values["theta"][0]) * pdist(values["u"][0])
    assert ndtr(predictor).sum() == pytest.approx(len(ties), rel=0.15)
