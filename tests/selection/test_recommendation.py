import cProfile
import json

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.selection.survey_caps import survey_caps


def survey(n_actors, cap, seed=0):
    options = {"directed": True, "theta": 0, "density": 5 / n_actors, "random_seed": seed}
    return mn.simulate(n_actors, 2, max_choices=cap, **options)[0]


@pytest.mark.parametrize("directed", [False, True, [True, False]])
@pytest.mark.parametrize("n_actors", [2, 9, 30])
def test_the_options_are_plain_values_that_fit_accepts(random_network, directed, n_actors):
    both = random_network(n_actors, 2, directed)
    for network in both, both.select_layers(1):
        options = mn.recommend(network)
        assert json.loads(json.dumps(options)) == options
        spec, _ = split_options("fit", network, options.pop("K"), options)
        assert spec.reciprocity == network.directed
        assert spec.learns_dependence == (network.n_layers > 1)


def test_a_network_without_ties_is_fitted_as_recommended(quick_fit):
    network = mn.MultilayerNetwork(np.zeros((2, 4, 4)), directed=True)
    assert mn.tie_probabilities(quick_fit(network, **mn.recommend(network))).max() < 0.2


def test_two_modes_get_dependent_layers_only_if_pairs_repeat():
    ties = np.tri(20, 30, 4)
    same, apart = (mn.MultilayerNetwork([ties, x], bipartite=True) for x in (ties, 1 - ties))
    assert mn.recommend(same).keys() - mn.recommend(apart) == {"pair_effects", "layer_dependence"}


def test_a_large_network_gets_the_langevin_fit_without_a_look_at_its_pairs():
    n = 200_000
    ring = np.column_stack([np.arange(n) % 2, np.arange(n), (np.arange(n) + 1) % n])
    options = mn.recommend(mn.MultilayerNetwork.from_indices(ring, range(n), range(2)))
    assert (options["sampler"], options["pair_effects"]) == ("langevin", "integrated")
    assert mn.recommend(survey(100, None))["sampler"] == "hmc"


def test_the_sampler_follows_the_cost_and_not_the_dyads():
    def chosen(n_actors, n_layers, directed):
        options = {"directed": directed, "density": 8 / n_actors, "random_seed": 0}
        network = mn.simulate(n_actors, n_layers, **options)[0]
        return network.n_dyads, mn.recommend(network)["sampler"]

    plain, dependent = chosen(1100, 1, False), chosen(380, 4, True)
    assert plain[0] > dependent[0]
    assert (plain[1], dependent[1]) == ("hmc", "langevin")


def test_a_large_panel_keeps_its_memory_unless_absences_force_a_visit_to_every_pair():
    n, waves, rng = 3000, 12, np.random.default_rng(0)
    ring = np.array([(0, t, a, a + 1) for t in range(waves) for a in range(20)])
    present = (rng.random((1, waves, n)) < 0.7) | (np.arange(n) <= 20)
    for given, expected in ({}, True), ({"present": present}, False):
        panel = mn.MultilayerNetwork.from_indices(ring, range(n), [0], times=range(waves), **given)
        assert ("memory" in mn.recommend(panel)) == expected


def test_a_cap_is_noticed_layer_by_layer_and_with_dyads_hidden():
    assert mn.recommend(survey(100, 3))["max_choices"] == "about 3"
    assert mn.recommend(survey(100, [4, None]))["max_choices"] == {0: "about 4"}
    network = survey(150, 3)
    dyads = np.random.default_rng(0).permutation(network._index.matrix_dyads())
    assert mn.recommend(network.hide(dyads[: len(dyads) // 5]))["max_choices"] == "about 3"


def test_uncapped_networks_are_not_taken_for_capped():
    rng = np.random.default_rng(0)
    for n, density in [(8, 0.5), (15, 0.1), (30, 0.9), (60, 0.01), (60, 0.1)]:
        ties = (rng.random((100, n, n)) < density) & ~np.eye(n, dtype=bool)
        assert len(survey_caps(mn.MultilayerNetwork(ties, directed=True))) <= 2


def test_reasons_are_printed_only_on_request(wiring, capsys):
    options = mn.recommend(wiring)
    assert not capsys.readouterr().out
    assert mn.recommend(wiring, explain=True) == options
    assert [line.split("=")[0] for line in capsys.readouterr().out.splitlines()] == list(options)
    with pytest.raises(TypeError, match="Expected a MultilayerNetwork"):
        mn.recommend(wiring.to_array())


def test_towns_are_kept_apart_but_a_stray_actor_could_join_either(quick_fit):
    ties = np.zeros((2, 31, 31))
    ties[:, :15, :15], ties[:, 15:30, 15:30] = (survey(15, None, s).to_array() for s in (0, 1))
    network = mn.MultilayerNetwork(ties, directed=True)
    assert mn.recommend(network)["separate_components"]
    for sampler in "hmc", "langevin":
        idata = quick_fit(network, separate_components=True, sampler=sampler, link="logit")
        chance = mn.tie_probabilities(idata).values
        assert chance[:, :15, 15:30].sum() < 0.1 < chance[:, 30, :15].sum()
    ties[0, 3, 20] = 1
    bridged = mn.MultilayerNetwork(ties, directed=True)
    assert "separate_components" not in mn.recommend(bridged)
    spec = split_options("fit", bridged, 2, {"separate_components": True})[0]
    assert max(spec.separate_components) == 1  # but a fold must not know of a tie that it hides
    assert max(spec.for_network(bridged.hide([[0, 3, 20]])).separate_components) == 2


def test_waves_get_memory_and_few_dimensions(random_network):
    advice = mn.recommend(random_network(30, 2, times=[1, 2, 3]))
    assert (advice["memory"], advice["K"], advice["pair_effects"]) == (True, 3, "integrated")
    assert "layer_dependence" not in advice
    assert "pair_effects" not in mn.recommend(random_network(60, 2, times=range(10)))
    assert "memory" not in mn.recommend(random_network(30, 2, times=[1]))


def test_layers_that_were_recorded_once_keep_their_dimensions(random_network):
    ties = random_network(20, 8, times=[1, 2, 3]).to_array()
    assert mn.recommend(mn.MultilayerNetwork(ties, times=[1, 2, 3]))["K"] == 3
    ties[1:, :2] = np.nan
    advice = mn.recommend(mn.MultilayerNetwork(ties, times=[1, 2, 3]))
    assert (advice["memory"], advice["K"]) == (True, 6)


def test_a_surveys_slots_are_its_cap_and_its_groups_are_no_components(random_network):
    groups = np.arange(30) % 2
    ties = random_network(30, 2, True, within=groups).to_array()
    network = mn.MultilayerNetwork(ties, directed=True, within=groups, max_choices={1: 14})
    advice = mn.recommend(network)
    assert advice["max_choices"] == {1: 14}
    assert "separate_components" not in advice
    assert advice["group_effects"] is True
    as_if_asked = mn.MultilayerNetwork(np.nan_to_num(ties), directed=True)
    assert "separate_components" in mn.recommend(as_if_asked)
    assert "group_effects" not in mn.recommend(as_if_asked)


def test_the_work_grows_no_faster_than_the_layers():
    def calls(n_layers):
        ties = np.broadcast_to(np.roll(np.eye(12), 1, axis=1), (n_layers, 12, 12))
        slots = dict.fromkeys(range(0, n_layers, 4), 2)
        directed = np.arange(n_layers) % 2 == 0
        ties = np.where(directed[:, None, None], ties, ties + ties.swapaxes(1, 2))
        network = mn.MultilayerNetwork(ties, directed=directed, max_choices=slots)
        with cProfile.Profile() as profile:
            options = mn.recommend(network)
            split_options("fit", network, options.pop("K"), options)
        return sum(entry.callcount for entry in profile.getstats())

    calls(2)
    assert calls(400) < 4.5 * calls(100)
