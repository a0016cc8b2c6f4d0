import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import roc_auc_score

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.probabilities import mean_probabilities
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.inference.variational import approximate, driver
from mnlpm_pymc.inference.variational.ascent import is_level
from mnlpm_pymc.inference.variational.likelihood import SampledDensity
from mnlpm_pymc.model.dyads import all_dyads
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import among

# About 15 and 9 ties an actor. Far thinner layers are biased: see benchmarks/large_networks.py.
TRUTH = {"zeta": [1.5, 1.0], "theta": 1.5, "kappa2": 1.0, "sigma2": 0.04}


def fit(network, K=2, **options):
    options = {"random_seed": 1, "log_likelihood": False} | options
    return mn.fit(network, K, sampler="variational", progressbar=False, **options)


def scattered(n_actors, n_ties, n_layers=2):
    rng = np.random.default_rng(0)
    ties = rng.integers((n_layers, n_actors, n_actors), size=(n_ties, 3))
    ties = ties[ties[:, 1] != ties[:, 2]]
    return mn.MultilayerNetwork.from_indices(ties, range(n_actors), range(n_layers))


@pytest.mark.parametrize(
    ("directed", "options"),
    [
        (False, {}),
        (False, {"variant": "gmlpm", "sociality": True}),
        (True, {"sociality": True}),
        (True, {"variant": "gmlpm", "covariates": "sender(age)"}),
        (False, {"variant": "eigen", "covariates": "same(team)"}),
    ],
)
def test_the_variables_are_those_of_nuts(random_network, quick_fit, directed, options):
    network = random_network(6, 3, directed, missing=0.2)
    exact = quick_fit(network, chains=1, **options).posterior
    idata = quick_fit(network, sampler="variational", **options)
    own = idata.posterior
    assert {n: (v.dims, v.shape) for n, v in own.data_vars.items()} == {
        n: (v.dims, v.shape) for n, v in exact.data_vars.items()
    }
    if "theta" in own:
        np.testing.assert_allclose(own["theta"] + np.log(own["kappa2"]) / 2, own["w"], atol=1e-12)
    diagnosis = mn.diagnose(idata)
    assert diagnosis.approximate
    assert not diagnosis.converged


def test_recovery_from_a_sample_of_non_ties():
    network, truth = mn.simulate(400, 2, random_seed=1, **TRUTH)
    density = SampledDensity(driver.Target(network, Specification.create(network, 2), True))
    assert all(own.listed is None for own in density.non_ties)
    idata = fit(network, draws=100, priors={"b_kappa": 2, "v_theta": 2})
    assert idata.posterior.attrs["stopping_rule_met"] == 1
    mean = idata.posterior.mean(("chain", "draw"))
    # The approximation is biased, so these bounds are on usefulness, not on Monte Carlo error.
    np.testing.assert_allclose(mean["zeta"], truth["zeta"], atol=0.3)
    np.testing.assert_allclose(mean["w"], 1.5, atol=0.3)
    assert 0.02 < mean["ratio"] < 0.08
    # The data do not say on which side of the largest component the other actors lie.
    joined = list(max(nx.connected_components(nx.Graph(network.ties[:, 1:].tolist())), key=len))
    found, true = (np.ravel([pdist(layer[joined]) for layer in of.u.data]) for of in (mean, truth))
    assert np.corrcoef(found, true)[0, 1] > 0.97
    expected_ties = mean_probabilities(read_fit(idata), all_dyads(network)).sum()
    assert expected_ties == pytest.approx(len(network.ties), rel=0.1)


def test_senders_and_receivers_get_their_own_sociality(quick_fit):
    rng = np.random.default_rng(0)
    send, receive = rng.normal(0, 0.7, (2, 40))
    ties = (send[:, None] + receive - 1 > rng.normal(size=(2, 40, 40))) & ~np.eye(40, dtype=bool)
    network = mn.MultilayerNetwork(ties, directed=True)
    idata = quick_fit(network, 1, sampler="variational", sociality=True, tune=600)
    mean = idata.posterior.mean(("chain", "draw"))
    assert np.corrcoef(mean["mu_sociality"], send)[0, 1] > 0.85
    assert np.corrcoef(mean["mu_popularity"], receive)[0, 1] > 0.85


def test_the_seed_decides_the_draws_and_hidden_states_do_not(quick_fit):
    network = scattered(300, 400)
    hidden = np.concatenate([network.ties[::4], [[0, 0, 1], [1, 5, 9]]])
    flipped = np.concatenate([np.delete(network.ties, np.s_[::4], axis=0), hidden[-2:]])
    other = mn.MultilayerNetwork.from_indices(flipped, network.actors, network.layers)

    def draws(of, seed=1):
        options = {"sampler": "variational", "random_seed": seed, "log_likelihood": False}
        return quick_fit(of, **options).posterior["u"].values

    first = draws(network.hide(hidden))
    np.testing.assert_array_equal(first, draws(other.hide(hidden)))
    assert not np.allclose(first, draws(network.hide(hidden), seed=2))


def test_hidden_dyads_are_not_taken_for_non_ties(quick_fit):
    rng = np.random.default_rng(0)
    network = scattered(300, 1000, n_layers=1)
    dyads = all_dyads(network)
    hidden = dyads[rng.random(len(dyads)) < 0.5]
    idata = quick_fit(network.hide(hidden), sampler="variational", tune=600, log_likelihood=False)
    predicted = mean_probabilities(read_fit(idata), hidden).sum()
    # Both halves hold about 500 ties, give or take 6%. Counting the hidden half would give 250.
    assert predicted == pytest.approx(among(hidden, network.ties, 300).sum(), rel=0.25)


def test_a_cap_on_steps_is_reported(wiring):
    with pytest.warns(mn.ConvergenceWarning, match="before its objective had levelled off"):
        attrs = fit(wiring, tune=30, draws=5).posterior.attrs
    assert (attrs["steps"], attrs["stopping_rule_met"], attrs["interrupted"]) == (30, 0, 0)


def test_the_stopping_rule_waits_while_the_bound_climbs():
    assert not is_level([0, 0, 0], 1)
    assert not is_level([0, 1.1, 2.2, 3.3], 1)
    assert is_level([-50, 0, 0.9, 1.8, 2.7], 1)


def test_ctrl_c_keeps_the_current_approximation(wiring):
    spec, calls = Specification.create(wiring, 2), iter(range(1000))

    def interrupt(stage, done, total):
        if stage == "Optimising" and next(calls) == 25:
            raise KeyboardInterrupt

    stopped = approximate(wiring, spec, Settings(draws=5, random_seed=1), interrupt)
    assert (stopped.attrs["interrupted"], stopped.attrs["stopping_rule_met"]) == (1, 0)
    settings = Settings(draws=5, random_seed=1, tune=stopped.attrs["steps"])
    capped = approximate(wiring, spec, settings, lambda *_: None)
    np.testing.assert_array_equal(stopped.variables["u"], capped.variables["u"])


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("n_actors", [2, 3, 4])
def test_tiny_empty_and_complete_networks(quick_fit, n_actors, value):
    network = mn.MultilayerNetwork(value * (1 - np.eye(n_actors)))
    posterior = quick_fit(network, 5, sampler="variational").posterior
    assert all(np.isfinite(values).all() for values in posterior.data_vars.values())


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "iflpm"},
        {"clusters": 2},
        {"shrinkage": True},
    ],
)
def test_other_models_are_refused_before_any_work(random_network, monkeypatch, options):
    monkeypatch.delattr(driver, "Family")
    with pytest.raises(ValueError, match=f"not support {next(iter(options))}.*sampler='nuts'"):
        fit(random_network(), **options)


def test_a_fit_that_has_no_room_is_refused_before_any_work(monkeypatch):
    monkeypatch.delattr(driver, "Family")
    with pytest.raises(MemoryError, match=r"200,000 actors .* would take [\d,.]+ GB.*fewer draws"):
        fit(scattered(200_000, 10, n_layers=20_000))
    with pytest.raises(MemoryError, match="room for log_likelihood=False"):
        fit(scattered(200_000, 10), log_likelihood=True)
    with pytest.raises(MemoryError, match="Leave the covariates out"):
        fit(scattered(200_000, 10), covariates="same(team)")


def test_nothing_on_the_path_takes_a_byte_per_pair(quick_fit, tmp_path):
    def whole_path(network):
        idata = quick_fit(network, sampler="variational", sociality=True, tune=2, draws=4)
        loaded = mn.load(mn.save(idata, tmp_path / "fit.nc"))
        mn.diagnose(mn.align(loaded))
        mn.tie_probabilities(loaded, [(0, 1, 2)])

    whole_path(scattered(700, 100))  # imports and compiles
    network = scattered(12_000, 2000, n_layers=1)
    tracemalloc.start()
    try:
        whole_path(network)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 12_000**2 / 2 / 2


@pytest.mark.slow
@pytest.mark.parametrize("model", ["paper", "eigen", "covariates"])
def test_held_out_auc_is_close_to_that_of_nuts(model):
    network = mn.load_dataset("aarhus")
    group = network.attributes["group"].astype(str).to_numpy()
    covariates = {"covariates": {"group": group[:, None] == group}}
    options = {"paper": {}, "eigen": {"variant": "eigen"}, "covariates": covariates}[model]
    hidden = np.random.default_rng(0).permutation(all_dyads(network))[: network.n_dyads // 5]
    training, y = network.hide(hidden), among(hidden, network.ties, network.n_actors)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ConvergenceWarning)
        exact = mn.fit(
            training, 6, draws=500, chains=2, random_seed=1, progressbar=False, **options
        )
    nuts, own = (
        roc_auc_score(y, mean_probabilities(read_fit(idata), hidden))
        for idata in (exact, fit(training, 6, **options))
    )
    assert own > nuts - 0.02
