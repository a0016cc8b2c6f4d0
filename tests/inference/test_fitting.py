import subprocess
import sys
import warnings
from contextlib import contextmanager

import arviz as az
import numpy as np
import pymc as pm
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference import fitting, lengths
from mnlpm_pymc.inference.results.conversion import longest_common

MCMC = ["hmc", "nuts", "gibbs"]


def test_default_fit_converges_to_the_reference(wiring_fit, assert_matches_reference):
    assert mn.diagnose(wiring_fit).converged
    reference = assert_matches_reference(wiring_fit, "wiring_K3")
    assert mn.waic(wiring_fit).waic == pytest.approx(197, abs=3)
    assert mn.waic(wiring_fit, "variance").waic == pytest.approx(reference["waic_variance"], abs=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", ["scale-free", pytest.param("centered", marks=pytest.mark.longest)]
)
def test_both_pymc_forms_match_the_reference(wiring, assert_matches_reference, form):
    with mn.build_model(wiring, K=3, parameterization=form):
        idata = pm.sample(
            3000, tune=600, chains=4, nuts_sampler="nutpie", random_seed=1, progressbar=False
        )
    assert_matches_reference(idata, "wiring_K3")
    assert mn.waic(idata).waic == pytest.approx(197, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", MCMC)
@pytest.mark.parametrize(("name", "K"), [("wiring", 3), ("seven", 4), ("tech", 6)])
def test_converged_by_default(shared, assert_matches_reference, name, K, sampler):
    network = mn.read_network(
        shared / "data" / name / "edges.csv",
        actors=shared / "data" / name / "actors.csv",
        directed=False,
    )
    idata = mn.fit(
        network, K, sampler=sampler, random_seed=1, progressbar=False, log_likelihood=False
    )
    found = mn.diagnose(idata)
    assert found.max_rhat <= 1.01
    assert found.min_ess >= 400
    if name != "tech":
        assert_matches_reference(idata, f"{name}_K{K}")


def test_result_has_the_papers_names_and_works_with_arviz(wiring_fit, quick_fit, wiring):
    posterior = wiring_fit.posterior
    assert posterior["u"].dims == ("chain", "draw", "layer", "actor", "latent")
    assert posterior["eta"].dims == ("chain", "draw", "actor", "latent")
    y = wiring_fit.observed_data["y"]
    assert y.values.tolist() == [
        wiring.adjacency.sel(layer=j, source=a, target=b).item()
        for j, a, b in zip(y.layer.values, y.source.values, y.target.values, strict=True)
    ]
    assert "zeta[horseplay]" in az.summary(wiring_fit, var_names=["zeta"]).index
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = az.compare({"K=1": quick_fit(wiring, 1), "K=3": wiring_fit})
    assert set(table.index) == {"K=1", "K=3"}


@pytest.mark.parametrize("sampler", MCMC)
def test_same_seed_same_draws_on_any_number_of_cores(quick_fit, wiring, sampler):
    a, b, c = (
        quick_fit(wiring, 1, sampler=sampler, tune=120, chains=3, cores=cores, random_seed=seed)
        for cores, seed in ((1, 7), (3, 7), (3, 8))
    )
    np.testing.assert_array_equal(a.posterior["u"], b.posterior["u"])
    assert not np.allclose(a.posterior["zeta"], c.posterior["zeta"])
    assert not np.allclose(a.posterior["zeta"][0], a.posterior["zeta"][1])


@pytest.mark.parametrize("sampler", MCMC)
def test_ctrl_c_keeps_what_was_drawn(wiring, monkeypatch, sampler):
    @contextmanager
    def interrupting_bar(*args):
        def update(stage, done, total):
            if stage == "Sampling" and done > 0.02 * total:
                raise KeyboardInterrupt

        yield update

    monkeypatch.setattr(fitting, "progress_bar", interrupting_bar)
    with pytest.warns(UserWarning, match="interrupted|onverged") as caught:
        idata = mn.fit(wiring, 2, sampler=sampler, draws=20_000, tune=50, chains=2, random_seed=1)
    assert any("interrupted" in str(w.message) for w in caught)
    assert 100 < idata.posterior.sizes["draw"] < 20_000
    assert np.isfinite(idata.posterior["u"]).all()
    assert mn.waic(idata).waic < 260


def test_unequal_chains_are_cut_to_keep_the_most_draws():
    assert longest_common([90, 3, 100, 0]) == 90


@pytest.mark.parametrize("sampler", MCMC)
def test_sampling_goes_on_until_converged(wiring, monkeypatch, sampler):
    monkeypatch.setattr(lengths, "DEFAULT_DRAWS", 100)  # cannot reach an ESS of 400 unthinned
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ConvergenceWarning)
        idata = mn.fit(wiring, 2, sampler=sampler, chains=2, random_seed=1, progressbar=False)
    assert idata.posterior.attrs["thin"] > 1
    assert idata.posterior.sizes["draw"] == 100
    totals = idata.sample_stats["total_log_likelihood"], idata.log_likelihood["y"].sum("dyad")
    np.testing.assert_allclose(*totals, rtol=1e-5)  # from positions in single precision


def test_a_short_fit_warns_with_advice_and_shows_progress(wiring, capsys):
    with pytest.warns(mn.ConvergenceWarning, match="draws=120"):
        mn.fit(wiring, 2, draws=30, tune=30, random_seed=1)
    assert "Sampling" in capsys.readouterr().err


def two_triangles():
    return np.kron(np.eye(2), 1 - np.eye(3))


@pytest.mark.parametrize("sampler", MCMC)
@pytest.mark.parametrize(
    "layers",
    [[two_triangles()], [np.zeros((6, 6)), 1 - np.eye(6)], [np.zeros((9, 9))], [[[0, 1], [1, 0]]]],
    ids=["one disconnected layer", "empty and complete", "no tie at all", "two actors"],
)
def test_degenerate_networks_are_valid(quick_fit, layers, sampler):
    network = mn.MultilayerNetwork(np.array(layers))
    p = mn.tie_probabilities(quick_fit(network, 1, sampler=sampler, draws=200, tune=150)).values
    assert (np.abs(p - network.to_array()) < 0.5).all()


def test_a_large_log_likelihood_is_left_out(quick_fit, wiring, monkeypatch):
    kept = quick_fit(wiring)
    monkeypatch.setattr("mnlpm_pymc.inference.results.assembly.MAX_POINTWISE_VALUES", 1000)
    small = quick_fit(wiring)
    assert not hasattr(small, "log_likelihood")
    assert hasattr(quick_fit(wiring, log_likelihood=True), "log_likelihood")
    assert mn.waic(small) == mn.waic(kept)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        *(({"K": K}, ValueError, "K must be an integer of at") for K in (-1, 2.5, "3", True)),
        ({"draws": 0}, ValueError, "draws"),
        ({"chains": 1.5}, ValueError, "chains"),
        ({"random_seed": -1}, ValueError, "random_seed"),
        ({"target_accept": 80}, ValueError, "target_accept"),
        ({"sampler": "gibs"}, ValueError, "Did you mean 'gibbs'"),
        ({"socialty": True}, TypeError, "Did you mean 'sociality'"),
        ({"chain": 2}, TypeError, "Did you mean 'chains'"),
        ({"parameterization": "centred"}, ValueError, "Did you mean 'centered'"),
        ({"priors": "wide"}, TypeError, "Priors"),
        ({"priors": {"b_kapa": 1}}, TypeError, "b_kappa"),
        ({"sociality": "no"}, ValueError, "True or False"),
        ({"clusters": 1}, ValueError, "clusters"),
        ({"variant": "iflpm", "pair_effects": True}, ValueError, "share no parameter"),
        ({"variant": "eigen", "shrinkage": True}, ValueError, "does not combine"),
        ({"draws": 10**10}, MemoryError, "draws="),
    ],
)
def test_bad_arguments_are_named(wiring, options, error, cause):
    with pytest.raises(error, match=cause):
        mn.fit(wiring, **{"K": 2} | options)


def test_an_array_is_not_a_network():
    with pytest.raises(TypeError, match=r"MultilayerNetwork\(array\)"):
        mn.fit(np.zeros((2, 3, 3)), 2)


def empty_network(n_actors):
    return mn.MultilayerNetwork.from_indices(np.array([[0, 0, 1]]), range(n_actors), range(6))


def test_large_networks_are_pointed_to_the_approximation_before_sampling(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("RAM", (), {"available": 2**36}))
    for function in (mn.fit, mn.build_model):
        with pytest.raises(MemoryError, match="GB.*langevin"):
            function(empty_network(40_000), 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning, match="hour.*langevin"):
            mn.fit(empty_network(4000), 2)


def test_fit_does_not_wait_for_pymc(wiring_fit):
    script = (
        "import sys, mnlpm_pymc as mn;"
        "mn.fit(mn.load_dataset('wiring'), 2, draws=10, tune=10, progressbar=False);"
        "sys.exit('pymc' in sys.modules)"
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)
