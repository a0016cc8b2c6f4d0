"""The index against the adjacency array, and against pairs that are listed one by one."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnlpm_pymc as mn
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.index.pairs import Pairs
from mnlpm_pymc.network.views.labels import matrix_cells
from mnlpm_pymc.network.views.other_frames import network_among
from mnlpm_pymc.network.views.seen_pairs import seen_pairs


@given(st.lists(st.integers(0, 3), min_size=2, max_size=9), st.booleans(), st.integers(0, 4))
def test_pairs_are_numbered_by_source_and_target(codes, ordered, n_rows):
    n_rows = min(n_rows, len(codes))
    wanted = [
        [a, b]
        for a, b in itertools.permutations(range(len(codes)), 2)
        if codes[a] == codes[b] and (a < n_rows <= b if n_rows else ordered or a < b)
    ]
    pairs = Pairs(np.array(codes), ordered, n_rows)
    assert (len(pairs), pairs.all().tolist()) == (len(wanted), wanted)
    assert [pair for block in pairs.blocks(4) for pair in block.tolist()] == wanted
    assert pairs.place(*pairs.all().T).tolist() == list(range(len(wanted)))


def test_the_index_agrees_with_the_array(any_model):
    network, index = any_model[0], any_model[0]._index
    dyads, listed = index.matrix_dyads(), index.listed()
    values = network.to_array()[matrix_cells(network, dyads)]
    np.testing.assert_array_equal(index.values(dyads), values)
    np.testing.assert_array_equal(listed, dyads[index.same_group(dyads)])
    np.testing.assert_array_equal(index.place(listed), np.arange(index.n_listed))
    observed, y = index.observed()
    np.testing.assert_array_equal(observed, dyads[~np.isnan(values)])
    np.testing.assert_array_equal(y, values[~np.isnan(values)])
    assert index.n_offered == len(y) + len(index.unobserved) == index.is_offered(dyads).sum()


def test_a_sample_has_each_dyad_at_most_once(any_model):
    index, rng = any_model[0]._index, np.random.default_rng(0)
    np.testing.assert_array_equal(index.sample(10**6, rng), index.listed())
    assert len(np.unique(index.sample(7, rng), axis=0)) == 7


def test_a_pair_is_seen_if_any_layer_observed_it(any_model):
    network = any_model[0]
    array = network.to_array().reshape(network.n_layers, network.n_times, len(network.sources), -1)
    wanted = ~np.isnan(array).all(axis=0)
    if not network.bipartite:
        wanted &= ~np.eye(network.n_actors, dtype=bool)
    source, target, time = seen_pairs(network).cells()
    found = np.column_stack([time, source, target - network.n_rows])
    np.testing.assert_array_equal(found, np.argwhere(wanted))


@pytest.fixture(scope="module")
def classrooms():
    """3,000 actors in rings of 10, whose 9 million pairs hold 27,000 dyads."""
    actors = np.arange(3000)
    ties = np.column_stack([0 * actors, actors, actors // 10 * 10 + (actors + 1) % 10])
    people = pd.DataFrame({"age": actors % 7})
    return mn.MultilayerNetwork.from_indices(
        ties, actors, [0], directed=True, attributes=people, within=actors // 10
    )


@pytest.mark.parametrize("step", ["tiles", "graph"])
def test_covariates_and_the_graph_hold_only_the_listed_pairs(classrooms, step):
    def build(network):
        if step == "graph":
            return mn.build_model(network, covariates="absdiff(age)")
        return Target(
            network, Specification.create(network, 2, covariates="absdiff(age)")
        ).new_plan()

    build(network_among(classrooms, np.arange(20)))  # which imports and compiles
    tracemalloc.start()
    try:
        build(classrooms)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * classrooms.n_dyads  # bytes, where one number for each would take eight
