import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference.hmc import adaptation
from mnlpm_pymc.inference.hmc.chunk import shortest_step
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_a_chain_that_the_surrogate_misleads_is_steered_by_the_exact_gradient(monkeypatch):
    network, new_plan = mn.load_dataset("wiring"), Target.new_plan
    tiles = Target(network, Specification.create(network, 2)).dyads.tiles
    for tile in tiles:
        tile.fields["sign"][:] *= -1

    def misleading(target, leader=None):
        plan = new_plan(target, leader)
        plan.fields["surrogate_tiles"][:] = [tile.address for tile in tiles]
        return plan

    def step_size():
        idata = mn.fit(network, K=2, draws=50, tune=300, chains=1, random_seed=1, progressbar=False)
        return float(idata.sample_stats["step_size"].mean())

    monkeypatch.setattr(Target, "new_plan", misleading)
    assert step_size() > shortest_step(2)
    monkeypatch.setattr(adaptation, "_is_misled", lambda *_: False)
    assert step_size() < shortest_step(2) / 2
