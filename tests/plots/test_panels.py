import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn


def test_a_new_figure_belongs_to_pyplot(wiring):
    axes = mn.plot_layers(wiring)
    assert plt.fignum_exists(axes[0].figure.number)
    plt.close(axes[0].figure)


def test_given_axes_are_used_and_returned(wiring):
    figure = Figure()
    given = figure.subplots(2, 3)
    assert list(mn.plot_layers(wiring, ax=given)) == list(given.flat[:4])
    assert mn.plot_layers(wiring, layers="friendship", ax=given[1, 2]) is given[1, 2]
    assert len(figure.axes) == 6


def test_one_axes_is_divided_among_panels(wiring):
    ax = Figure().add_subplot()
    assert list(mn.plot_layers(wiring, ax=ax)) == ax.child_axes
    assert len(ax.child_axes) == 4


def test_a_wrong_target_is_explained(wiring):
    figure = Figure()
    with pytest.raises(ValueError, match="4 panels, and ax has 2"):
        mn.plot_layers(wiring, ax=figure.subplots(2))
    with pytest.raises(ValueError, match="already has axes"):
        mn.plot_layers(wiring, ax=figure)
    with pytest.raises(TypeError, match="not str"):
        mn.plot_layers(wiring, ax="left")
