"""The order of the remedies, with a sampler that numbers its iterations on a clock of its own."""

import re
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from mnlpm_pymc.analysis.convergence.diagnostics import Diagnosis
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference import deadline, lengths, policy
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.sampler import Sampler
from mnlpm_pymc.inference.settings import Settings


class Scripted(Sampler):
    target_accept, can_temper = 0.75, True

    def __init__(self, variables, seconds_an_iteration):
        self.variables, self.pace, self.calls, self.made = variables, seconds_an_iteration, [], 0

    def now(self):
        return self.pace * self.made

    def sample(self, stage, draws, thin=1):
        self.calls.append(thin)
        numbers = self.made + thin * np.arange(1, draws + 1)
        self.made = numbers[-1]
        variables = {name: x[:, :1].repeat(draws, axis=1) for name, x in self.variables.items()}
        stats = {"total_log_likelihood": np.tile(numbers, (len(variables["zeta"]), 1))}
        return Draws(variables, stats, {"interrupted": 0, "rungs": 1 + ("temper" in self.calls)})

    def take_smaller_steps(self, target_accept, stage):
        self.calls.append(target_accept)
        self.target_accept = target_accept

    def tempering_cost(self, iterations):
        return 10 * iterations

    def temper(self):
        self.calls.append("temper")


GOOD = Diagnosis(True, 1.0, 1000.0, None)
SLOW, STUCK = replace(GOOD, min_ess=250.0), replace(GOOD, min_ess=5.0, separate_modes=True)
DIVERGENT = replace(GOOD, divergent=True, divergences=100)


@pytest.fixture
def scripted(quick_fit, random_network, monkeypatch):
    """Runs the policy through some diagnoses, of which the last stays."""

    def run(K, *diagnoses, pace=0.0, **options):
        fit, left = read_fit(quick_fit(random_network(), K, draws=4, chains=4)), list(diagnoses)
        sampler = Scripted({name: x.values for name, x in fit.posterior.data_vars.items()}, pace)
        with monkeypatch.context() as patch:
            patch.setattr(policy, "diagnose_fit", lambda _: left.pop(0) if left[1:] else left[0])
            for module in policy, deadline:
                patch.setattr(module, "time", SimpleNamespace(monotonic=sampler.now))
            sampler.deadline = deadline.Deadline.of(options.get("time_limit"))
            found = policy.sample_in_rounds(fit.network, fit.spec, sampler, Settings(**options), 0)
        return sampler.calls, found[0]

    return run


@pytest.mark.parametrize(
    ("K", "diagnosis", "settings", "calls"),
    [
        (2, GOOD, {}, [1]),
        (2, DIVERGENT, {}, [1, 0.95, 1, 0.99, 1]),
        (2, DIVERGENT, {"target_accept": 0.75}, [1]),
        (2, STUCK, {}, [1, 4, 8, "temper", 1]),
        (2, STUCK, {"draws": 4}, [1]),
        (1, STUCK, {}, [1]),
        (1, SLOW, {}, [1, 2, 4, 8]),
    ],
)
def test_remedies_come_in_order(K, diagnosis, settings, calls, scripted):
    assert scripted(K, diagnosis, **settings)[0] == calls


def iterations_of(fit):
    return fit.groups["sample_stats"]["total_log_likelihood"].values[0]


@pytest.mark.parametrize(
    ("ess", "draws", "thin"), [([], 360, 1), ([20], 360, 4), ([300], 300, 2), ([90, 399], 240, 8)]
)
def test_a_large_model_keeps_few_evenly_spaced_draws(ess, draws, thin, scripted, monkeypatch):
    monkeypatch.setattr(lengths, "_MANY_PARAMETERS", 0)
    fit = scripted(1, *(replace(GOOD, min_ess=value) for value in ess), GOOD)[1]
    np.testing.assert_array_equal(iterations_of(fit), thin * np.arange(1, draws + 1))
    assert fit.posterior.attrs.get("thin", 1) == thin


@pytest.mark.parametrize(("divergences", "first_kept"), [(50, 4), (500, 1001)])
def test_a_retry_keeps_the_draws_if_few_diverged(divergences, first_kept, scripted):
    diagnosis = replace(DIVERGENT, divergences=divergences, min_ess=100.0)
    assert iterations_of(scripted(2, diagnosis, GOOD)[1])[0] == first_kept


def test_a_costly_remedy_is_announced_with_its_time(scripted):
    with pytest.warns(UserWarning, match="This fit goes on") as caught:
        scripted(2, STUCK, pace=0.06)
    longer, tempering = (str(warning.message) for warning in caught)
    assert re.search("longer chains.* took about 1 min, and this will take about 3 min", longer)
    assert re.search("tempering.* take about 10 min, or about 80 min if", tempering)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scripted(1, SLOW, pace=0.06)


@pytest.mark.parametrize(("diagnosis", "calls"), [(STUCK, [1, 4, 8]), (DIVERGENT, [1, 0.95, 1])])
def test_new_draws_are_not_begun_without_the_time_for_them(diagnosis, calls, scripted):
    made, fit = scripted(2, diagnosis, pace=1, time_limit=10_000 if diagnosis is STUCK else 4500)
    assert made == calls
    assert fit.posterior.attrs["time_limit_reached"]
