"""Several Langevin chains: independent, the same wherever they run, and judged like exact ones."""

import itertools
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import arviz, groups_of, make_result
from mnlpm_pymc.inference.langevin import chunk, driver, runs, schedule, scope
from mnlpm_pymc.inference.langevin.chain import Chain
from mnlpm_pymc.model.specification import Specification

OPTIONS = {"sampler": "langevin", "random_seed": 1, "progressbar": False, "log_likelihood": False}


class Pickling(ThreadPoolExecutor):
    """Hands over copies, as an executor on other machines does."""

    def submit(self, work, *arguments):
        return super().submit(work, *pickle.loads(pickle.dumps(arguments)))


@pytest.fixture(scope="module")
def converged(wiring):
    return mn.fit(wiring, cores=1, **OPTIONS)


def changed(idata, change):
    groups = groups_of(idata)
    return make_result(groups | {"posterior": change(groups["posterior"].copy(deep=True))})


def test_the_verdict_is_arviz_s_and_says_that_the_fit_is_approximate(converged):
    found, zeta = mn.diagnose(converged), groups_of(converged)["posterior"][["zeta"]]
    assert (found.converged, found.approximate, zeta.sizes["chain"]) == (True, True, 4)
    rows = found.table[found.table.index.str.startswith("zeta[")]
    np.testing.assert_allclose(rows["r_hat"], arviz().rhat(zeta)["zeta"])
    np.testing.assert_allclose(rows["ess_bulk"], arviz().ess(zeta)["zeta"])
    assert "log_likelihood" in found.table.index
    assert repr(found).startswith("Approximate fit, converged")
    assert "share a bias" in repr(found)


def test_a_stray_chain_or_an_unfinished_warm_up_fails(converged):
    def astray(posterior):
        posterior["zeta"][0] += posterior["zeta"].std(("chain", "draw"))
        return posterior

    assert "not converged: largest R-hat 1." in repr(mn.diagnose(changed(converged, astray)))
    unsettled = mn.diagnose(changed(converged, lambda own: own.assign_attrs(stopping_rule_met=0)))
    assert (unsettled.converged, unsettled.max_rhat <= 1.01) == (False, True)


def test_only_several_chains_are_warned_about_for_their_ess(wiring):
    options = OPTIONS | {"tune": 1000, "draws": 20, "chains": 2}
    with pytest.warns(mn.ConvergenceWarning, match="ESS is below 400"):
        mn.fit(wiring, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        one = mn.fit(wiring, **options | {"sampler": "variational"})
    assert one.posterior.sizes["chain"] == 1
    assert repr(mn.diagnose(one)).startswith("Approximate fit: R-hat and ESS do not apply.")


def test_a_chain_is_the_same_whatever_runs_beside_it_and_wherever(quick_fit, wiring):
    def zeta(**options):
        return quick_fit(wiring, sampler="langevin", **options).posterior["zeta"]

    three = zeta(chains=3, cores=1)
    assert len(np.unique(three[:, 0, 0])) == 3
    xr.testing.assert_equal(zeta(chains=1), three[:1])
    xr.testing.assert_equal(zeta(chains=3, cores=2), three)
    with Pickling(2) as executor:
        xr.testing.assert_equal(zeta(chains=3, executor=executor), three)


def test_chains_that_fall_just_short_run_on_and_resume(wiring, monkeypatch, tmp_path):
    monkeypatch.setattr(schedule, "_MOST_STEPS", 6000)
    first, again = (mn.fit(wiring, cores=1, checkpoint=tmp_path, **OPTIONS) for _ in range(2))
    attrs = first.posterior.attrs
    assert attrs["langevin_steps"] - attrs["steps"] in (6000, 12_000)
    xr.testing.assert_equal(first.posterior["u"], again.posterior["u"])
    with pytest.warns(mn.ConvergenceWarning):
        shorter = mn.fit(wiring, cores=1, draws=500, **OPTIONS).posterior["zeta"]
    stretch = (attrs["langevin_steps"] - attrs["steps"]) // 3000
    assert attrs["thin"] == stretch  # so that advice on draws= asks for a longer chain than this
    kept = shorter[:, stretch - 1 :: stretch].values
    np.testing.assert_array_equal(first.posterior["zeta"][:, : kept.shape[1]], kept)


@pytest.mark.parametrize(("rounds", "draws"), [(0.1, 8), (400, 500)])
def test_a_time_limit_is_shared_between_the_phases(wiring, monkeypatch, rounds, draws):
    """On a clock by which a round takes a minute."""
    ticks, now, run_round = itertools.count(1), [0.0], Chain.run_round

    def timed(*arguments):
        now[0] = 60 * next(ticks)
        return run_round(*arguments)

    monkeypatch.setattr(Chain, "run_round", timed)
    for module in driver, runs, chunk:
        clock = SimpleNamespace(monotonic=lambda: now[0], perf_counter=lambda: now[0])
        monkeypatch.setattr(module, "time", clock)
    with pytest.warns(mn.ConvergenceWarning, match="not converged: largest R-hat"):
        fit = read_fit(mn.fit(wiring, chains=2, cores=1, time_limit=60 * rounds, **OPTIONS))
    attrs = fit.posterior.attrs
    assert (attrs["time_limit_reached"], attrs["interrupted"]) == (1, 0)
    assert fit.shape[0] == 2
    assert draws <= fit.shape[1] <= 2 * draws
    assert 0.8 * rounds <= now[0] / 60 <= max(rounds, 6)
    assert rounds < 1 or attrs["steps"] == pytest.approx(attrs["langevin_steps"] / 2, rel=0.1)


def test_more_chains_of_a_vast_network_hold_no_more_draws():
    network = mn.MultilayerNetwork.from_indices([[0, 0, 1]], range(100_000), range(3))
    spec = Specification.create(network, 2)
    one, four = (chains * scope.usual_draws(network, spec, chains) for chains in (1, 4))
    assert four <= 1.25 * one
