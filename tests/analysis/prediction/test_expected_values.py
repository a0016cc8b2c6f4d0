"""Means of counts and amounts: when they are in doubt, and what large counts cost."""

import warnings

import numpy as np
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.model.likelihood import arithmetic, valued
from mnlpm_pymc.model.likelihood.copula import above_given
from mnlpm_pymc.report.content import Picture

DRAWS = 200


@pytest.fixture
def flat_fit(made_up_fit):
    """Makes a fit of 8 actors in which every dyad has the predictor ``x`` (draw,)."""

    def make(y, x, family="count", times=None, **options):
        y = np.stack([y] * len(times), axis=1) if times else y
        network = mn.MultilayerNetwork(
            y * (1 - np.eye(8)), family=family, directed=True, times=times
        )
        idata = made_up_fit(network, len(x), **options)
        idata.posterior["zeta"].values[0, :, 0] = x
        idata.posterior["theta"].values[:] = -50
        return idata

    return make


def half_zeros():
    rng = np.random.default_rng(0)
    return rng.poisson(300, (1, 8, 8)) * (rng.random((1, 8, 8)) < 0.5)


def around(center, sd):
    return np.log(center) + sd * stats.norm.ppf((np.arange(DRAWS) + 0.5) / DRAWS)


def test_means_far_from_the_data_are_named_and_medians_are_offered(flat_fit):
    idata = flat_fit(half_zeros(), around(140, 2.2))
    data = np.sum(half_zeros() * (1 - np.eye(8))) / 56
    with pytest.warns(UserWarning, match=f"where the data average {data:.1f}.*median=True"):
        assert mn.expected_values(idata)[0, 0, 1] == pytest.approx(np.exp(around(140, 2.2)).mean())
    with pytest.warns(UserWarning, match="a few extreme draws.*family='positive'"):
        mn.expected_values(idata, [(0, 0, 1)])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert mn.expected_values(idata, median=True)[0, 0, 1] == pytest.approx(140, rel=1e-3)
        sound = flat_fit(half_zeros(), around(140, 0.3))
        mn.expected_values(sound)
        mn.expected_values(
            sound, [(0, *pair) for pair in np.argwhere(np.triu(half_zeros()[0] == 0, 1))]
        )


def test_amounts_forecasts_and_the_report_are_checked_too(
    flat_fit, tmp_path, monkeypatch, brief_analyses
):
    amounts = flat_fit(half_zeros(), np.zeros(DRAWS), "positive")
    amounts.posterior["amount_noise"].values[:] = 40
    with pytest.warns(UserWarning, match="where the data average"):
        mn.expected_values(amounts)
    waves = flat_fit(half_zeros(), around(140, 2.2)[::5], times=[1, 2])
    with pytest.warns(UserWarning, match="a few extreme draws"):
        mn.forecast(waves)
    monkeypatch.setattr("mnlpm_pymc.report.page.picture", lambda draw: Picture("", 0))
    with pytest.warns(UserWarning, match="expected values"):
        page = mn.write_report(waves, tmp_path / "report.html").read_text(encoding="utf-8")
    for name in "probabilities", "forecast":
        assert "In doubt" in page.split(f'<section id="{name}">')[1].split("</section>")[0]


@pytest.mark.parametrize("dispersion", [1e-6, 0.01, 1.0, 10.0])
@pytest.mark.parametrize("reciprocity", [-4.0, 1.0, 6.0])
def test_the_mean_of_a_large_count_given_its_reverse(flat_fit, dispersion, reciprocity):
    idata = flat_fit(np.full((1, 8, 8), 1030), np.log([1001.0]), reciprocity=True)
    idata.posterior["dispersion"].values[:] = dispersion
    idata.posterior["reciprocity"].values[:] = reciprocity
    counts = stats.nbinom(1 / dispersion, 1 / (1 + 1001 * dispersion))
    above = counts.sf(np.arange(counts.isf(1e-10)))
    wanted = above_given(np.array(reciprocity), above, tuple(counts.cdf([1029, 1030]))).sum()
    assert mn.expected_values(idata, [(0, 0, 1)]).item() == pytest.approx(wanted, abs=1.0)


def test_the_work_does_not_grow_with_the_counts(flat_fit, monkeypatch):
    def counting(module, name):
        function = getattr(module, name)

        def counted(first, *rest):
            calls[name] += np.size(first)
            return function(first, *rest)

        monkeypatch.setattr(module, name, counted)

    calls = {"chances_below": 0, "above_given": 0}
    counting(arithmetic, "chances_below")
    counting(valued, "above_given")
    mn.expected_values(flat_fit(np.full((1, 8, 8), 5e6), np.log([5e6]), reciprocity=True))
    assert calls["chances_below"] == 2 * 56  # the edges of each reverse arc
    assert calls["above_given"] <= 41 * 56
