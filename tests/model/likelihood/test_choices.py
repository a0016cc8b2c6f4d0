"""A cap on choices, against sums over every set of would-be ties and every set of names."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import comb

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality.replicas import Replicator
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import arviz, loo_parts
from mnlpm_pymc.kernels.predictions.choices import OPEN, naming_chances, odds_of_naming
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.specification import Specification

CHANCES = np.array([0.9, 0.5, 0.999999, 0.2, 0.05, 0.7, 0.01])
ODDS = (CHANCES / (1 - CHANCES))[None]
SETS = np.array(list(itertools.product((0, 1), repeat=len(CHANCES))))


def named_sets(cap, chances=CHANCES):
    """The probability that each of ``SETS`` is the one named."""
    would_be, size = np.where(SETS, chances, 1 - chances).prod(axis=1), SETS.sum(axis=1)
    within = (SETS[:, None] <= SETS).all(axis=2) & (size[:, None] == np.minimum(size, cap))
    return within @ (would_be / comb(size, np.minimum(size, cap)))


@pytest.mark.parametrize("cap", [2, 3, 5, 7])
@pytest.mark.parametrize("known", ["-------", "1-0--0-", "11-0---", "--0-0--", "01-0100"])
def test_open_dyads_compete_for_the_choices_that_are_left(cap, known):
    state = np.array([OPEN if mark == "-" else int(mark) for mark in known])
    weight = named_sets(cap) * ((state == SETS) | (state == OPEN)).all(axis=1)
    exact = (state == OPEN) * (weight @ SETS) / weight.sum()
    np.testing.assert_allclose(
        naming_chances(ODDS, state, np.eye(cap + 1)[cap])[0], exact, atol=1e-6
    )


def soft_sets(cap):
    """The same for ``"about cap"``, which is passed by each further name with the chance 0.02."""
    return sum(stats.geom.pmf(more + 1, 0.98) * named_sets(cap + more) for more in range(12))


def one_sender(state):
    """A network in which the first actor's dyads have these states, and all are on offer."""
    ties = np.zeros((1, 8, 8))
    ties[0, 0, 1:] = np.where(state == OPEN, np.nan, state)
    return mn.MultilayerNetwork(ties, directed=True)


@pytest.mark.parametrize("known", ["-------", "1-0--0-", "11-0---", "11-1-1-", "01-0100"])
def test_a_soft_cap_leaves_room_for_any_open_dyad(known):
    state = np.array([OPEN if mark == "-" else int(mark) for mark in known])
    weight = soft_sets(2) * ((state == SETS) | (state == OPEN)).all(axis=1)
    exact = (state == OPEN) * (weight @ SETS) / weight.sum()
    caps = Choices(one_sender(state), ["about 2"]).whole(0, 0, np.sum(state == 1))
    np.testing.assert_allclose(naming_chances(ODDS, state, caps)[0], exact, rtol=1e-4)


@pytest.mark.parametrize("known", ["1000000", "1100000", "1101000", "1111010"])
def test_a_known_dyad_is_judged_under_a_soft_cap(known):
    state = np.array(list(known), int)
    rest = [np.delete(state == SETS, c, axis=1).all(axis=1) * soft_sets(2) for c in range(7)]
    exact = [own @ SETS[:, c] / own.sum() for c, own in enumerate(rest)]
    caps = Choices(one_sender(state), ["about 2"]).chances(0, 0)
    found = odds_of_naming(ODDS, state, caps)[0]
    np.testing.assert_allclose(found / (1 + found), exact, 1e-5)


@pytest.mark.parametrize("known", ["1--0000", "11--000", "111--00", "11111--"])
def test_some_choices_of_a_soft_cap_go_to_hidden_dyads(known):
    """``used_up`` is all that the samplers know of a cap."""
    state = np.array([OPEN if mark == "-" else int(mark) for mark in known])
    more, named = np.arange(40), np.sum(state == 1)
    on_observed = stats.geom.pmf(more + 1, 0.98) @ stats.binom.pmf(more, 2 + more[:, None], 5 / 7)
    on_observed[1] += on_observed[0]
    found = Choices(one_sender(state), ["about 2"]).used_up
    np.testing.assert_allclose(found, [on_observed[named] / on_observed[named:].sum()])


def test_many_rare_ties_are_pooled_with_little_error():
    odds, count = np.full((1, 4000), 9e-4), np.arange(60)
    chance = odds[0, 0] / (1 + odds[0, 0])
    exact = stats.binom.pmf(count, 4000, chance) @ np.minimum(count, 3)
    found = naming_chances(odds, np.full(4000, OPEN), np.eye(4)[3])
    assert found.sum() == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("caps", [[0, 0, 0, 1], [0, 0.1, 0.4, 0.5]])
@pytest.mark.parametrize("known", ["0000000", "0100000", "1000010", "1100100"])
def test_a_known_dyad_is_judged_given_the_others(caps, known):
    state = np.array(list(known), int)
    weight = sum(share * named_sets(cap) for cap, share in enumerate(caps))
    rest = [(np.delete(state != SETS, c, axis=1).sum(axis=1) == 0) * weight for c in range(7)]
    exact = [own @ SETS[:, c] / own.sum() for c, own in enumerate(rest)]
    found = odds_of_naming(ODDS, state, np.array(caps, float))[0]
    np.testing.assert_allclose(found / (1 + found), exact, atol=1e-6)


@pytest.mark.parametrize(("cap", "sets"), [(3, named_sets(3)), ("about 1", soft_sets(1))])
def test_simulated_names_are_a_random_few(cap, sets):
    network = mn.MultilayerNetwork(np.zeros((1, 8, 8)), directed=True)
    rng, copies = np.random.default_rng(0), 40_000
    copy, cell = np.nonzero(rng.random((copies, 7)) < CHANCES)
    kept = Choices(network, [cap]).keep(copy, 0 * copy, 0 * copy, rng)
    exact = sets @ SETS
    error = np.sqrt(exact * (1 - exact) / copies)
    assert (np.abs(np.bincount(cell[kept]) / copies - exact) < 4 * error).all()
    mean, square = (sets @ SETS.sum(axis=1) ** power for power in (1, 2))
    assert abs(kept.sum() / copies - mean) < 4 * np.sqrt((square - mean**2) / copies)


@pytest.fixture(scope="module")
def survey():
    ties = np.zeros((3, 6, 6))
    ties[0, 0, 1:4] = ties[0, 1, 2] = ties[1, 4, :2] = ties[2, 0, 1:] = ties[2, 1:, 0] = 1
    ties[0, :2, 4:] = np.nan
    layers = ["advice", "friends", "kin"]
    return mn.MultilayerNetwork(ties, list("ABCDEF"), layers, directed=[True, True, False])


def test_no_prediction_or_replica_passes_the_cap(survey, quick_fit):
    idata = quick_fit(survey, max_choices={"advice": 3, "friends": 2}, reciprocity=True)
    chance = mn.tie_probabilities(idata)
    assert (chance.values[0, 0, 4:] == 0).all()
    assert (chance.values[0, 1, 4:] > 0).all()
    assert (chance.sum("target").values[1] <= 2 + 1e-9).all()
    most = {"most": lambda a: a.sum(axis=1).max()}
    found = mn.predictive_check(idata, statistics=most, random_seed=0)["replicated"]
    assert found.sel(statistic="most").max("replica").values.tolist() == [3, 2, 5]


@pytest.mark.filterwarnings("ignore:.*Pareto")
def test_loo_accepts_dyads_that_the_cap_makes_certain(survey, quick_fit):
    idata = quick_fit(survey, max_choices={"friends": 2})
    for found in mn.loo(idata), arviz().loo(idata, pointwise=True):
        each = loo_parts(found)[0]
        assert np.isfinite(each).all()
        assert abs(each.sel(dyad="friends: E -> C")) < 1e-8 < abs(each.sel(dyad="friends: E -> A"))


def test_each_wave_has_its_own_cap(made_up_fit):
    ties = np.zeros((1, 3, 8, 8))
    ties[0, 0, 0, 1] = ties[0, 1, 0, 1:3] = ties[0, 2, 0, 1:4] = 1
    ties[0, :, 0, 7] = np.nan
    network = mn.MultilayerNetwork(ties, directed=True, times=[1, 2, 3])
    idata = made_up_fit(network, 20, max_choices={0: {1: 1, 2: 3}})
    assert read_fit(idata).spec.max_choices == ((1, 3, None),)
    chance = mn.tie_probabilities(idata).values[0]
    assert chance[0, 0, 7] == 0 < chance[1:, 0, 7].min()
    assert (chance[:2, 1:].sum(axis=2).max(axis=1) <= [1 + 1e-9, 3]).all()
    rng = np.random.default_rng(0)
    fit = read_fit(idata)
    replicas = (next(Replicator(fit, t, rng).batches(fit.draws, np.arange(20))) for t in range(3))
    first, second, third = (own.sum(axis=-1).max() for own in replicas)
    assert (first, second) == (1, 3)
    assert third > 3
    with pytest.raises(ValueError, match="has 2 ties in layer 0 at 2, more than max_choices=1"):
        mn.fit(network, max_choices=[[3, 1, 3]])


def test_a_cap_that_nobody_can_pass_changes_nothing(random_network, quick_fit):
    network = random_network(6, 2, directed=True)
    idata = quick_fit(network, max_choices=6)
    assert "choice_cutoff" not in idata.posterior
    total = idata.log_likelihood["y"].sum("dyad")
    np.testing.assert_allclose(total, idata.sample_stats["total_log_likelihood"], atol=1e-3)


@pytest.mark.parametrize(
    ("given", "caps"),
    [(3, (3, 3, 0)), ([4, 2, None], (4, 2, 0)), ({"friends": np.int64(2)}, (0, 2, 0)), ({}, None)],
)
def test_caps_are_given_for_all_layers_or_for_each(survey, given, caps):
    assert Specification.create(survey, 2, max_choices=given).max_choices == caps


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (2, "Actor 'A' has 3 ties in layer 'advice', more than max_choices=2"),
        ([3, 3], "2 entries for the 3 layers"),
        ({"friend": 3}, "'friends'"),
        ({"kin": 5}, "undirected layer .*'kin'"),
        *(
            (bad, "max_choices must be a positive integer")
            for bad in (0, 2.5, True, "3", "about 0")
        ),
    ],
)
def test_a_cap_that_cannot_be_right_is_refused(survey, given, message):
    with pytest.raises(ValueError, match=message):
        mn.fit(survey, max_choices=given)
