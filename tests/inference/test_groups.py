"""Pairs from two groups cost a fit nothing, and each group has a frame of its own."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.inference.gibbs.chain import Chain
from mnlpm_pymc.inference.hmc.preconditioner import softest_modes
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification


def test_groups_give_the_density_of_hidden_pairs_from_far_fewer_strips(random_network):
    groups = np.random.default_rng(0).integers(12, size=300)
    network = random_network(300, 2, True, 0.1, within=groups)
    hidden = mn.MultilayerNetwork(network.to_array(), directed=True)
    targets = [
        Target(own, Specification.create(own, 2, sociality=True)) for own in (network, hidden)
    ]
    x, grads = (
        np.random.default_rng(1).normal(0, 0.5, targets[0].size),
        np.empty((2, targets[0].size)),
    )
    values = [
        log_density(own.new_plan(), x, grad) for own, grad in zip(targets, grads, strict=True)
    ]
    assert values[0] == pytest.approx(values[1], rel=1e-6)
    np.testing.assert_allclose(*grads, rtol=1e-3, atol=1e-3)
    strips = [sum(len(tile.fields["layer"]) for tile in own.dyads.tiles) for own in targets]
    assert strips[0] < 0.25 * strips[1]


@pytest.mark.parametrize("options", [{}, {"layer_dependence": "learned"}], ids=["equal", "learned"])
def test_groups_that_turn_freely_keep_their_shapes(random_network, quick_fit, options):
    groups = np.arange(15) % 3
    idata = quick_fit(random_network(15, 2, within=groups), **options)
    shape, posterior = np.random.default_rng(0).normal(size=(15, 2)), idata.posterior
    turns = ortho_group.rvs(2, 3 * posterior["kappa2"].size, random_state=0).reshape(-1, 3, 2, 2)
    turned = np.einsum("ik,sikl->sil", shape, turns[:, groups]).reshape(posterior["eta"].shape)
    own = {"eta": turned, "u": turned[:, :, None].repeat(2, axis=2)}
    raw = groups_of(idata)
    raw["posterior"] = raw["posterior"].assign({n: (posterior[n].dims, x) for n, x in own.items()})
    mean = mn.align(make_result(raw)).posterior["u"].mean(("chain", "draw", "layer")).values
    for members in groups == np.arange(3)[:, None]:
        np.testing.assert_allclose(pdist(mean[members]), pdist(shape[members]), rtol=1e-6)


def test_pairs_from_two_groups_are_not_ranked(random_network, quick_fit):
    groups = np.arange(12) % 3
    idata = quick_fit(network := random_network(12, 2, within=groups))
    links = mn.predict_links(idata)
    assert (groups[links["source"]] == groups[links["target"]]).all()
    assert len(links) == network.n_observed - len(network.ties)
    assert "between two groups mean nothing" in repr(mn.diagnose(idata))
    with pytest.raises(mn.NotApplicable, match="Every dyad"):
        mn.predict_links(idata, "unobserved")


def test_analyses_stay_within_the_groups(random_network, quick_fit):
    groups = np.arange(12) % 2
    idata = quick_fit(random_network(12, 2, within=groups))
    found, same = mn.actor_groups(idata, 2), np.equal.outer(groups, groups)
    assert not found["comembership"].values[~same].any()
    assert len({*zip(groups, found["group"].values, strict=True)}) == found.attrs["n_groups"] == 4
    distances = [pdist(u)[same[np.triu_indices(12, 1)]] for u in idata.posterior["u"].values[0, 0]]
    wanted = np.corrcoef(distances)[0, 1]
    assert mn.layer_correlation(idata, "distance")[0, 0, 0, 1] == pytest.approx(wanted)


def test_gibbs_sweeps_groups_in_any_order_as_it_does_hidden_pairs(random_network):
    groups = np.repeat([0, 1, 2, 3], [6, 1, 9, 4])
    shuffled = np.random.default_rng(0).permutation(20)
    array = random_network(20, 2, missing=0.1, within=groups).to_array()
    # Each group's members keep their order, and the groups that of their first members.
    shuffled_groups = pd.factorize(groups[shuffled])[0]
    order = np.argsort(shuffled_groups, kind="stable")
    hidden = mn.MultilayerNetwork(array[:, shuffled[order]][:, :, shuffled[order]])
    grouped = mn.MultilayerNetwork(array[:, shuffled][:, :, shuffled], within=shuffled_groups)
    chains = [Chain(own, Specification.create(own, 2), False) for own in (grouped, hidden)]
    start = chains[0].start(np.random.default_rng(1))
    starts = start, start | {"u": start["u"][:, order], "eta": start["eta"][order]}
    (found, stats), (wanted, wanted_stats) = (
        chain.advance(own, np.random.default_rng(2), tune=True)
        for chain, own in zip(chains, starts, strict=True)
    )
    np.testing.assert_allclose(found["u"][:, order], wanted["u"], rtol=1e-9)
    np.testing.assert_allclose(found["eta"][order], wanted["eta"], rtol=1e-9)
    assert stats == pytest.approx(wanted_stats, rel=1e-9)
    assert max(table.size for table in chains[0].tables) == 2 * (np.bincount(groups) ** 2).sum()


def test_the_softest_modes_of_the_groups_are_those_of_the_whole(random_network):
    rng = np.random.default_rng(0)
    network = random_network(40, 2, within=rng.integers(5, size=40))
    share, ties = rng.uniform(0.1, 1, 40), network._index.ties
    coupling = share[:, None] * np.nansum(network.to_array(), axis=0) * share
    values, directions = softest_modes(network._index, ties, share)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(coupling)[-10:])
    np.testing.assert_allclose(directions @ coupling, values[:, None] * directions, atol=1e-9)
    np.testing.assert_allclose(directions @ directions.T, np.eye(10), atol=1e-9)
