import numpy as np
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn

pytestmark = pytest.mark.filterwarnings("ignore:.* with the latent distances")


def intervals(ax):
    """Rows [height, lower, upper], from the top."""
    lines = [
        own
        for part in ax.collections
        if part.get_gid() == "intervals"
        for own in part.get_segments()
    ]
    return np.array(sorted([start[1], start[0], end[0]] for start, end in lines))


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_fits_stand_side_by_side_in_each_layers_own_unit(random_network, made_up_fit):
    network = random_network(6, family=["binary", "continuous"])
    one, two = (
        made_up_fit(network, 20, covariates=c) for c in ("sum(age)", ["same(team)", "sum(age)"])
    )
    binary, valued = mn.plot_effects({"one": one, "$two$": two}, ax=Figure())
    assert row_names(binary) == ["sum(age)", "same(team)"]
    assert [text.get_text() for text in binary.get_legend().texts] == ["one", r"\$two\$"]
    assert ("probability" in binary.get_xlabel(), "value" in valued.get_xlabel()) == (True, True)
    ends = np.vstack([mn.effects(idata)[["lower", "upper"]] for idata in (one, two)])
    np.testing.assert_allclose(intervals(binary)[:, 1:], 100 * ends[[0, 3, 2]])
    np.testing.assert_allclose(intervals(valued)[:, 1:], ends[[1, 5, 4]])


def test_a_table_chooses_what_is_drawn(random_network, made_up_fit):
    table = mn.effects(made_up_fit(random_network(6, 8), 20, covariates=["same(team)", "sum(age)"]))
    rows = table[table["covariate"] == "sum(age)"].assign(covariate="Age")
    ax = mn.plot_effects(rows, show="coefficient", ax=Figure())
    assert (ax.get_title(), len(row_names(ax))) == ("Age", 8)
    np.testing.assert_allclose(
        intervals(ax)[:, 1:], rows[["coefficient_lower", "coefficient_upper"]]
    )
    for given, reason in (rows[:0], "no rows"), (rows.drop(columns="lower"), "'lower'"):
        with pytest.raises(ValueError, match=reason):
            mn.plot_effects(given, ax=Figure())


def test_groups_are_followed_by_all_and_a_new_one(random_network, made_up_fit):
    network = random_network(8, 1, within=["All groups"] * 4 + ["b"] * 4)
    options = {"covariates": ["same(team)", "sum(age)"], "group_effects": ["same(team)"]}
    idata = made_up_fit(network, 20, **options)
    ax = mn.plot_effects(idata, by="group", ax=Figure())
    assert row_names(ax) == ["All groups", "b", "All groups", "A new group"]
    tables = (mn.effects(idata, by=by) for by in ("group", None, "new group"))
    ends = [own.query("covariate == 'same(team)'")[["lower", "upper"]] for own in tables]
    np.testing.assert_allclose(intervals(ax)[:, 1:], 100 * np.vstack(ends))
