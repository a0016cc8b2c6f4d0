import datetime as dt
import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mnlpm_pymc import MultilayerNetwork

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
NAN = np.nan


def test_contract():
    array = np.array([PATH, [[0, NAN, 1], [NAN, 0, 0], [1, 0, NAN]]])
    network = MultilayerNetwork(array, np.array([5, 3, 4]), ["x", "y"])
    assert network.ties.tolist() == [[0, 0, 1], [0, 1, 2], [1, 0, 2]]
    assert network.unobserved.tolist() == [[1, 0, 1]]
    assert (network.n_dyads, network.n_observed, network.directed) == (6, 5, False)
    assert [type(actor) for actor in network.actors] == [int] * 3
    assert network.adjacency.sel(layer="y", source=4, target=5) == 1
    assert network.summary().loc["y"].tolist() == [False, 1, 1, 0.5, 1]
    assert "3 actors, 2 layers, 3 ties, undirected, 1 unobserved dyad" in repr(network)


def test_nothing_can_be_changed():
    table = pd.DataFrame({"age": [1, 2, 3]})
    network = pickle.loads(pickle.dumps(MultilayerNetwork(PATH, attributes=table)))
    copy = network.attributes
    table.iloc[0, 0] = copy.iloc[0, 0] = 9
    assert network.attributes["age"].tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="read-only"):
        network.ties[0, 0] = 1
    with pytest.raises(AttributeError):
        network.actors = (1, 2, 3)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.zeros((2, 3)), {}, "square"),
        (np.zeros((3, 3, 2)), {}, "moveaxis"),
        (PATH * 2, {}, r"binary.*2\.0"),
        ([["a", "b"], ["c", "d"]], {}, "only numbers and NaN"),
        (np.triu(PATH), {}, "asymmetric.*directed=True"),
        ([[0, NAN, 0], [0, 0, 0], [0, 0, 0]], {}, "asymmetric"),
        (PATH, {"actors": ["a", "a", "b"]}, "Duplicate actor labels: 'a'"),
        (PATH, {"actors": ["a", "b"]}, "2 actor labels for 3"),
        (PATH, {"actors": ["a", None, "b"]}, "missing"),
        (np.full((3, 3), NAN), {}, "no observed dyad"),
        ([[0]], {}, "two actors"),
        (PATH, {"attributes": pd.DataFrame({"x": [1]}, ["z"])}, "'z'.*not among"),
    ],
)
def test_bad_input_names_the_cause(array, options, message):
    with pytest.raises(ValueError, match=message):
        MultilayerNetwork(array, **options)


def test_self_ties_are_reported():
    with pytest.warns(UserWarning, match="3 self-ties") as caught:
        assert MultilayerNetwork(PATH + np.eye(3)) == MultilayerNetwork(PATH)
    assert caught[0].filename == __file__


def test_other_kinds_of_array():
    want = MultilayerNetwork([PATH, PATH * 0], list("abc"), ["x", "y"])
    frame = pd.DataFrame(PATH, list("abc"), list("abc"))
    assert MultilayerNetwork({"x": frame[list("cab")], "y": frame * 0}) == want
    assert MultilayerNetwork(want.adjacency.transpose("source", "target", "layer")) == want
    layers = {"x": sparse.csr_matrix(PATH), "y": sparse.coo_array((3, 3))}
    assert MultilayerNetwork(layers, list("abc")) == want
    masked = np.ma.masked_equal(PATH, 1)
    assert MultilayerNetwork(masked).unobserved.tolist() == [[0, 0, 1], [0, 1, 2]]


def test_a_large_network_stays_sparse():
    n = 200_000
    network = MultilayerNetwork.from_indices([[0, n - 1, 0]], range(n), range(50))
    assert network.ties.tolist() == [[0, 0, n - 1]]
    with pytest.raises(MemoryError, match="GB"):
        network.to_array()


@pytest.mark.parametrize(("there", "back"), list(itertools.product([0, 1, NAN], repeat=2)))
@pytest.mark.parametrize(("rule", "combine"), [("either", max), ("mutual", min)])
def test_a_pair_is_unobserved_only_if_the_unknown_arc_matters(there, back, rule, combine):
    array = np.zeros((3, 3))
    array[0, 1], array[1, 0] = there, back
    cases = itertools.product(*([0, 1] if np.isnan(x) else [x] for x in (there, back)))
    results = set(map(combine, cases))
    got = MultilayerNetwork(array, directed=True).symmetrize(rule).to_array()[0, 0, 1]
    np.testing.assert_equal(got, results.pop() if len(results) == 1 else NAN)


def test_hiding_leaves_no_trace():
    hidden = [[0, 1, 0]]
    other = PATH.copy()
    other[0, 1] = other[1, 0] = 0
    assert MultilayerNetwork(PATH).hide(hidden) == MultilayerNetwork(other).hide(hidden)
    assert MultilayerNetwork(PATH, directed=True).hide(hidden).unobserved.tolist() == hidden
    with pytest.raises(ValueError, match="outside"):
        MultilayerNetwork(PATH).hide([[0, 0, 3]])


def test_mixed_direction():
    network = MultilayerNetwork([PATH, np.triu(PATH)], layers=["u", "d"], directed=[False, True])
    assert (network.directed, network.undirected_layers, len(network.ties)) == (True, ("u",), 6)
    assert "held as both arcs: 'u'" in repr(network)
    assert network.select_layers("u") == MultilayerNetwork(PATH, layers=["u"])
    assert network.select_layers(["d", "u"]).summary()["directed"].tolist() == [True, False]
    assert network.hide([[0, 0, 1]]).unobserved.tolist() == [[0, 0, 1], [0, 1, 0]]
    with pytest.raises(ValueError, match="one of 'u', 'd'"):
        network.select_layers(["w"])


def test_dict_round_trip(for_all):
    @for_all()
    def check(network):
        assert MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict()))) == network


def test_attributes_survive_strict_json():
    columns = {
        "int": [1, 2, 2**60],
        "small": np.array([0.5, NAN, np.inf], "float32"),
        "text": ["a", None, "NA"],
        "nullable": pd.array([1, None, 3], "Int64"),
        "flag": pd.array([True, None, False], "boolean"),
        "rank": pd.Categorical(["lo", None, "hi"], ["lo", "mid", "hi"], ordered=True),
        "band": pd.cut([1, 5, 9], [0, 4, 10]),
        "when": pd.to_datetime(["2020-01-01 10:00", None, "2021-06-01 00:00"]).tz_localize("CET"),
        "wait": pd.to_timedelta([1, None, 3], "D"),
        "mixed": [(1, 2.5), dt.date(2020, 1, 1), {"a": [NAN]}],
    }
    network = MultilayerNetwork(PATH, attributes=columns)
    back = MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict(), allow_nan=False)))
    assert back == network
    pd.testing.assert_frame_equal(back.attributes, network.attributes)


def test_the_stored_form_of_version_1_is_fixed():
    stored = {
        "version": 1,
        "actors": [7, 8, 9],
        "layers": ["x"],
        "directed": [False],
        "ties": [[0, 0, 1], [0, 1, 2]],
        "unobserved": [],
        "attributes": [{"name": "age", "dtype": "float64", "values": [1.5, None, 2.0]}],
    }
    network = MultilayerNetwork(PATH, [7, 8, 9], ["x"], attributes={"age": [1.5, NAN, 2]})
    assert network.to_dict() == stored
    assert MultilayerNetwork.from_dict(stored) == network
    with pytest.raises(ValueError, match="Upgrade"):
        MultilayerNetwork.from_dict(stored | {"version": 99})
    with pytest.raises(ValueError, match="damaged"):
        MultilayerNetwork.from_dict({"version": 1})


def test_a_pickle_of_the_first_release_can_still_be_restored():
    restore = pickle.loads(b"cmnlpm_pymc.network.multilayer\n_restore\n.")
    ages = pd.DataFrame({"age": [3, 4, 5]}, pd.Index(list("abc"), name="actor"))
    ties, unobserved = np.array([[0, 1, 0]]), np.array([[0, 1, 2]])
    array = [[0, 0, 0], [1, 0, np.nan], [0, 0, 0]]
    wanted = MultilayerNetwork(array, list("abc"), ["x"], True, ages)
    assert restore(tuple("abc"), ("x",), np.array([True]), ages, ties, unobserved) == wanted
