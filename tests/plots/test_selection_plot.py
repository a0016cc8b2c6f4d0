import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn
from mnlpm_pymc.selection.dimension import Selection


def test_values_errors_and_marks(quick_fit, random_network):
    columns = {
        "waic": [30, 20, np.nan, 24],
        "waic_dse": [3, 0, np.nan, 1],
        "converged": [False, True, False, True],
        "error": ["", "", "interrupted", ""],
    }
    table, fits = pd.DataFrame(columns, [1, 2, 3, 4]), {2: quick_fit(random_network())}
    given = Figure().add_subplot()
    ax = mn.plot_selection(Selection(2, table, fits, "waic", 0), ax=given)
    drawn = {artist.get_gid(): artist for artist in ax.get_children()}
    assert ax is given
    assert drawn["waic"].get_xydata().tolist() == [[1, 30], [2, 20], [4, 24]]
    assert drawn["waic errors"].get_segments()[0][:, 1].tolist() == [27, 33]
    assert drawn["hollow"].get_xydata().tolist() == [[1, 30]]
    assert drawn["best"].get_xydata().tolist() == [[2, 20]]
    assert ax.get_xticklabels()[2].get_text() == "3\nno fit"
    with pytest.raises(TypeError, match="result of select_dimension"):
        mn.plot_selection(table)
