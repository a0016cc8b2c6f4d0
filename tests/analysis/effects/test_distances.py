import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import mnlpm_pymc as mn


def result(as_fit, shift, within=None, **options):
    """Draws of positions in which those with x = 1 are shifted, and the first group is tight."""
    rng, x = np.random.default_rng(0), np.arange(60) % 2
    people = pd.DataFrame({"x": x if within is None else x * within})
    ties = (np.eye(60, k=1) + np.eye(60, k=2))[None] * (
        1 if within is None else np.equal.outer(within, within)
    )
    network = mn.MultilayerNetwork(ties + ties.swapaxes(1, 2), attributes=people, within=within)
    u = rng.standard_normal((30, 2)).repeat(2, axis=0) + np.outer(x, [shift, 0])
    u = u + 0.3 * rng.standard_normal((40, 1, 60, 2))
    u *= 1 if within is None else (0.2 + within)[:, None]
    values = {
        "u": u,
        "zeta": np.zeros((40, 1)),
        "theta": np.zeros((40, 1)),
        "beta": np.ones((40, 1, 1)),
    }
    if options:
        values["group_intercept"] = np.zeros((40, 1, 2))
    return as_fit(network, values, covariates="same(x)", **options), u[:, 0], x


def test_a_shifted_trait_is_marked(as_fit):
    idata, u, x = result(as_fit, 1.5)
    with pytest.warns(UserWarning, match=r"'same\(x\)' runs with the latent distances"):
        row = mn.effects(idata).iloc[0]
    wanted = np.mean([np.corrcoef(pdist(own), -pdist(x[:, None]))[0, 1] for own in u])
    assert row["distance_correlation"] == pytest.approx(wanted)
    assert mn.regression_table(idata).iloc[0, 0].endswith("‡")


def test_an_unrelated_trait_is_not(as_fit):
    with warnings.catch_warnings(action="error"):
        assert not mn.effects(result(as_fit, 0)[0])["runs_with_distance"].any()


def test_with_group_effects_only_what_happens_within_groups_counts(as_fit):
    """The tight group is all of one kind."""
    within = np.arange(60) // 30
    with pytest.warns(UserWarning, match="runs with"):
        mn.effects(result(as_fit, 0, within)[0])
    table = mn.effects(result(as_fit, 0, within, group_effects=True)[0])
    assert not table["runs_with_distance"].any()
