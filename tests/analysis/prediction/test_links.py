import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.prediction import links

KEYS = ["layer", "source", "target"]


def test_probabilities_and_intervals_by_hand(wiring_fit):
    table = mn.predict_links(wiring_fit, prob=0.8)
    assert list(table) == [*KEYS, "probability", "lower", "upper"]
    assert table.probability.is_monotonic_decreasing
    for row in table.iloc[[0, 100, -1]].itertuples():
        d = wiring_fit.posterior.sel(layer=row.layer)
        apart = np.linalg.norm(d.u.sel(actor=row.source) - d.u.sel(actor=row.target), axis=-1)
        chance = norm.cdf(d.zeta - np.exp(d.theta) * apart)
        expected = [chance.mean(), *np.quantile(chance, [0.1, 0.9])]
        np.testing.assert_allclose([row.probability, row.lower, row.upper], expected)


@pytest.mark.parametrize("directed", [False, True])
def test_which_dyads_are_ranked(directed, random_network, quick_fit, monkeypatch):
    monkeypatch.setattr(links, "_BLOCK", 4)
    network = random_network(7, 3, directed, missing=0.2)
    idata, ties = quick_fit(network), network.to_array()
    wanted = ~np.eye(7, dtype=bool) if directed else np.triu(np.ones((7, 7), bool), 1)
    for which, cells in (None, np.isnan(ties)), ("absent", ties == 0):
        table = mn.predict_links(idata, which)
        assert sorted(table[KEYS].values.tolist()) == np.argwhere(cells & wanted).tolist()
        pd.testing.assert_frame_equal(mn.predict_links(idata, which, top=3), table.head(3))
        pd.testing.assert_frame_equal(mn.predict_links(idata, which, top=999), table)
        some = table[table.layer != 1].reset_index(drop=True)
        pd.testing.assert_frame_equal(mn.predict_links(idata, which, layers=[2, "0"]), some)


def test_screening_finds_the_exact_top(wiring_fit, monkeypatch):
    exact, sizes = mn.predict_links(wiring_fit).head(5), []
    score = links.mean_probabilities
    monkeypatch.setattr(links, "MAX_EXACT_WORK", 0)
    monkeypatch.setattr(links, "_SHORTLIST", 0)
    monkeypatch.setattr(
        links,
        "mean_probabilities",
        lambda fit, dyads, *few: sizes.append(len(dyads) * (not few)) or score(fit, dyads, *few),
    )
    pd.testing.assert_frame_equal(mn.predict_links(wiring_fit, top=5), exact)
    assert sum(sizes) == 50


def test_chosen_dyads(wiring_fit):
    dyads = [("friendship", "I3", "S2"), ("horseplay", "W1", "W3")]
    table = mn.predict_links(wiring_fit, dyads=dyads)
    assert list(table[KEYS].itertuples(index=False, name=None)) == dyads[::-1]
    np.testing.assert_allclose(table.probability, mn.tie_probabilities(wiring_fit, dyads[::-1]))
    assert mn.predict_links(wiring_fit, dyads=[]).empty


def test_a_complete_network_has_nothing_to_rank(quick_fit):
    assert mn.predict_links(quick_fit(mn.MultilayerNetwork(1 - np.eye(4))), top=3).empty


def test_refusals(wiring_fit, monkeypatch):
    with pytest.raises(mn.NotApplicable, match="which='absent'"):
        mn.predict_links(wiring_fit, "unobserved")
    with pytest.raises(ValueError, match="which must be one of"):
        mn.predict_links(wiring_fit, "missing")
    with pytest.raises(ValueError, match="Leave out which"):
        mn.predict_links(wiring_fit, "absent", dyads=[])
    with pytest.raises(ValueError, match="layers is empty"):
        mn.predict_links(wiring_fit, layers=[])
    monkeypatch.setattr(links, "MAX_ROWS", 100)
    with pytest.raises(ValueError, match="285 absent dyads.*top="):
        mn.predict_links(wiring_fit)
