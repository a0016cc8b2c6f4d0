"""The shares against components that were planted, or written out by hand."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.effects import variance_shares
from mnlpm_pymc.analysis.fitted import read_fit


def shares_by_hand(terms, rest):
    covariance = np.atleast_2d(np.cov(list(terms.values()), ddof=0))
    shares = np.append(covariance.sum(axis=1), rest) / (covariance.sum() + rest)
    return dict(zip([*terms, "rest"], shares, strict=True))


def shares_in(table, layer=0):
    return table[table["layer"] == layer].set_index("component")["share"].to_dict()


def test_planted_components_are_recovered():
    rng, n = np.random.default_rng(0), 40
    source, target = np.nonzero(1 - np.eye(n))
    x, (a, b), where = rng.normal(size=(n, n)), rng.normal(size=(2, n)), rng.normal(size=(n, 2))
    terms = {"covariates": 0.7 * x[source, target], "sender": a[source], "receiver": b[target] / 2}
    terms["position"] = -np.linalg.norm(where[source] - where[target], axis=1)
    values = np.zeros((n, n))
    values[source, target] = 50 + 10 * (sum(terms.values()) + rng.normal(0, 0.6, len(source)))
    network = mn.MultilayerNetwork(values[None], directed=True, family="continuous")
    options = {"covariates": {"x": x}, "sociality": True, "reciprocity": True, "variant": "gmlpm"}
    with pytest.warns(mn.ConvergenceWarning):
        idata = mn.fit(network, 2, draws=100, chains=1, random_seed=1, progressbar=False, **options)
    table = mn.variance_shares(idata, prob=0.99).set_index("component")
    for name, share in shares_by_hand(terms, 0.36).items():
        half = (table["upper"] - table["lower"])[name] / 2
        assert abs(table["share"][name] - share) < 1.5 * half < 0.1, name
    assert table["variance"]["rest"] == pytest.approx(36, rel=0.15)


def test_each_family_and_direction(random_network, made_up_fit):
    families = ["binary", "count", "continuous", "ordinal", "positive"]
    network = random_network(6, 5, [True] * 4 + [False], family=families)
    options = {"sociality": True, "covariates": "sender(age)", "link": "logit"}
    idata = made_up_fit(network, 1, K=0, **options)
    v = {name: own.values[0, 0] for name, own in idata.posterior.items()}
    table, age = mn.variance_shares(idata), network.attributes["age"].to_numpy()
    source, target = np.nonzero(1 - np.eye(6))
    for j, family in enumerate(families):
        a, b, beta = v["sociality"][j], v["popularity"][j], v["beta"][j, 0]
        terms = {"covariates": beta * (age - age.mean())[source]}
        terms |= {"sender": a[source], "receiver": b[target]}
        mean = np.exp(v["zeta"][j] + sum(terms.values())).mean()
        rest = {
            "binary": stats.logistic.var(),
            "count": np.log(1 + (mean + v["dispersion"][0] * mean**2) / mean**2),
            "continuous": v["noise"][0] ** 2,
        }
        if family == "positive":
            both = {"covariates": beta * age, "actor": a + b}
            terms = {name: (own[source] + own[target]) / 2 for name, own in both.items()}
        assert shares_in(table, j) == pytest.approx(shares_by_hand(terms, rest.get(family, 1)))


def test_groups_waves_and_pairs(random_network, made_up_fit):
    network = random_network(8, 1, times=[1, 2], within=[0, 1] * 4)
    idata = made_up_fit(network, 1, K=0, group_effects=True, pair_effects=True, memory=True)
    fit = read_fit(idata)
    dyads, v = fit.index.listed(), {name: fit.draws[name][0] for name in fit.posterior}
    time, (source, target) = dyads[:, 1] // 8, dyads[:, 1:].T % 8
    pair = np.zeros((8, 8))
    pair[np.triu_indices(8, 1)] = v["pair_effect"]
    terms = {"group": v["group_intercept"][0, source % 2], "pair": pair[source, target]}
    terms["time"] = v["zeta_drift"][0, time]
    terms["memory"] = fit.predictor(fit.draws, dyads)[0] - sum(terms.values())
    assert shares_in(mn.variance_shares(idata)) == pytest.approx(shares_by_hand(terms, 1))


def test_bonds_are_the_pairs_share(random_network, as_fit):
    values = {"zeta": [-1.0, -1.0], "bond_effect": [2.0, 0.5], "bond_log_odds": [-0.5]}
    values = {name: np.array([own] * 400) for name, own in (values | {"bond_slope": 0.5}).items()}
    options = {"K": 0, "pair_effects": "integrated", "link": "logit"}
    table = mn.variance_shares(as_fit(random_network(30, 2), values, **options))
    gate = expit(-1) ** 0.5
    chance, lifts = expit(-0.5 + np.log(gate)), np.array([2.0, 0.5]) - np.log(gate)
    found = table.query("component == 'pair'")["variance"]
    np.testing.assert_allclose(found, chance * (1 - chance) * lifts**2, rtol=0.015)


def test_a_weighted_sample_of_dyads_gives_the_same(random_network, made_up_fit, monkeypatch):
    options = {"sociality": True, "covariates": "absdiff(age)", "pair_effects": "integrated"}
    idata = made_up_fit(random_network(120, 2, True, 0.1), 20, **options)
    whole = mn.variance_shares(idata)
    monkeypatch.setattr(variance_shares, "_MOST_DYADS", 12_000)
    sampled = mn.variance_shares(idata)
    assert whole.attrs["sampled_dyads"] == 0 < sampled.attrs["sampled_dyads"] <= 12_000
    np.testing.assert_allclose(sampled["share"], whole["share"], atol=0.02)
