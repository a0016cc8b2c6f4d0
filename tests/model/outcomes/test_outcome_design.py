"""What an outcome's formula makes of a network, and the density that it adds in PyMC."""

import networkx as nx
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pytensor.graph.traversal import ancestors
from scipy import stats
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.own_models.members import members_of
from mnlpm_pymc.inference.own_models.remainder import Remainder
from mnlpm_pymc.model.graph.scope import Scope
from mnlpm_pymc.model.graph.unobserved import tie_chances
from mnlpm_pymc.model.specification import Specification

N = 14


def survey(directed=True, times=None, missing=0.0, **kind):
    rng, shape = np.random.default_rng(0), (2, *[len(times or ())] * bool(times), N, N)
    ties = np.where(rng.random(shape) < missing, np.nan, rng.random(shape) < 0.25)
    ties[..., 0, :] = 0
    ties = ties if directed else np.triu(ties, 1) + np.triu(ties, 1).swapaxes(-1, -2)
    people = pd.DataFrame(rng.normal(3, 2, (N, 4)), columns=["x", "y1", "y2", "y3"])
    people = people.assign(
        town=np.resize(["b", "a", "c"], N), grade=np.resize([1, 2, 2, 5], N), smokes=people.y3 > 3
    )
    people["gaps"] = people["x"].mask(people.index.isin([3, 4]))
    kind |= {"layers": ["friends", "work"], "attributes": people, "times": times}
    return mn.MultilayerNetwork(ties, directed=directed, **kind)


def design(network, formula, **options):
    return Specification.create(network, 2, outcome=formula, **options).outcome.design


def neighbour_means(matrix, x):
    graph = nx.from_numpy_array(np.nan_to_num(matrix), create_using=nx.DiGraph)
    return np.array([x[[j for j in graph[i] if j != i]].mean() for i in graph])


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("direction", ["out", "in"])
def test_peers_is_the_mean_over_ties_to_those_with_a_value(directed, direction):
    network, name = survey(directed), f"peers(gaps, work, direction='{direction}')"
    matrix, x = network.to_array()[1], network.attributes["gaps"].reset_index(drop=True)
    matrix = np.nan_to_num(matrix.T if direction == "in" else matrix)
    wanted, found = neighbour_means(matrix, x), design(network, f"y1 ~ {name}").inputs
    overall = np.average(x.dropna(), weights=matrix.sum(axis=0)[x.notna()])
    np.testing.assert_allclose(found[name], np.nan_to_num(wanted, nan=overall))
    np.testing.assert_array_equal(found.get(f"no {name}", np.zeros(N)), np.isnan(wanted))


@pytest.mark.parametrize(
    ("formula", "waves"),
    [
        ("y3 ~ peers(y{time}, friends)", [1]),
        ("y3 ~ peers(y{time}, friends, time=1)", [0]),
        ("y{time} ~ peers(y{time}, friends) + lag(y{time})", [0, 1]),
    ],
)
def test_in_waves_peers_are_those_of_the_time_before(formula, waves):
    network = survey(times=[1, 2, 3])
    found, people = design(network, formula), network.attributes.reset_index(drop=True)
    wanted = np.hstack(
        [neighbour_means(network.to_array()[0, t], people[f"y{t + 1}"]) for t in waves]
    )
    known = ~np.isnan(wanted)
    np.testing.assert_allclose(found.inputs[found.columns[0].name][known], wanted[known])
    np.testing.assert_array_equal(found.response.y[-N:], people["y3"])
    if len(waves) > 1:
        np.testing.assert_array_equal(found.inputs["lag(y{time})"], [*people["y1"], *people["y2"]])
        assert set(found.intercepts) == {"wave"}
        assert set(design(network, "y{time} ~ x").intercepts) == {"wave", "actor"}


def test_categories_and_interactions_are_coded_as_in_r():
    from formulaic import model_matrix

    network = survey()
    found = design(network, "y1 ~ town * x + log(grade)")
    table = np.column_stack([own.values(found.inputs) for own in found.columns])
    wanted = model_matrix("town * x + np.log(grade)", network.attributes).iloc[:, 1:]
    np.testing.assert_allclose(table, wanted)
    assert [own.name for own in found.columns][:2] == ["town[b]", "town[c]"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y1", "one '~'"),
        ("y1 ~ peers(y1, friends)", "simultaneous system"),
        ("y1 > 3 ~ peers(log(abs(y1)), friends)", "simultaneous system"),
        ("y1 ~ y1", "the outcome itself"),
        ("y1 ~ peers(x)", "needs a layer"),
        ("y1 ~ peers(x, freinds)", "Did you mean 'friends'"),
        ("y1 ~ peers(town, friends)", "needs numbers"),
        ("y1 ~ peers(x, friends, lag=1)", "needs waves"),
        ("y1 ~ log(peers(x, friends))", "goes around the rest"),
        ("y1 ~ same(town)", "about pairs"),
        ("y1 ~ position * x", "in no interaction"),
        ("y1 ~ sociality", "sociality=True"),
        ("y1 ~ x + I(2 * x)", "follows from the other"),
        ("y1 ~ gaps", 'missing_covariates="drop"'),
        ("town ~ x", "town == 'a'"),
        ("count(x) ~ y1", "whole number"),
        ("binary(grade) ~ x", "too many to be binary"),
        ("y9 ~ x", "'y9'"),
    ],
)
def test_mistakes_are_named(formula, message):
    with pytest.raises(ValueError, match=message):
        design(survey(), formula)


def test_the_advice_leads_to_a_model():
    assert design(survey(), "town == 'a' ~ peers(smokes, work)").response.y.sum() == 5
    with pytest.warns(UserWarning, match=r"leaves out 2 known outcomes .* \(actor 3, 4\)"):
        assert len(design(survey(), "y1 ~ gaps", missing_covariates="drop").actor) == N - 2


@pytest.mark.parametrize("given", [{"sampler": "gibbs"}, {"sampler": "langevin"}, {"K": 0}])
def test_what_cannot_fit_an_outcome_says_so(given):
    with pytest.raises(ValueError, match=r"sampler='hmc'|K=0 has no position"):
        mn.fit(survey(), outcome="y1 ~ position", **given)


def log_density(family, y, x, v):
    if family == "ordinal":
        width = v["outcome_level_width"][0]
        below = expit(np.array([-np.inf, -width / 2, width / 2, np.inf]) - x[:, None])
        return np.log(np.diff(below))[np.arange(N), np.searchsorted([1, 2, 5], y)]
    if family == "count":
        n = 1 / v["outcome_dispersion"]
        return stats.nbinom.logpmf(y, n, n / (n + np.exp(x)))
    if family == "binary":
        return stats.bernoulli.logpmf(y, expit(x))
    return stats.norm.logpdf(y, x, v["outcome_noise"])


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("family", "name"),
    [("continuous", "y1"), ("binary", "smokes"), ("ordinal", "grade"), ("count", "grade")],
)
def test_the_density_is_that_of_the_docs(family, name):
    groups = np.arange(N) % 2
    network = survey(missing=0)
    ties = np.where(np.equal.outer(groups, groups), network.to_array(), np.nan)
    network = mn.MultilayerNetwork(
        ties, directed=True, attributes=network.attributes, within=groups
    )
    formula = f"{family}({name}) ~ x + sociality + position"
    model = mn.build_model(network, outcome=formula, sociality=True)
    variables = [*model.free_RVs, *model.deterministics]
    v = dict(zip((own.name for own in variables), pm.draw(variables, random_seed=1), strict=True))
    x, y = network.attributes["x"].to_numpy(), network.attributes[name].to_numpy(float)
    eta = v["eta"] - pd.DataFrame(v["eta"]).groupby(groups).transform("mean").to_numpy()
    predictor = v["outcome_intercept"] + v["outcome_group_effect"][groups]
    predictor += v["outcome_beta"] @ [x - x.mean(), v["sociality"].mean(axis=0)]
    predictor += eta @ v["outcome_position"] / np.sqrt(np.mean(eta**2))
    np.testing.assert_allclose(v["outcome_predictor"], predictor)
    terms = pm.logp(model["outcome"], model.rvs_to_values[model["outcome"]], warn_rvs=False)
    found = terms.eval({own: v[own.name] for own in model.free_RVs}, on_unused_input="ignore")
    np.testing.assert_allclose(found, log_density(family, y, predictor, v), rtol=1e-6)


@pytest.mark.usefixtures("uncompiled")
def test_an_unobserved_tie_counts_by_its_chance():
    network = survey(missing=0.2)
    with mn.build_model(network, outcome="y1 ~ peers(x, work)") as model:
        drawn = pm.draw([model[n] for n in ("u", "v", "zeta", "theta", "outcome_inputs")])
    u, v, zeta, theta, found = drawn
    chance = stats.norm.cdf(
        zeta[1] - np.exp(theta[1]) * np.linalg.norm(u[1, :, None] - v[1], axis=2)
    )
    ties = network.to_array()[1]
    weights = np.where(np.isnan(ties), chance, ties) * (1 - np.eye(N))
    tied = np.nansum(ties, axis=1) > 0
    wanted = weights[tied] @ network.attributes["x"] / weights[tied].sum(axis=1)
    np.testing.assert_allclose(found[0, tied], wanted)
    np.testing.assert_allclose(found[1], (1 - weights).prod(axis=1), atol=1e-9)


@pytest.mark.usefixtures("uncompiled")
def test_those_chances_are_the_fits_own(varied_model, made_up_fit):
    network, options = varied_model
    options = {name: own for name, own in options.items() if name != "max_choices"}
    fit = read_fit(made_up_fit(network, 1, **options))
    spec, network = fit.spec, fit.network
    with pm.Model() as model:
        scope = Scope(model, network, True, spec.dims_of, spec.coordinates(network))
        scope.declare(spec.prior_parts)
    at = {own: fit.draws[own.name][0].astype(own.dtype) for own in model.free_RVs}
    for j in range(network.n_layers):
        dyads = fit.index.unobserved[fit.index.unobserved[:, 0] == j]
        if len(dyads) and spec.bottoms_at_zero(j):
            is_binary, wanted = network.families[j] == "binary", np.empty(len(dyads))
            for places, own in fit.chances(dyads, given=is_binary):
                wanted[places] = own[0]
            found = tie_chances(scope, spec, dyads).eval(at, on_unused_input="ignore")
            known = ~np.isnan(wanted)
            np.testing.assert_allclose(found[known], wanted[known], rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize(
    "formula",
    [
        "count(grade) ~ x * peers(y{time}, work) + position(work) + popularity",
        "y{time} ~ lag(y{time}) + peers(y{time}, friends) + peers(smokes, work) + position",
        "ordinal(grade) ~ town + sociality",
    ],
)
def test_the_sampler_gets_each_variable_of_an_outcome_once(formula):
    model = mn.build_model(survey(times=[1, 2, 3], missing=0.1), outcome=formula, sociality=True)
    rest = Remainder(model, members_of(model))
    assert {own.name for own in rest.free} == {
        own.name for own in model.free_RVs if own.name.startswith(("outcome", "trait"))
    }
    assert set(rest.values) <= set(ancestors(rest.outputs))
    assert set(model.basic_RVs).isdisjoint(ancestors(rest.outputs))
