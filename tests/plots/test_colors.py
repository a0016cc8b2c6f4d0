import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba

import mnlpm_pymc as mn
from mnlpm_pymc.plots.colors import GREY, MAX_CATEGORIES, coloring


def test_categories_differ_in_colour_and_shape(wiring):
    colors = coloring(wiring, "role")
    assert [entry[0] for entry in colors.entries] == ["inspector", "solderer", "wireman"]
    looks = pd.DataFrame({"rgba": map(tuple, colors.rgba), "shape": colors.shape})
    by_role = looks.groupby(wiring.attributes["role"].to_numpy())
    assert (by_role.nunique() == 1).all(axis=None)
    assert (by_role.first().nunique() == 3).all()


def test_values_are_matched_by_actor_and_missing_ones_are_grey(wiring):
    colors = coloring(wiring, pd.Series({"W9": "b", "I1": "a"}))
    assert [entry[0] for entry in colors.entries] == ["a", "b", "(missing)"]
    for actor, entry in zip(("I1", "W9", "W1"), colors.entries, strict=True):
        assert tuple(colors.rgba[wiring.actors.index(actor)]) == to_rgba(entry[1])


def test_many_numbers_get_a_scale_and_many_words_are_lumped(wiring):
    colors = coloring(wiring, [np.nan, *range(13)])
    assert colors.scale.get_clim() == (0, 12)
    assert tuple(colors.rgba[0]) == to_rgba(GREY)
    entries = coloring(wiring, list(wiring.actors)).entries
    assert len({entry[1:] for entry in entries}) == MAX_CATEGORIES + 1
    assert entries[-1][0] == "(other)"


@pytest.mark.parametrize(
    ("color", "message"),
    [("rol", "Did you mean 'role'"), ([1, 2], "each of 14 actors"), ({"Z": 1}, "no actor 'Z'")],
)
def test_a_wrong_colour_is_explained(wiring, color, message):
    with pytest.raises(ValueError, match=message):
        mn.plot_layers(wiring, color=color)
