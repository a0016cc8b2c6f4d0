"""No chain learns from another, so chains that agree are evidence and those that differ show."""

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference.hmc import sampler as hamiltonian
from mnlpm_pymc.report import page
from mnlpm_pymc.report.content import Picture


def assert_first_chains_ignore_the_rest(quick_fit, network, **options):
    few, many = (quick_fit(network, chains=chains, **options) for chains in (2, 4))
    for name in "zeta", "theta":  # alignment, which pools the chains, leaves these alone
        np.testing.assert_array_equal(few.posterior[name], many.posterior[name][:2])
    assert len(np.unique(many.posterior["zeta"][:, 0], axis=0)) == 4


@pytest.mark.parametrize("sampler", ["hmc", "nuts", "gibbs"])
def test_a_chain_is_the_same_whatever_runs_beside_it(quick_fit, random_network, sampler):
    network = random_network(17, 2)  # crowded enough for a search
    options = {"tune": 200, "target_accept": None if sampler == "gibbs" else 0.8}
    assert_first_chains_ignore_the_rest(quick_fit, network, sampler=sampler, **options)


def test_so_it_is_on_a_network_too_large_for_a_thorough_search(
    quick_fit, random_network, monkeypatch
):
    monkeypatch.setattr("mnlpm_pymc.inference.cost._CHEAP_WORK", 0)
    options = {"tune": 200, "target_accept": 0.8, "sociality": True}
    assert_first_chains_ignore_the_rest(quick_fit, random_network(17, 2), **options)


def test_so_it_is_when_tempered(quick_fit, random_network, monkeypatch):
    warm_up = hamiltonian.HamiltonianSampler.warm_up

    def warm_up_and_temper(sampler, *given):
        warm_up(sampler, *given)
        sampler.temper()

    monkeypatch.setattr(hamiltonian.HamiltonianSampler, "warm_up", warm_up_and_temper)
    monkeypatch.setattr("mnlpm_pymc.inference.hmc.tempering._ROUNDS", (30, 30, 20))
    assert_first_chains_ignore_the_rest(quick_fit, random_network(), target_accept=0.8)


A, B, C = (slice(8 * n, 8 * n + 8) for n in range(3))


@pytest.fixture(scope="module")
def two_modes(quick_fit):
    """Three cliques on a line. A and B are neighbours, and C is as near to the one as to the other.

    Swapping A and B changes no data, so the orders C, A, B and C, B, A have the same mass.
    """
    gap = np.subtract.outer(np.arange(8), np.arange(8)) % 8
    within, half, few = gap > 0, np.isin(gap, [1, 2, 6, 7]), gap == 0
    ties = np.block([[within, half, few], [half, within, few], [few, few, within]])
    people = pd.DataFrame({"odd": np.arange(24) % 2})
    network = mn.MultilayerNetwork(np.stack([ties] * 3).astype(float), attributes=people)
    return quick_fit(network, 1, covariates="same(odd)", chains=10, draws=400, tune=200)


def test_two_known_modes_are_both_found(two_modes):
    """All ten chains would choose the same one once in 512 seeds."""
    a, b, c = (two_modes.posterior["eta"].values[:, :, own, 0].mean(axis=2) for own in (A, B, C))
    a_in_the_middle = (abs(a - c) < abs(b - c)).mean(axis=1)
    assert set(a_in_the_middle.round(1)) == {0, 1}
    found = mn.diagnose(two_modes)
    assert found.separate_modes
    assert not found.converged


def test_the_verdict_says_what_holds_in_both(two_modes):
    found = mn.diagnose(two_modes)
    table = found.agreement
    assert table.loc["coefficients", "agree"].all()
    assert table.loc["positions", "agree"].mean() < 0.5
    means = two_modes.posterior["beta"].mean("draw").values[:, 0, 0]
    first = table.loc["coefficients"].iloc[0]
    assert (first["lowest"], first["highest"]) == pytest.approx((means.min(), means.max()))
    ties = table.loc["tie probabilities"]
    ends = ties.index.str.extract(r": (\d+) - (\d+)").astype(int).to_numpy()
    first_actor = int(mn.fitted_network(two_modes).actors[0])
    with_c = ((ends - first_actor >= C.start).sum(axis=1) == 1).tolist()
    assert ties["agree"][with_c].mean() < 0.1
    assert ties["agree"][np.logical_not(with_c)].mean() > 0.5
    assert "The chains agree on the coefficients" in repr(found)
    assert "tie probabilities that are in doubt" in repr(found)


def test_the_verdict_of_a_new_fit_does_not_call_it_a_released_one(random_network):
    with pytest.warns(mn.ConvergenceWarning) as caught:
        mn.fit(random_network(17, 2), chains=2, draws=10, tune=10, cores=1, progressbar=False)
    assert "earlier release" not in str(caught.pop(mn.ConvergenceWarning).message)


def test_a_released_fit_whose_chains_may_be_copies_says_so(quick_fit, random_network):
    idata = quick_fit(random_network(17, 2))
    assert not mn.diagnose(idata).notes
    del idata.posterior.attrs["independent_chains"]
    assert "one shared layout" in repr(mn.diagnose(idata))


@pytest.mark.usefixtures("brief_analyses")
def test_the_report_and_the_tables_say_it_too(two_modes, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "picture", lambda draw: Picture("", 1))
    text = mn.write_report(two_modes, tmp_path / "report.html").read_text(encoding="utf-8")
    for words in "The chains agree on the coefficients", "What the chains agree on":
        assert words in text
    mn.write_tables(two_modes, tmp_path)
    found = pd.read_csv(tmp_path / "agreement.csv")
    assert found["agree"].tolist() == mn.diagnose(two_modes).agreement["agree"].tolist()
