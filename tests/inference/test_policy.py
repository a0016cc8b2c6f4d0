"""The order of the remedies, with a sampler that hands out the draws of one real fit."""

from dataclasses import replace

import pytest

from mnlpm_pymc.analysis.convergence.diagnostics import Diagnosis
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference import policy
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.sampler import Sampler
from mnlpm_pymc.inference.settings import Settings


class Scripted(Sampler):
    target_accept = 0.75

    def __init__(self, variables):
        self.variables, self.calls = variables, []

    def sample(self, stage, draws, thin=1):
        self.calls.append(thin)
        attrs = {"interrupted": 0, "rungs": 1 + ("temper" in self.calls)}
        return Draws({name: x[:, :draws] for name, x in self.variables.items()}, {}, attrs)

    def take_smaller_steps(self, target_accept, stage):
        self.calls.append(target_accept)
        self.target_accept = target_accept

    can_temper = True

    def temper(self):
        self.calls.append("temper")


GOOD = Diagnosis(True, 1.0, 1000.0, None)
SLOW, STUCK = replace(GOOD, min_ess=200.0), replace(GOOD, min_ess=5.0, separate_modes=True)
DIVERGENT = replace(GOOD, divergent=True)


@pytest.mark.parametrize(
    ("K", "diagnosis", "settings", "calls"),
    [
        (2, GOOD, {}, [1]),
        (2, DIVERGENT, {}, [1, 0.95, 1, 0.99, 1]),
        (2, DIVERGENT, {"target_accept": 0.75}, [1]),
        (2, STUCK, {}, [1, 2, 4, 8, "temper", 1]),
        (2, STUCK, {"draws": 4}, [1]),
        (1, STUCK, {}, [1]),
        (1, SLOW, {}, [1, 2, 4, 8]),
    ],
)
def test_remedies_come_in_order(
    K, diagnosis, settings, calls, quick_fit, random_network, monkeypatch
):
    fit = read_fit(quick_fit(random_network(), K, draws=4))
    sampler = Scripted({name: x.values for name, x in fit.posterior.data_vars.items()})
    monkeypatch.setattr(policy, "DEFAULT_DRAWS", 4)
    monkeypatch.setattr(policy, "diagnose_fit", lambda fit: diagnosis)
    policy.sample_in_rounds(fit.network, fit.spec, sampler, Settings(**settings))
    assert sampler.calls == calls
