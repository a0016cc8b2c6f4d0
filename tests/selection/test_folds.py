import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.selection.folds import listed_folds, random_folds


def as_array(network, folds):
    array = np.full((network.n_layers, network.n_actors, network.n_actors), -1)
    array[*folds.dyads.T] = folds.fold
    return array


def table(*rows):
    return pd.DataFrame(rows, columns=["layer", "source", "target", "fold"])


@pytest.mark.parametrize("directed", [False, True])
def test_cells_cover_the_observed_dyads_evenly(random_network, directed):
    network = random_network(9, 3, directed, missing=0.2)
    folds = random_folds(network, 4, "cells", 1)
    assert (as_array(network, folds) >= 0).sum() == network.n_observed
    assert np.isfinite(network.to_array()[*folds.dyads.T]).all()
    assert np.ptp(np.bincount(folds.fold)) <= 1
    assert (folds.fold != random_folds(network, 4, "cells", 2).fold).any()


def test_random_folds_do_not_depend_on_the_ties(random_network):
    one, other = (random_folds(random_network(seed=seed), 3, "cells", 1) for seed in (1, 2))
    np.testing.assert_array_equal(one.fold, other.fold)


def test_a_pair_has_one_fold_in_all_layers_and_directions(random_network):
    network = random_network(7, 3, directed=True)
    array = as_array(network, random_folds(network, 3, "pairs", 1))
    assert (array == array[0].T).all()
    assert np.bincount(array[array >= 0]).tolist() == [42, 42, 42]


def test_both_arcs_of_an_undirected_layer_go_together(random_network):
    network = mn.MultilayerNetwork(random_network(8).to_array(), directed=[True, False])
    arcs, edges = as_array(network, random_folds(network, 3, "cells", 1))
    assert (edges == edges.T).all()
    assert (arcs != arcs.T).any()


def test_a_file_keeps_labels_as_typed(tmp_path):
    network = mn.MultilayerNetwork(np.zeros((3, 3)), ["007", "NA", "=1+1"], ["1"])
    path = tmp_path / "folds.csv"
    path.write_text("Layer;Source;Target;Fold\n1;NA;007;10\n1;007;'=1+1;9\n", encoding="utf-16")
    folds = listed_folds(network, path)
    assert folds.dyads.tolist() == [[0, 0, 1], [0, 0, 2]]
    assert [folds.labels[n] for n in folds.fold] == [10, 9]


def test_repeated_and_unobserved_rows_are_reported(random_network):
    network = random_network().hide([[0, 0, 1]])
    with pytest.warns(UserWarning, match="repeated|unobserved") as caught:
        folds = listed_folds(network, table((0, 0, 1, "a"), (0, 1, 2, "b"), (0, 2, 1, "b")))
    assert len(caught) == 2
    assert (folds.dyads.tolist(), folds.labels) == ([[0, 1, 2]], ["b"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (table((0, 0, 1, 0)).drop(columns="fold"), "needs the columns"),
        (table((0, 0, 9, 0)), "no actor '9'"),
        (table((0, 0, 1, None)), "gives no fold"),
        (table((0, 0, 1, 0), (0, 1, 0, 1)), "more than one fold"),
        (table(), "no observed dyad"),
        (table((0, 0, 1, 0), (0, 0, 2, 0), (0, 1, 2, 0)), "nothing to fit to"),
    ],
)
def test_bad_tables(random_network, given, message):
    with pytest.raises(ValueError, match=message):
        listed_folds(random_network(3, 1), given)
