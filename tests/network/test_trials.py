"""The trials of binomial layers, from every kind of input and through every change."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import mnlpm_pymc as mn
from mnlpm_pymc.cli import app

NAMES = ["Ada", "Bram", "Cleo", "Dov"]
VALUES = np.array([[0, 3, 0, 0], [3, 0, 4, 1], [0, 4, 0, 2], [0, 1, 2, 0]])
TRIALS = np.array([[0, 10, 4, 0], [10, 0, 4, 6], [4, 4, 0, 5], [0, 6, 5, 0]])
WANTED = mn.MultilayerNetwork(VALUES, NAMES, ["k"], trials=TRIALS)
ROWS = pd.DataFrame(
    [
        (NAMES[a], NAMES[b], VALUES[a, b], TRIALS[a, b])
        for a, b in np.transpose(np.triu_indices(4, 1))
    ],
    columns=["source", "target", "k", "n"],
)
BACKWARDS = ROWS.rename(columns={"source": "target", "target": "source"})


def labelled(array):
    return pd.DataFrame(array, NAMES, NAMES)


def test_a_pair_without_a_trial_is_unobserved():
    assert WANTED.families == ("binomial",)
    assert WANTED.unobserved.tolist() == [[0, 0, 3]]
    np.testing.assert_array_equal(WANTED.trials.sel(layer="k"), TRIALS)
    assert mn.MultilayerNetwork(VALUES, family="count").trials is None


def test_every_form_gives_the_same_network(told, tmp_path):
    shuffled = labelled(TRIALS).iloc[::-1, [2, 0, 1, 3]]
    shuffled.to_csv(tmp_path / "matrix.csv")
    ROWS.drop(columns="k").to_csv(tmp_path / "list.csv", index=False)
    ROWS.to_csv(tmp_path / "k.csv", index=False)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        labelled(VALUES).to_excel(book, sheet_name="k")
        labelled(TRIALS).to_excel(book, sheet_name="n")
    values = {"k": labelled(VALUES)}
    for data, options in [
        ({"k": ROWS}, {"value": "k", "trials": "n"}),
        (pd.concat([ROWS, BACKWARDS]), {"value": ["k"], "trials": "n"}),
        (tmp_path / "k.csv", {"trials": "n"}),
        (tmp_path / "book.xlsx", {"trials": "n"}),
        (values, {"trials": TRIALS}),
        (values, {"trials": {"k": shuffled}}),
        (values, {"trials": str(tmp_path / "matrix.csv")}),
        (values, {"trials": tmp_path / "list.csv"}),
        (values | {"n": labelled(TRIALS)}, {"trials": "n"}),
        (WANTED, {}),
    ]:
        assert told(data, **options)[0] == WANTED, options
    assert mn.MultilayerNetwork(VALUES, NAMES, ["k"], trials=shuffled) == WANTED


def test_repeated_rows_add_up_in_either_order(told):
    more = pd.DataFrame({"source": ["Bram", "Ada"], "target": ["Ada", "Cleo"], "k": 2, "n": 3})
    network, _ = told(pd.concat([ROWS, more]), value="k", trials="n", directed=False)
    assert network.to_array()[0, 0, 1:3].tolist() == [5, 2]
    assert network.trials.values[0, 1:3, 0].tolist() == [13, 7]


def test_a_pair_without_a_row_has_a_number_of_trials_but_no_column(told, followed):
    listed = ROWS[ROWS["k"] > 0]
    assert told(listed, value="k", trials=10)[0].n_observed == 6
    network, message = told(listed, value="k", trials="n")
    assert network.n_observed == 4
    assert "2 pairs, which stay unobserved" in message
    assert told(listed, value="k", trials="n", unlisted=np.nan) == (network, "")


def test_layers_waves_and_modes_keep_their_own(told):
    wide = ROWS.assign(other=ROWS["k"] // 2, m=2 * ROWS["n"], flag=ROWS["k"] > 2)
    network, _ = told(wide, value=["k", "other", "flag"], trials={"k": "n", "other": "m"})
    assert network.families == ("binomial", "binomial", "binary")
    np.testing.assert_array_equal(network.trials[:2], [TRIALS, 2 * TRIALS])
    np.testing.assert_array_equal(network.select_layers("other").trials[0], 2 * TRIALS)

    long = pd.concat([ROWS.assign(when=1), ROWS.assign(when=2, n=3 * ROWS["n"])])
    network, _ = told(long, value="k", trials="n", time="when")
    np.testing.assert_array_equal(network.trials[0], [TRIALS, 3 * TRIALS])
    np.testing.assert_array_equal(network.at(network.times[1]).trials[0], 3 * TRIALS)
    network, _ = told(long, value="k", trials="n", layer="when")
    np.testing.assert_array_equal(network.trials, [TRIALS, 3 * TRIALS])

    visits = pd.DataFrame({"source": [*"aab"], "target": [*"xyy"], "k": 1, "n": [2, 3, 4]})
    network, _ = told(visits, value="k", trials="n", bipartite=True)
    assert network.trials.values.tolist() == [[[2, 3], [0, 4]]]
    assert told(network)[0] == network


@pytest.mark.parametrize("times", [None, [1, 2]])
def test_they_are_stored_and_written(random_network, told, tmp_path, times):
    kind = {"family": ["binomial", "count", "binomial"], "times": times}
    network = random_network(6, 3, [True, True, False], 0.2, **kind)
    assert pickle.loads(pickle.dumps(network)) == network
    assert mn.MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict()))) == network
    assert told(network)[0] == network
    network.to_csv(tmp_path / "ties.csv", tmp_path / "actors.csv")
    options = {"family": kind["family"], "trials": "trials", "time": times and "time"}
    again, _ = told(tmp_path / "ties.csv", actors=tmp_path / "actors.csv", **options)
    np.testing.assert_array_equal(again.to_array(), network.to_array())
    np.testing.assert_array_equal(again.trials, network.trials)
    with pytest.warns(mn.NetworkWarning, match="trials=network.trials"):
        graphs = network.to_networkx()
    if not times:
        np.testing.assert_array_equal(told(graphs, trials=network.trials)[0].trials, network.trials)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "binomial"}, "needs trials="),
        ({"trials": 3}, "the value 4, out of 3 trials"),
        ({"trials": 4.5}, "whole number.*exposure="),
        ({"trials": -TRIALS}, "whole number"),
        ({"trials": np.ones((3, 3))}, r"shape \(3, 3\)"),
        ({"trials": 9 + np.triu(TRIALS)}, "cannot be undirected"),
        ({"trials": 10, "family": "count"}, "for binomial layers"),
        ({"trials": {"kk": 10}}, "Did you mean 'k'"),
        ({"trials": pd.DataFrame(TRIALS, [*"abcd"], [*"abcd"])}, "have the labels"),
    ],
)
def test_what_cannot_be_trials_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        mn.MultilayerNetwork(VALUES, NAMES, ["k"], **options)


def test_the_reader_points_at_the_mistake(tmp_path):
    ROWS.assign(n=[10, 4, 0, 3, 6, 5]).to_csv(path := tmp_path / "scans.csv", index=False)
    with pytest.raises(ValueError, match="line 5: the value 4 is out of 3 trials"):
        mn.read_network(path, value="k", trials="n")
    with pytest.raises(ValueError, match="no file, column, object or layer 'seen' for trials="):
        mn.read_network(path, value="k", trials="seen")
    with pytest.raises(ValueError, match="not their share"):
        mn.read_network(ROWS.assign(k=ROWS["k"] / 10), value="k", trials="n")
    directed = mn.MultilayerNetwork(VALUES, directed=True, trials=9 + np.triu(TRIALS))
    with pytest.raises(ValueError, match="keep the layer directed"):
        directed.symmetrize("either")


@pytest.mark.parametrize("given", ["n", "scans=n", "10"])
def test_the_command_line_takes_them(tmp_path, given):
    ROWS.to_csv(path := tmp_path / "scans.csv", index=False)
    result = CliRunner().invoke(app, ["describe", str(path), "--value", "k", "--trials", given])
    assert result.exit_code == 0, result.output
    assert "binomial" in result.output
