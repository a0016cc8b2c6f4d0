"""Networks from the posterior, and the centralities in them."""

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
IN_NETWORKX = {
    "degree": nx.degree_centrality,
    "strength": lambda graph: dict(graph.degree(weight="weight")),
    "closeness": nx.closeness_centrality,
    "betweenness": nx.betweenness_centrality,
    "eigenvector": lambda graph: nx.eigenvector_centrality(graph, max_iter=100_000),
}


@pytest.mark.parametrize("measure", IN_NETWORKX)
def test_they_are_scaled_as_in_networkx(random_network, made_up_fit, measure):
    network = random_network(9, 2, [True, False], 0.3, family=["count", "binary"], absent=0.2)
    idata = made_up_fit(network, 6)
    ours = mn.centrality(idata, measure, random_seed=1)
    assert ours.dims == ("chain", "draw", "layer", "actor")
    np.testing.assert_array_equal(ours[0, 0].notnull(), network.present)
    np.testing.assert_allclose(
        ours, mn.centrality(idata, IN_NETWORKX[measure], random_seed=1), atol=1e-4
    )
    assert ours.std("draw").max() > 0


def test_each_group_and_wave_is_a_graph(random_network, made_up_fit):
    groups = np.array([0, 1, 1, 0, 1, 0, 1])
    network = random_network(7, 2, True, within=groups, times=[1, 2])
    found = mn.centrality(made_up_fit(network, 3), "in_degree", layers=1)
    wanted = np.nansum(network.to_array()[1], axis=1) / (np.bincount(groups)[groups] - 1)
    np.testing.assert_allclose(found.sel(layer=1), np.broadcast_to(wanted, (1, 3, 2, 7)))


def test_a_function_may_describe_the_whole_graph(random_network, made_up_fit):
    idata = made_up_fit(random_network(6, 2, True, 0.2), 8)
    counts = mn.centrality(idata, nx.number_of_edges, random_seed=1)
    drawn = mn.replicas(idata, 8, completed=True, random_seed=1)
    np.testing.assert_array_equal(counts[0], [np.nansum(own.to_array(), (1, 2)) for own in drawn])
    assert list(mn.centrality_summary(counts)) == ["mean", "lower", "upper"]
    with pytest.raises(TypeError, match="must return a number"):
        mn.centrality(idata, list)
    with pytest.raises(ValueError, match="Did you mean 'betweenness'"):
        mn.centrality(idata, "betweeness")


def test_actors_who_tie_share_the_last_places():
    draws = [[[3, 1, 1, np.nan], [0, 2, 1, np.nan]]]
    values = xr.DataArray(draws, {"actor": list("abcd")}, ("chain", "draw", "actor"))
    table = mn.centrality_summary(values, top=2)
    np.testing.assert_array_equal(table["in_top"], [0.5, 0.75, 0.75, np.nan])
    assert table.loc["a", ["mean", "lower", "upper"]].tolist() == [1.5, 0, 3]


def test_replicas_keep_the_frame_and_completed_ones_the_data(varied_model, made_up_fit):
    idata = made_up_fit(varied_model[0], 4, **varied_model[1])
    fitted = mn.fitted_network(idata)
    known, data = ~np.isnan(fitted.to_array()), fitted.to_array()
    certain = ~np.isin(fitted.layers, fitted.reported_layers)
    for own in mn.replicas(idata, 5, completed=True, random_seed=1):
        np.testing.assert_array_equal(*(x[certain][known[certain]] for x in (own.to_array(), data)))
        assert len(own.unobserved) == 0
    new = mn.replicas(idata, 5, random_seed=1)
    assert {own.n_observed for own in new} == {own.n_observed}
    assert any((own.to_array()[known] != data[known]).any() for own in new)


def test_gaps_are_filled_with_their_conditional_chances(any_model, made_up_fit):
    """Without a cap, under which ``tie_probabilities`` also weighs the choices that were made."""
    options = {name: own for name, own in any_model[1].items() if name != "max_choices"}
    fit, n = read_fit(made_up_fit(any_model[0], 1, **options)), 3000
    gaps = fit.index.unobserved[fit.index.is_first_arc(fit.index.unobserved)]
    draws, wanted = fit.draws.at(np.zeros(n, int)), np.empty(len(gaps))
    for places, own in fit.chances(gaps):
        wanted[places] = own[0]
    hits = (fit.likelihood.complete(draws, gaps, np.random.default_rng(1)) > 0).sum(axis=0)
    tails = np.minimum(stats.binom.cdf(hits, n, wanted), stats.binom.sf(hits - 1, n, wanted))
    assert np.nanmin(tails, initial=1) > 1e-6


def test_a_pairs_gaps_are_filled_together(made_up_fit, pair_outcomes):
    ties = np.zeros((2, 3, 3))
    ties[0, 0, 1], ties[0, 1, 0], ties[1, 0, 1], ties[1, 1, 0] = 1, np.nan, np.nan, np.nan
    network = mn.MultilayerNetwork(ties, directed=True)
    fit = read_fit(made_up_fit(network, 1, reciprocity=True, pair_effects="integrated"))
    x = fit.predictor(fit.draws, np.array([(j, *arc) for j in (0, 1) for arc in ((0, 1), (1, 0))]))
    outcomes, chances = pair_outcomes(x.reshape(2, 2), {n: fit.draws[n][0] for n in fit.posterior})
    wanted = chances[outcomes[:, 0, 0] == 1]
    y = fit.likelihood.complete(
        fit.draws.at(np.zeros(20_000, int)), fit.index.unobserved, np.random.default_rng(1)
    )
    counts = np.bincount((y @ [4, 2, 1]).astype(int), minlength=8)
    assert stats.chisquare(counts, 20_000 * wanted / wanted.sum()).pvalue > 1e-4


def test_a_cap_holds_in_completed_networks(made_up_fit):
    ties = np.zeros((1, 12, 12))
    ties[0, 0], ties[0, 1, 2:4], ties[0, 1, 4:], ties[0, 2, 1], ties[0, 2, 4:] = (
        np.nan,
        1,
        np.nan,
        1,
        np.nan,
    )
    idata = made_up_fit(mn.MultilayerNetwork(ties, directed=True), 200, max_choices=2)
    sent = mn.centrality(idata, "out_strength", random_seed=1)
    assert sent.max(("chain", "draw", "layer"))[:4].values.tolist() == [2, 2, 2, 0]
