import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.prediction.probabilities import mean_probabilities
from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.langevin import approximate, chunk, runs
from mnlpm_pymc.inference.langevin.chain import Chain
from mnlpm_pymc.inference.langevin.forces import workload
from mnlpm_pymc.inference.langevin.schedule import is_level
from mnlpm_pymc.inference.langevin.thread_pool import count_shares
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import among

# About 8 and 2 ties an actor.
TRUTH = {"zeta": [1.0, 0.0], "theta": 2.0, "kappa2": 1.0, "sigma2": 0.02}


def fit(network, K=2, **options):
    options = {"random_seed": 1, "log_likelihood": False, "chains": 1} | options
    return mn.fit(network, K, sampler="langevin", progressbar=False, **options)


def scattered(n_actors, n_ties, n_layers=2):
    rng = np.random.default_rng(0)
    ties = rng.integers((n_layers, n_actors, n_actors), size=(n_ties, 3))
    ties = ties[ties[:, 1] != ties[:, 2]]
    return mn.MultilayerNetwork.from_indices(ties, range(n_actors), range(n_layers))


def panel(n_actors, n_ties):
    """One layer in two waves, with attributes."""
    ties, rng = scattered(n_actors, n_ties).ties, np.random.default_rng(0)
    people = pd.DataFrame({"team": rng.integers(9, size=n_actors), "age": rng.random(n_actors)})
    rows = np.column_stack([0 * ties[:, 0], ties])
    return mn.MultilayerNetwork.from_indices(
        rows, range(n_actors), [0], times=[0, 1], attributes=people
    )


@pytest.mark.parametrize(
    ("directed", "options"),
    [
        (False, {}),
        (False, {"variant": "gmlpm", "sociality": True}),
        (True, {"sociality": True}),
        (True, {"variant": "gmlpm", "covariates": "sender(age)"}),
        (False, {"variant": "eigen", "covariates": "same(team)"}),
        (True, {"variant": "iflpm"}),
        (False, {"clusters": 2, "shrinkage": True}),
    ],
)
def test_the_variables_are_those_of_hmc(random_network, quick_fit, directed, options):
    network = random_network(6, 3, directed, missing=0.2)
    exact = quick_fit(network, **options).posterior
    idata = quick_fit(network, sampler="langevin", **options)
    own = idata.posterior
    assert {n: (v.dims, v.shape) for n, v in own.data_vars.items()} == {
        n: (v.dims, v.shape) for n, v in exact.data_vars.items()
    }
    if "w" in own:
        np.testing.assert_allclose(own["theta"] + np.log(own["kappa2"]) / 2, own["w"], atol=1e-12)
    diagnosis = mn.diagnose(idata)
    assert diagnosis.approximate
    assert not diagnosis.converged


def test_recovery_of_thin_layers_from_a_sample_of_non_ties():
    network = mn.simulate(800, 2, random_seed=1, **TRUTH)[0]
    assert not workload(network, Specification.create(network, 2))[0]
    idata = fit(network, draws=100, tune=1500, cores=1, priors={"b_kappa": 2, "v_theta": 2})
    assert idata.posterior.attrs["stopping_rule_met"] == 1
    for name, truth in ("zeta", TRUTH["zeta"]), ("w", TRUTH["theta"]), ("ratio", TRUTH["sigma2"]):
        draws = idata.posterior[name].values[0]
        assert (np.abs(draws.mean(axis=0) - truth) < 4 * draws.std(axis=0)).all(), name
    assert idata.posterior["ratio"].std() < 0.2 * TRUTH["sigma2"]


def test_senders_and_receivers_get_their_own_sociality(quick_fit):
    rng = np.random.default_rng(0)
    send, receive = rng.normal(0, 0.7, (2, 40))
    ties = (send[:, None] + receive - 1 > rng.normal(size=(2, 40, 40))) & ~np.eye(40, dtype=bool)
    network = mn.MultilayerNetwork(ties, directed=True)
    idata = quick_fit(network, 1, sampler="langevin", sociality=True, tune=600, chains=1)
    mean = idata.posterior.mean(("chain", "draw"))
    assert np.corrcoef(mean["mu_sociality"], send)[0, 1] > 0.85
    assert np.corrcoef(mean["mu_popularity"], receive)[0, 1] > 0.85


def test_the_seed_decides_the_draws_and_hidden_states_do_not(quick_fit):
    network = scattered(300, 400)
    hidden = np.concatenate([network.ties[::4], [[0, 0, 1], [1, 5, 9]]])
    flipped = np.concatenate([np.delete(network.ties, np.s_[::4], axis=0), hidden[-2:]])
    other = mn.MultilayerNetwork.from_indices(flipped, network.actors, network.layers)

    def draws(of, seed=1):
        options = {"sampler": "langevin", "random_seed": seed, "log_likelihood": False}
        return quick_fit(of, **options).posterior["u"].values

    first = draws(network.hide(hidden))
    np.testing.assert_array_equal(first, draws(other.hide(hidden)))
    assert not np.allclose(first, draws(network.hide(hidden), seed=2))


def test_hidden_dyads_are_not_taken_for_non_ties(quick_fit):
    rng = np.random.default_rng(0)
    network = scattered(300, 1000, n_layers=1)
    dyads = network._index.matrix_dyads()
    hidden = dyads[rng.random(len(dyads)) < 0.5]
    idata = quick_fit(network.hide(hidden), sampler="variational", tune=600, log_likelihood=False)
    predicted = mean_probabilities(read_fit(idata), hidden).sum()
    # Both halves hold about 500 ties, give or take 6%. Counting the hidden half would give 250.
    assert predicted == pytest.approx(among(hidden, network.ties, 300).sum(), rel=0.25)


def test_a_cap_on_steps_is_reported(wiring):
    with pytest.warns(mn.ConvergenceWarning, match="before its objective had levelled off"):
        attrs = fit(wiring, tune=30, draws=5).posterior.attrs
    assert (attrs["steps"], attrs["stopping_rule_met"], attrs["interrupted"]) == (30, 0, 0)


def test_the_stopping_rule_waits_while_the_density_climbs():
    noise = np.random.default_rng(0).normal(size=400)
    assert is_level(noise, 0)
    assert not is_level(noise[:10], 100)
    assert not is_level(noise + 0.05 * np.arange(400), 1)
    assert is_level(noise + 0.05 * np.arange(400), 5)


@pytest.mark.parametrize("n_actors", [300, 1500], ids=["summed", "sampled"])
def test_threads_do_not_change_the_draws(quick_fit, n_actors):
    network = scattered(n_actors, 3000, n_layers=4)
    summed, strips = workload(network, Specification.create(network, 2))
    assert (summed, count_shares(strips) > 1) == (n_actors == 300, True)
    options = {"sampler": "langevin", "sociality": True, "log_likelihood": False, "draws": 5}
    options["chains"] = 1
    one, three = (quick_fit(network, cores=cores, **options).posterior["u"] for cores in (1, 3))
    np.testing.assert_array_equal(one, three)


def test_ctrl_c_keeps_the_latest_draws(wiring, monkeypatch):
    monkeypatch.setattr(runs, "_LOCAL_SECONDS", 1e-9)
    spec = Specification.create(wiring, 2)
    settings = Settings("langevin", draws=50, tune=200, chains=1, random_seed=1)

    def stopped_at(step):
        def update(stage, done, total):
            if done >= step:
                raise KeyboardInterrupt

        return approximate(wiring, spec, settings, update, Checkpoint())[0].posterior

    whole, at_once, early = stopped_at(np.inf), stopped_at(0), stopped_at(100)
    late = stopped_at(whole.attrs["steps"] + 100)
    assert [own.attrs["interrupted"] for own in (whole, at_once, early, late)] == [0, 1, 1, 1]
    assert (early.attrs["stopping_rule_met"], at_once["zeta"].values.shape[1]) == (0, 1)
    assert 1 < early["zeta"].values.shape[1] < (kept := late["zeta"].values.shape[1]) < 50
    np.testing.assert_array_equal(late["zeta"].values, whole["zeta"].values[:, :kept])


@pytest.mark.parametrize("rounds", [4, 11], ids=["in the warm-up", "among the draws"])
def test_a_resumed_fit_gives_the_same_draws(quick_fit, tmp_path, monkeypatch, rounds):
    network, run_round, calls = scattered(600, 600), Chain.run_round, []
    assert not workload(network, Specification.create(network, 2))[0]
    options = {"sampler": "langevin", "log_likelihood": False, "tune": 60, "draws": 10, "cores": 1}
    monkeypatch.setattr(runs, "_LOCAL_SECONDS", 1e-9)

    def dying(chain, *arguments):
        calls.append((chain.seed, chain.steps))
        points = run_round(chain, *arguments)
        if len(calls) == rounds + 1:
            raise OSError
        return points

    whole = quick_fit(network, **options).posterior
    monkeypatch.setattr(Checkpoint, "due", lambda self: True)
    monkeypatch.setattr(Chain, "run_round", dying)
    with pytest.raises(OSError, match="^$"):
        quick_fit(network, checkpoint=tmp_path, **options)
    resumed = quick_fit(network, checkpoint=tmp_path, **options).posterior
    assert calls[rounds + 1] == calls[rounds] != calls[rounds % 2]
    assert all(resumed[name].equals(whole[name]) for name in whole.data_vars)


def test_a_gradient_that_overflows_is_reported(wiring):
    with pytest.raises(FloatingPointError, match="less extreme priors"):
        fit(wiring, priors={"b_kappa": 1e308})


def test_pair_effects_cost_nothing_per_pair_in_a_large_network(quick_fit):
    n, rng = 20_000, np.random.default_rng(0)
    source = rng.integers(n, size=n)
    ring = np.column_stack([0 * source, source, (source + rng.integers(1, 9, n)) % n])
    ties = np.concatenate([ring, ring[: n // 2] + (1, 0, 0)])
    hidden = [[1, *ring[-1, 1:]], [1, 5, 9000]]
    network = mn.MultilayerNetwork.from_indices(ties, range(n), range(2)).hide(hidden)
    with pytest.warns(UserWarning, match="pair_effects='integrated' takes the place of pair_e"):
        idata = quick_fit(network, sampler="variational", pair_effects=True, tune=10, draws=5)
    assert "pair" not in idata.posterior.dims
    with_a_tie, without = mn.tie_probabilities(idata, hidden).values
    assert with_a_tie > 100 * without


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("n_actors", [2, 3, 4])
def test_tiny_empty_and_complete_networks(quick_fit, n_actors, value):
    network = mn.MultilayerNetwork(value * (1 - np.eye(n_actors)))
    posterior = quick_fit(network, 5, sampler="langevin").posterior
    assert all(np.isfinite(values).all() for values in posterior.data_vars.values())


def test_a_fit_that_has_no_room_is_refused_before_any_work(monkeypatch):
    monkeypatch.delattr(chunk, "Target")
    with pytest.raises(MemoryError, match=r"200,000 actors .* would take [\d,.]+ GB.*fewer draws"):
        fit(scattered(200_000, 10, n_layers=20_000))
    with pytest.raises(MemoryError, match="room for log_likelihood=False"):
        fit(scattered(200_000, 10), log_likelihood=True)


def test_nothing_on_the_path_takes_a_byte_per_pair(quick_fit, tmp_path):
    def whole_path(network):
        terms = {"sociality": True, "covariates": ["same(team)", "absdiff(age)"], "memory": True}
        idata = quick_fit(network, sampler="langevin", tune=2, draws=4, cores=1, **terms)
        loaded = mn.load(mn.save(idata, tmp_path / "fit.nc"))
        mn.diagnose(mn.align(loaded))
        mn.tie_probabilities(loaded, [(0, 1, 1, 2)])

    whole_path(panel(700, 100))  # imports and compiles
    network = panel(24_000, 2000)
    tracemalloc.start()
    try:
        whole_path(network)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 24_000**2 / 2 / 2


@pytest.mark.slow
@pytest.mark.parametrize("recommended", [False, True])
def test_intervals_and_layer_correlations_are_those_of_hmc(recommended):
    network = mn.load_dataset("aarhus")
    hidden = np.random.default_rng(0).permutation(network._index.matrix_dyads())[
        : network.n_dyads // 5
    ]
    training, options = network.hide(hidden), mn.recommend(network) if recommended else {"K": 3}
    options.pop("sampler", None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ConvergenceWarning)
        short = {"draws": 500, "chains": 2, "random_seed": 1, "progressbar": False}
        both = fit(training, **options), mn.fit(training, **options, **short)
    spreads = [np.hstack([x for _, x in read_fit(i).predictors(hidden)]).std(axis=0) for i in both]
    assert 0.8 < np.median(spreads[0] / spreads[1]) < 1.25
    own, exact = (mn.layer_correlation(idata).mean(("chain", "draw")) for idata in both)
    np.testing.assert_allclose(own, exact, atol=0.08)
