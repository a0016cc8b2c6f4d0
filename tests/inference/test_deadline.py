"""``time_limit``, on a clock that moves on whenever a sampler reports its progress."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference import deadline, fitting

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
MCMC = ["hmc", "nuts", "gibbs"]


@pytest.fixture
def clock(monkeypatch):
    """It stands still, but for a leap of ``seconds`` once ``share`` of the sampling is done."""
    clock = SimpleNamespace(now=0.0, share=np.inf, seconds=1e6)

    @contextmanager
    def bar(*args):
        def update(stage, done, total):
            if stage == "Sampling" and done > clock.share * total:
                clock.now, clock.share = clock.now + clock.seconds, np.inf

        yield update

    monkeypatch.setattr(fitting, "progress_bar", bar)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize("sampler", MCMC)
def test_it_returns_all_chains_as_far_as_they_came(wiring, clock, sampler):
    clock.share = 0.02
    options = {"draws": 20_000, "tune": 50, "chains": 3, "random_seed": 1, "time_limit": 1000}
    with pytest.warns(mn.ConvergenceWarning, match="time limit ended"):
        idata = mn.fit(wiring, 1, sampler=sampler, **options)
    assert idata.posterior.sizes["chain"] == 3
    assert deadline.FEWEST_DRAWS <= idata.posterior.sizes["draw"] < 20_000
    assert not idata.posterior.attrs["interrupted"]
    assert mn.diagnose(idata).min_ess > 0


@pytest.mark.parametrize("sampler", MCMC)
def test_with_no_time_at_all_there_is_still_a_verdict(random_network, sampler):
    idata = mn.fit(random_network(20), 2, sampler=sampler, time_limit=1e-6, random_seed=1)
    attrs, found = idata.posterior.attrs, mn.diagnose(idata)
    assert attrs["warm_up_shortened"]
    assert idata.posterior.sizes["chain"] == 4
    assert idata.posterior.sizes["draw"] >= deadline.FEWEST_DRAWS
    assert found.max_rhat > 0
    assert attrs.get("time_limit_reached") or idata.posterior.sizes["draw"] == 1000


@pytest.mark.parametrize("sampler", MCMC)
def test_a_limit_that_is_not_reached_changes_nothing(wiring, clock, quick_fit, sampler):
    free, limited = (quick_fit(wiring, 1, sampler=sampler, time_limit=t) for t in (None, 1e5))
    np.testing.assert_array_equal(free.posterior["u"], limited.posterior["u"])
    assert not {"time_limit_reached", "warm_up_shortened"} & set(limited.posterior.attrs)


def test_with_a_checkpoint_a_second_call_goes_on(random_network, tmp_path):
    network, options = random_network(20), {"draws": 300, "random_seed": 1, "checkpoint": tmp_path}
    options["target_accept"] = 0.75  # or divergences after so short a warm-up bring new draws
    first = mn.fit(network, 2, time_limit=1e-6, **options).posterior
    second = mn.fit(network, 2, **options).posterior
    assert first.sizes["draw"] < second.sizes["draw"] == 300
    np.testing.assert_allclose(first["theta"], second["theta"][:, : first.sizes["draw"]])


def test_the_report_says_that_time_ran_out(wiring, tmp_path):
    idata = mn.fit(wiring, 2, time_limit=1e-6, random_seed=1)
    mn.write_report(idata, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text()
    assert "A time limit ended the sampling" in text
    assert "after at most 300 warm-up iterations" in text
    assert "gives the same draws" not in text
