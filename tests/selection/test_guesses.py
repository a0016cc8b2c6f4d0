"""What ``recommend`` only guesses of a survey rules out no tie, in any kind of prediction."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.parts.terms.separate_components import SeparateComponents
from mnlpm_pymc.model.specification import Specification

#: The hard forms give 1e-11 or 0.
POSSIBLE = 1e-7
QUICK = {"draws": 30, "tune": 60, "chains": 1, "random_seed": 1, "progressbar": False}
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


def towns(*sizes, layers=2, directed=False):
    town = np.repeat(range(len(sizes)), sizes)
    ties = np.random.default_rng(0).random((layers, len(town), len(town))) < 0.4
    ties = 1.0 * ties * np.equal.outer(town, town) * (1 - np.eye(len(town)))
    return ties if directed else np.triu(ties) + np.triu(ties).swapaxes(1, 2)


def names(n, cap, seed=0):
    """Everybody names ``cap`` others."""
    rank = (np.random.default_rng(seed).random((n, n)) + np.eye(n)).argsort().argsort()
    return 1.0 * (rank < cap)


def guessed(network):
    advice = json.loads(json.dumps(mn.recommend(network)))
    return {x: advice[x] for x in ("link", "separate_components", "max_choices") if x in advice}


def test_a_fold_that_cuts_off_three_actors_keeps_their_ties_possible():
    ties = towns(12, 12, 3)
    ties[0, 24:, 24:] = 1 - np.eye(3)
    ties[0, 0, 24] = ties[0, 24, 0] = 1
    network = mn.MultilayerNetwork(ties)
    folds = pd.DataFrame({"layer": 0, "source": [0, 1], "target": 24, "fold": 0})
    options = guessed(network)
    assert "separate_components" in options
    for own in options, options | {"separate_components": True}:
        found = mn.cross_validate(network, folds=folds, **own, **QUICK)
        assert found.predictions["probability"].min() > 1e-4


def test_ties_between_towns_are_about_as_rare_as_the_observed_pairs_show(quick_fit):
    ties = towns(12, 12)
    ties[:, 0, 12] = ties[:, 12, 0] = np.nan
    network = mn.MultilayerNetwork(ties)
    chance = mn.tie_probabilities(quick_fit(network, **guessed(network))).values[:, :12, 12:]
    assert chance.min() > POSSIBLE
    assert 0.1 < chance.sum() < 3  # none was seen


def test_towns_may_be_tied_in_a_later_wave(made_up_fit):
    network = mn.MultilayerNetwork(towns(12, 12)[None], times=[1, 2])
    assert "separate_components" in (options := guessed(network))
    later = mn.forecast(made_up_fit(network, 20, **options))
    assert later.values[..., :12, 12:].min() > POSSIBLE


@pytest.mark.parametrize("layers", [slice(None), 1], ids=["any layer", "one layer"])
@pytest.mark.parametrize("directed", [False, True])
def test_towns_that_were_never_asked_about_each_other_are_not_kept_apart(layers, directed):
    ties = towns(12, 12, 12, directed=directed)
    assert "separate_components" in guessed(mn.MultilayerNetwork(ties, directed=directed))
    ties[layers, :12, 12:24] = ties[layers, 12:24, :12] = np.nan
    assert "separate_components" not in guessed(mn.MultilayerNetwork(ties, directed=directed))


def test_nor_are_those_that_were_never_there_together():
    present = np.arange(40) // 20 == np.arange(2)[:, None]
    ties = np.where(present[:, None] & present[:, :, None], towns(20, 20), np.nan)
    assert "separate_components" not in guessed(mn.MultilayerNetwork(ties, present=present))


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.parametrize("kind", ["undirected", "directed", "two modes"])
def test_the_soft_penalty_follows_the_rule_of_succession(kind, link):
    ties = towns(12, 14, directed=kind != "undirected")
    ties[:, :3, 12:] = ties[:, 12:, :3] = np.nan
    network = mn.MultilayerNetwork(ties, directed=kind == "directed", bipartite=kind == "two modes")
    spec = Specification.create(network, 2, separate_components="soft", link=link)
    same = np.equal.outer(*[np.arange(26) < 12] * 2)
    density = ties[:, same & ~np.eye(26, dtype=bool) | same * network.bipartite].mean()
    missed = density * np.isfinite(ties[:, ~same]).sum() / (1 + (kind == "undirected"))
    (part,) = (part for part in spec.terms if isinstance(part, SeparateComponents))
    x = np.linspace(-3, 3, 60_001)
    at_density = np.interp(np.log(density), spec.link_function.log_chance(x), x)
    between = np.exp(spec.link_function.log_chance(at_density - part._penalty))
    assert logit(density) - logit(between) == pytest.approx(np.log1p(missed), abs=1e-4)
    assert Specification.from_dict(json.loads(json.dumps(spec.to_dict()))).separate_components == (
        spec.separate_components
    )


def test_an_actor_at_a_guessed_cap_may_have_a_hidden_tie(made_up_fit):
    ties = names(30, 3)
    hidden = np.flatnonzero(ties[0] == 0)[1:4]
    ties[0, hidden] = np.nan
    network = mn.MultilayerNetwork(ties, directed=True)
    assert "max_choices" in (options := guessed(network))
    soft, stated = (made_up_fit(network, 20, **options | x) for x in ({}, {"max_choices": 3}))
    chance = mn.tie_probabilities(soft).values[0, 0, hidden]
    assert POSSIBLE < chance.min() <= chance.sum() < 0.1
    assert not mn.tie_probabilities(stated).values[0, 0, hidden].any()


def test_a_new_actor_may_pass_a_guessed_cap_but_not_a_stated_one(made_up_fit):
    ties = np.pad(names(30, 3), (0, 1))
    ties[30, :8] = ties[0, 30] = 1
    network, larger = (mn.MultilayerNetwork(x, directed=True) for x in (ties[:30, :30], ties))
    quiet = {"random_seed": 1, "progressbar": False, "sweeps": 1}
    placed = mn.place_actors(made_up_fit(network, 4, **guessed(network)), larger, **quiet)
    assert np.isfinite(placed.posterior["u"]).all()
    assert all(np.isfinite(terms).all() for _, terms in read_fit(placed).log_likelihoods())
    with pytest.raises(ValueError, match=r"30 has 8 ties .* fit again with a higher cap or a soft"):
        mn.place_actors(made_up_fit(network, 4, max_choices=3), larger)


def test_new_actors_who_are_tied_only_to_each_other_may_be_tied_to_a_town(made_up_fit):
    ties = towns(12, 12, 3)
    ties[0, 24:, 24:] = 1 - np.eye(3)
    network, larger = (mn.MultilayerNetwork(x) for x in (ties[:, :24, :24], ties))
    first = made_up_fit(network, 4, **guessed(network))
    placed = mn.place_actors(first, larger, random_seed=1, progressbar=False, sweeps=1)
    assert mn.tie_probabilities(placed).values[:, 24:, :24].min() > POSSIBLE


def in_waves(*caps, **more):
    ties = np.array([[names(30, cap, seed) for seed, cap in enumerate(caps)]])
    return mn.MultilayerNetwork(ties, directed=True, times=range(len(caps)), **more)


def test_a_cap_is_guessed_for_each_wave():
    assert guessed(in_waves(3, 3))["max_choices"] == "about 3"
    assert guessed(in_waves(3, 5))["max_choices"] == {"0": ["about 3", "about 5"]}
    assert guessed(in_waves(3, 5, 0))["max_choices"] == {"0": ["about 3", "about 5", "about 5"]}
    assert guessed(in_waves(3, 5, max_choices={0: [4, 5]}))["max_choices"] == {"0": [4, 5]}
    assert guessed(in_waves(3, 5, max_choices={0: 5}))["max_choices"] == {"0": ["about 3", 5]}


def test_a_forecast_has_the_last_waves_cap(made_up_fit):
    for caps in (2, 5), (5, 2):
        network = in_waves(*caps)
        sent = mn.forecast(made_up_fit(network, 5, **guessed(network))).sum("target")
        assert caps[1] - 1 < sent.median() <= sent.max() < caps[1] + 0.03


@pytest.mark.parametrize(("last", "most"), [(5, 5), ("about 5", 2)])
def test_a_held_out_wave_has_its_own_cap_only_if_that_was_stated(last, most):
    options = {"max_choices": [[2, last]], "link": "logit", "priors": {"m_zeta": 3.0}}
    found = mn.cross_validate(in_waves(2, 5), split="time", **options, **QUICK)
    assert most - 1 < found.predictions.groupby("source")["probability"].sum().max() < most + 1e-6
