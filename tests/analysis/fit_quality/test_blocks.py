import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality.blocks import DiagonalBlocks


def grouped(groups, kind, family="binary", times=None):
    rng, n = np.random.default_rng(0), len(groups)
    ties = rng.poisson(0.5, (2, len(times or [0]), n, n)) * np.equal.outer(groups, groups)
    ties = np.where(rng.random(ties.shape) < 0.05, np.nan, ties > 0 if family == "binary" else ties)
    ties[..., range(n), range(n)] = 0
    ties[0, :, 2] = ties[0, :, :, 2] = 0
    if kind == "undirected":
        ties = np.triu(ties) + np.triu(ties).mT
    if kind == "two modes":
        ties = ties[..., : n // 3, n // 3 :]
    return mn.MultilayerNetwork(
        ties if times else ties[:, 0],
        directed=kind == "directed",
        bipartite=kind == "two modes",
        family=family,
        times=times,
        within=groups,
        present=(np.arange(n) != 2) | np.array([[False], [True]]),
    )


@pytest.mark.parametrize(
    ("family", "times"), [("binary", None), ("count", None), ("binary", [1, 2, 3])]
)
@pytest.mark.parametrize("kind", ["undirected", "directed", "two modes"])
def test_a_check_by_group_equals_that_of_whole_matrices(made_up_fit, kind, family, times):
    network = grouped(np.array([0, 1, 2, 1] * 2 + [2, 0, 1] * 5), kind, family, times)
    assert DiagonalBlocks.smallest(network).shape[0] == 3
    idata, options = made_up_fit(network, 10), {"replicas": 10, "random_seed": 0}
    whole = mn.predictive_check(idata, statistics={"total": np.sum}, **options)
    found = mn.predictive_check(idata, **options)
    xr.testing.assert_allclose(found, whole.drop_sel(statistic="total"), rtol=1e-7)


def test_very_unequal_groups_keep_one_block():
    network = grouped(np.array([0] * 12 + [1, 1, 2, 2]), "directed")
    assert DiagonalBlocks.smallest(network).shape == (1, 16, 16)
