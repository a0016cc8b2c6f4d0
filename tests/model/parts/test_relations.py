"""The social relations model against SciPy, planted values and amen's table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.parts.terms.relations import Relations
from mnlpm_pymc.model.specification import Specification

SRM = {"K": 0, "sociality": True, "reciprocity": True}
QUIET = {"random_seed": 1, "progressbar": False, "cores": 1}
VARIANCES = ["sender_variance", "receiver_variance", "sender_receiver_covariance"]
OF_PAIRS = ["residual_variance", "arc_correlation"]


def test_the_arcs_of_a_continuous_pair_are_bivariate_normal(random_network, made_up_fit):
    network = random_network(5, 1, True, family="continuous")
    fit = read_fit(made_up_fit(network, 1, **SRM))
    fit.draws["reciprocity"][:] = 2.5
    rho, (y, back) = np.sin(np.pi / 2 * np.tanh(2.5 / 4)), network.to_array()[0, [0, 1], [1, 0]]
    pair, sd = np.array([[0, 0, 1], [0, 1, 0]]), fit.draws["residual_variance"].item() ** 0.5
    both_above = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([0, 0])
    assert 2 * np.log(both_above / (0.5 - both_above)) == pytest.approx(2.5, abs=1e-3)

    mean = network.values.mean() + network.values.std() * fit.predictor(fit.draws, pair)[0]
    given = stats.norm(mean[0] + rho * (back - mean[1]), sd * np.sqrt(1 - rho**2))
    results = fit.log_likelihoods(pair), fit.likelihood.means(fit.draws, pair), fit.chances(pair)
    found = [next(iter(each))[1][0, 0] for each in results]
    np.testing.assert_allclose(found, [given.logpdf(y), given.mean(), given.sf(0)], rtol=1e-6)

    many = fit.draws.at(np.zeros(20_000, int))
    drawn = fit.likelihood.simulate(many, pair, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(drawn.T) / sd**2, [[1, rho], [rho, 1]], atol=0.04)


@pytest.mark.parametrize("kind", [{"directed": True}, {"rows": 2}])
def test_the_redraw_keeps_every_predictor_and_the_prior(random_network, kind):
    network, rng, n = random_network(5, 2, **kind), np.random.default_rng(0), 20_000
    part = Relations(Specification.create(network, 0, sociality=True))
    spreads = zip(part.spreads(2), [1.0, 0.5, 0.4, 0.8, 0.6, -0.5], strict=False)
    values = {name: np.full(n, value) for name, value in spreads}

    def draw(level, copies):
        a, b, both = (np.ravel(x)[0] for x in part.moments(values, level))
        return np.moveaxis(
            rng.multivariate_normal([0, 0], [[a, both], [both, b]], (n, copies, 5)), 3, 0
        )

    overall = draw("", 1)
    for prefix, own in ("mu_", overall[:, :, 0]), ("", overall + draw("_layer", 2)):
        values[f"{prefix}sociality"], values[f"{prefix}popularity"] = own.copy()
        if network.bipartite:
            values[f"{prefix}sociality"][..., 2:] = own[1, ..., 2:]

    def state():
        receivers = values["popularity" if network.directed else "sociality"]
        names = ["sociality", "mu_sociality", *["popularity", "mu_popularity"] * network.directed]
        flat = np.hstack([values[name].reshape(n, -1) for name in names])
        return values["sociality"][..., 0] + receivers[..., 4], flat

    sums, before = state()
    part.redraw(values, rng)
    np.testing.assert_allclose(state()[0], sums, atol=1e-12)
    assert abs(state()[1] - before)[:, 0].mean() > 0.1
    np.testing.assert_allclose(np.cov(state()[1].T), np.cov(before.T), atol=0.04)


@pytest.mark.parametrize("family", ["continuous", pytest.param("binary", marks=pytest.mark.slow)])
def test_planted_variances_are_recovered(family):
    planted = {"sociality_scale": 0.7, "popularity_scale": 0.4, "sociality_correlation": -0.6}
    options = SRM | planted | {"reciprocity": 1.5, "zeta": -0.3, "family": family}
    network, truth = mn.simulate(80, 1, directed=True, random_seed=1, **options)
    assert truth["sender_receiver_covariance"].item() == pytest.approx(-0.6 * 0.7 * 0.4)
    among_these = np.cov(truth["sociality"], truth["popularity"])[[0, 1, 0], [0, 1, 1]]
    truth = truth.assign(dict(zip(VARIANCES, among_these, strict=True)))
    idata = mn.fit(network, **SRM, **QUIET)
    assert mn.diagnose(idata).converged
    for name in [*VARIANCES, "reciprocity", *OF_PAIRS * (family == "continuous")]:
        drawn = idata.posterior[name].values
        assert abs(drawn.mean() - truth[name].item()) < 3 * drawn.std(), name
        assert np.mean(np.sign(drawn) == np.sign(truth[name].item())) > 0.975, name


#: From Hoff's tutorial: means and standard deviations.
AMEN = {
    "sender(pop)": (-0.342, 0.156),
    "sender(gdp)": (0.553, 0.186),
    "sender(polity)": (-0.013, 0.024),
    "receiver(pop)": (-0.296, 0.153),
    "receiver(gdp)": (0.505, 0.175),
    "receiver(polity)": (-0.005, 0.024),
    "conflicts": (0.079, 0.042),
    "distance": (-0.037, 0.007),
    "shared_igos": (1.008, 0.175),
    "polity_int": (-0.001, 0.001),
    "sender_variance": (0.430, 0.143),
    "receiver_variance": (0.404, 0.131),
    "sender_receiver_covariance": (0.264, 0.119),
    "residual_variance": (0.156, 0.010),
    "arc_correlation": (0.782, 0.019),
}


@pytest.mark.slow
def test_trade_gives_amens_table_under_amens_prior(shared):
    actors, pairs = (pd.read_csv(shared / f"data/trade/{name}.csv") for name in ("actors", "pairs"))
    actors[["pop", "gdp"]] = np.log(actors[["pop", "gdp"]])
    pairs["shared_igos"] = np.log(pairs["shared_igos"])
    network = mn.read_network(shared / "data/trade/edges.csv", family="continuous", actors=actors)
    covariates = {name: name for name in AMEN if "(" in name}
    for name in pairs.columns[2:]:
        covariates[name] = pairs.pivot(index="source", columns="target", values=name)
    priors = {"wishart_df": 4, "wishart_scale": 4}
    idata = mn.fit(network, covariates=covariates, priors=priors, **SRM, **QUIET)
    assert mn.diagnose(idata).converged
    found = mn.effects(idata).set_index("covariate")["coefficient"].to_dict()
    found |= {name: idata.posterior[name].values.mean() for name in VARIANCES + OF_PAIRS}
    gaps = {name: abs(found[name] - mean) / sd for name, (mean, sd) in AMEN.items()}
    assert max(gaps.values()) < 0.5, gaps
