import threading

import numpy as np
import pytest
from scipy.special import softmax

import mnlpm_pymc as mn
from mnlpm_pymc.inference.hmc import sampler as hamiltonian
from mnlpm_pymc.inference.hmc import tempering
from mnlpm_pymc.inference.hmc.chunk import as_run
from mnlpm_pymc.inference.hmc.state import ChainState, Kept, Phase
from mnlpm_pymc.inference.hmc.tempering import respaced
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.kernels.hmc.shear import shear
from mnlpm_pymc.model.density import target, thread_pool
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.thread_pool import PlanPool
from mnlpm_pymc.model.specification import Specification


def test_spare_cores_share_a_gradient_and_change_no_digit(any_model, random_network, monkeypatch):
    small, options = any_model[0].spread_reports(), any_model[1]
    directed = [layer not in small.undirected_layers for layer in small.layers]
    kind = {
        "family": small.families,
        "rows": 15 * small.n_rows,
        "absent": 0.2 * (not small.present.all()),
        "times": small.times,
        "within": small.groups and np.arange(70) % 2,
    }
    network = random_network(70, small.n_layers, directed, 0.1, **kind)
    if "reporting_error" in options:
        named = network._frame.arguments() | {"layers": small.layers}
        network = mn.MultilayerNetwork(network.to_array(), **named).gather_reports()
    options = options | ({"max_choices": 69} if "max_choices" in options else {})
    if np.ndim(options.get("exposure")):
        options["exposure"] = options["exposure"].repeat(15, axis=1).repeat(10, axis=2)
    spec = Specification.create(network, 2, **options)
    whole = target.Target(network, spec)
    x = 0.3 * np.random.default_rng(0).normal(size=whole.size)

    def evaluate(plan):
        grad = np.empty(x.size)
        return np.append(log_density(plan, x, grad), grad)

    wanted = evaluate(whole.new_plan())
    monkeypatch.setattr(target, "count_shards", lambda n_dyads: 4)
    pool, found = PlanPool(whole), []
    for threads in 1, 3:
        with pool.plan((whole.whitening, whole.shift), threads) as plan:
            found += [evaluate(plan) for _ in range(30)]
    assert not np.ptp(found, axis=0).any()
    np.testing.assert_allclose(found[0], wanted, rtol=1e-4, atol=1e-5 * np.abs(wanted[1:]).max())


def test_one_chain_is_helped_by_a_second_core(quick_fit, random_network, monkeypatch):
    assist, helped = thread_pool.assist, []

    def watched(plan):
        assist(plan)
        helped.append(plan.fields["x"].any())  # it has read a point, so it took a shard

    monkeypatch.setattr(thread_pool, "assist", watched)
    network, before = random_network(330, 1, directed=True), threading.active_count()
    alone = quick_fit(network, 50, chains=1, cores=1, draws=4, tune=4)
    assert not helped
    together = quick_fit(network, 50, chains=1, cores=2, draws=4, tune=4)
    assert any(helped)
    assert threading.active_count() == before
    np.testing.assert_array_equal(alone.posterior["u"], together.posterior["u"])


@pytest.fixture
def thrice(wiring):
    return mn.MultilayerNetwork(wiring.to_array()[[0, 0, 0]])


def test_identical_layers_converge(thrice):
    assert mn.diagnose(mn.fit(thrice, 2, random_seed=1, progressbar=False)).converged


def test_divergences_bring_smaller_steps_unless_a_rate_was_given(thrice, quick_fit, monkeypatch):
    options = {"draws": 300, "tune": 200}
    given = quick_fit(thrice, target_accept=0.1, **options)
    assert mn.diagnose(given).divergent
    monkeypatch.setattr(hamiltonian, "_TARGET_ACCEPT", 0.1)
    retried = quick_fit(thrice, **options)
    assert not mn.diagnose(retried).divergent
    assert retried.posterior.attrs["target_accept"] >= 0.95
    assert retried.sample_stats["step_size"].mean() < given.sample_stats["step_size"].mean() / 2


def test_a_useless_surrogate_gradient_is_given_up(wiring, quick_fit, monkeypatch):
    new_target = target.Target.__init__

    def blind(self, *args):
        new_target(self, *args)
        for tile in self.dyads.tiles:
            tile.fields["sign"][:] = 0

    monkeypatch.setattr(target.Target, "__init__", blind)
    stats = quick_fit(wiring, 3, tune=200, draws=200).sample_stats
    assert stats["acceptance_rate"].mean() > 0.6
    assert stats["n_steps"].mean() < 40


def test_rungs_crowd_where_swaps_are_refused():
    ladder = np.linspace(0, 0.1, 6) ** 0.5
    np.testing.assert_allclose(respaced(ladder, np.full(5, tempering._REFUSED)), ladder)
    found = respaced(ladder, np.array([0.1, 0.1, 0.98, 0.1, 0.1]))
    assert found[0] == 0
    assert np.sum((found > ladder[2]) & (found < ladder[3])) >= 3


def test_the_shear_alone_keeps_the_posterior_of_its_scale(random_network):
    network, options = random_network(8, 2, directed=True), {"reciprocity": True}
    target = Target(network, Specification.create(network, 2, **options))
    rng, phase = np.random.default_rng(0), Phase(1, 1.0)
    start = ChainState.start(0.5 * rng.normal(size=target.size), target.n_small, rng)
    start.log_shear[:] = np.log(0.5)
    plan, grad, kept = target.new_plan(), np.empty(target.size), Kept.empty(1, phase, start)
    place, values = target.slices["offset_scale"].start, target.slices["offset"]
    sheared, stretch = (place, values.start, values.stop), plan.workspace.fields["stretch"]
    x = start.points[0].copy()
    run = as_run(start, phase, np.array([0, 1]), kept, stretch, 2, sheared)
    logp, work, scales = log_density(plan, x, grad), np.empty((4, x.size)), []
    for _ in range(20_000):
        logp = shear(plan, run, logp, 0.0, work, rng)[0]
        scales.append(start.points[0, place])

    # It stays on one line, along which the density is summed here.
    direction = (start.points[0] - x) / (start.points[0, place] - x[place])
    assert np.abs(direction[values]).max() > 0.1
    grid = np.linspace(-3, 3, 601)
    weights = softmax([log_density(plan, x + (s - x[place]) * direction, grad) for s in grid])
    batches = np.reshape(scales, (50, -1))
    for power in 1, 2:
        means = (batches**power).mean(axis=1)
        assert abs(means.mean() - weights @ grid**power) < 4 * means.std() / 50**0.5
