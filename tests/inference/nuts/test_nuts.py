"""Each sampler is what its name says, and stores the statistics that ArviZ expects."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of
from mnlpm_pymc.inference.hmc import sampler as hamiltonian
from mnlpm_pymc.inference.nuts import bridge, driver
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target


def test_nuts_builds_trees_and_hmc_is_the_default(quick_fit, wiring):
    nuts, default = quick_fit(wiring, sampler="nuts", tune=150), quick_fit(wiring)
    depth, steps = (nuts.sample_stats[name].values for name in ("tree_depth", "n_steps"))
    assert np.mean(steps == 2**depth - 1) > 0.6
    assert [own.posterior.attrs["sampler"] for own in (nuts, default)] == ["nuts", "hmc"]
    assert set(nuts.sample_stats.data_vars) == set(default.sample_stats.data_vars)


def test_variational_is_one_langevin_chain(quick_fit, wiring):
    old = quick_fit(wiring, sampler="variational", chains=3)
    new = quick_fit(wiring, sampler="langevin", chains=1)
    xr.testing.assert_equal(groups_of(old)["posterior"], groups_of(new)["posterior"])
    assert old.posterior.attrs["sampler"] == "langevin"


@pytest.mark.parametrize("argument", ["checkpoint", "executor"])
def test_nuts_gives_way_to_hmc_and_says_so(quick_fit, wiring, tmp_path, argument):
    with ThreadPoolExecutor(1) as pool:
        where = {"checkpoint": tmp_path} if argument == "checkpoint" else {"executor": pool}
        with pytest.warns(UserWarning, match=f"{argument}=, so this fit uses sampler='hmc'"):
            found = quick_fit(wiring, sampler="nuts", **where)
    assert found.posterior.attrs["sampler"] == "hmc"
    np.testing.assert_array_equal(found.posterior["zeta"], quick_fit(wiring).posterior["zeta"])


def test_nuts_runs_without_nutpies_private_class(quick_fit, wiring, monkeypatch):
    through_python, used = bridge._through_python, []
    monkeypatch.setattr(bridge, "_through_python", lambda *a: used.append(1) or through_python(*a))
    wanted = quick_fit(wiring, sampler="nuts", draws=5, tune=5)
    assert not used
    monkeypatch.delattr(sys.modules["nutpie.compile_pymc"], "CompiledPyMCModel")
    found = quick_fit(wiring, sampler="nuts", draws=5, tune=5)
    assert used
    np.testing.assert_allclose(found.posterior["zeta"], wanted.posterior["zeta"], atol=1e-3)


def test_nuts_takes_smaller_steps_if_it_diverges(quick_fit, wiring, monkeypatch):
    monkeypatch.setattr(driver, "_TARGET_ACCEPT", 0.02)
    idata = quick_fit(wiring, sampler="nuts", draws=100, tune=100)
    assert idata.posterior.attrs["target_accept"] >= 0.95
    assert not mn.diagnose(idata).divergent


@pytest.mark.parametrize(("sampler", "module"), [("hmc", hamiltonian), ("nuts", driver)])
def test_lp_is_the_density_that_was_sampled(quick_fit, wiring, monkeypatch, sampler, module):
    as_variables, wanted = module.as_variables, []

    def watched(target, chains, rngs):
        chains = list(chains)
        plan, grad = Target(target.network, target.spec).new_plan(), np.empty(target.size)
        wanted[:] = [
            [log_density(plan, x, grad) for x in own.unwhitened(points.astype(float))]
            for own, points in chains
        ]
        return as_variables(target, chains, rngs)

    monkeypatch.setattr(module, "as_variables", watched)
    stats = quick_fit(wiring, sampler=sampler, tune=200).sample_stats
    np.testing.assert_allclose(stats["lp"], wanted, atol=1e-2)


def test_energy_has_nothing_that_the_dynamics_lack(wiring_fit):
    """At a constant speed, only the potential energy changes."""
    stats = wiring_fit.sample_stats
    np.testing.assert_array_equal(stats["energy"], -stats["lp"])
