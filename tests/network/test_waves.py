"""Networks in waves: from arrays and files, and back."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mnlpm_pymc import MultilayerNetwork, NetworkWarning, read_network

ACTORS, LAYERS, TIMES = list("abcde"), ["advice", "talk"], [2019, 2020, 2023]


def panel(directed=True, counts=False, seed=0):
    array = np.random.default_rng(seed).poisson(0.7, (2, 3, 5, 5)) * (1.0 - np.eye(5))
    array = array if directed else np.triu(array) + np.triu(array).swapaxes(2, 3)
    return array if counts else np.sign(array)


def network_of(array, **options):
    return MultilayerNetwork(array, ACTORS, LAYERS, **{"directed": True, "times": TIMES} | options)


def rows_of(array):
    j, t, a, b = np.nonzero(array)
    labels = np.array(LAYERS)[j], np.array(TIMES)[t], np.array(ACTORS)[a], np.array(ACTORS)[b]
    return pd.DataFrame(dict(zip(("layer", "year", "source", "target"), labels, strict=True)))


def test_an_array_keeps_its_waves():
    array = panel(counts=True)
    array[1, 2, 0, 3] = np.nan
    network = network_of(array, family="count")
    np.testing.assert_array_equal(network.to_array(), array)
    assert network.adjacency.dims == ("layer", "time", "source", "target")
    assert (network.times, network.n_times, network.gaps.tolist()) == (tuple(TIMES), 3, [1, 3])
    assert network.ties.tolist() == np.argwhere(array > 0).tolist()
    assert network.unobserved.tolist() == [[1, 2, 0, 3]]
    assert (network.n_dyads, network.n_observed) == (120, 119)
    assert network.summary()["ties"].tolist() == (array > 0).sum(axis=(2, 3)).ravel().tolist()
    assert network.summary().loc[("talk", 2023), "unobserved"] == 1
    assert "3 waves" in repr(network)
    assert "gaps of 1, 3" in repr(network)
    np.testing.assert_array_equal(network.at("2020").to_array(), array[:, 1])
    np.testing.assert_array_equal(network.select_times([2019, 2023]).to_array(), array[:, ::2])
    np.testing.assert_array_equal(network.select_layers("talk").to_array(), array[1:])
    assert network.select_times([2019, 2023]).gaps.tolist() == [4]
    assert np.isnan(network.hide([[0, 1, 2, 3]]).to_array()).sum(axis=(0, 2, 3)).tolist() == [
        0,
        1,
        1,
    ]
    either = np.maximum(array, array.swapaxes(2, 3))
    np.testing.assert_array_equal(network.symmetrize("either").to_array(), either)


def test_other_forms_of_an_array_give_the_same():
    array = panel()
    network = network_of(array)
    shuffled = network.adjacency.transpose("time", "target", "layer", "source")
    assert MultilayerNetwork(shuffled, directed=True) == read_network(shuffled) == network
    by_layer = dict(zip(LAYERS, map(list, array), strict=True))
    assert MultilayerNetwork(by_layer, ACTORS, directed=True, times=TIMES) == network
    assert read_network(by_layer, actors=ACTORS, times=TIMES) == network
    np.testing.assert_array_equal(read_network(array, times=TIMES).to_array(), array)
    for one in MultilayerNetwork, read_network:
        np.testing.assert_array_equal(
            one(array[0], directed=True, times=TIMES).to_array(), array[:1]
        )
    unlabelled = xr.DataArray(array[0], dims=("time", "source", "target"))
    assert MultilayerNetwork(unlabelled, directed=True).n_layers == 3  # as without waves


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": None}, "label the waves with times="),
        ({"times": [1, 2]}, "times has 2 labels, and the array has 3 waves"),
        ({"directed": False}, "in layer 'advice' at 2019 differs from its reverse"),
        ({"present": {2020: ["a", "b"]}}, "at 2020 has a tie, but present= leaves"),
        ({"present": {2021: ["a"]}}, "has the time 2021, and the times are"),
        ({"present": np.ones((4, 5))}, r"\(layer, time, actor\)"),
    ],
)
def test_bad_arrays_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        network_of(panel(), **options)


def test_positions_need_their_time():
    with pytest.raises(ValueError, match=r"\[layer, time, source, target\]"):
        network_of(panel()).hide([[0, 1, 2]])


def test_a_column_of_times_makes_waves(tmp_path):
    array, path = panel(), tmp_path / "ties.csv"
    rows_of(array).sample(frac=1, random_state=0).to_csv(path, index=False)
    assert read_network(path, time="year", layers=LAYERS) == network_of(array)
    with pytest.warns(NetworkWarning) as said:
        pooled = read_network(path)
    assert pooled.times is None
    assert any("time='year'" in str(warning.message) for warning in said)


def test_a_column_called_wave_gives_layers_unless_it_is_the_time():
    table = rows_of(panel()[:1]).drop(columns="layer").rename(columns={"year": "wave"})
    assert read_network(table).layers == tuple(TIMES)
    np.testing.assert_array_equal(read_network(table, time="wave").to_array(), panel()[:1])


def test_words_need_their_order():
    table, words = rows_of(panel()), dict(zip(TIMES, ["spring", "autumn", "winter"], strict=True))
    table["year"] = table["year"].map(words)
    with pytest.raises(ValueError, match="times="):
        read_network(table, time="year")
    with pytest.raises(ValueError, match="'winter', which times= leaves out"):
        read_network(table, time="year", times=["spring", "autumn"])
    network = read_network(table, time="year", times={"spring": 0, "autumn": 6, "winter": 9})
    np.testing.assert_array_equal(network.to_array(), panel())
    assert network.gaps.tolist() == [6, 3]
    table["year"] = pd.Categorical(table["year"], words.values(), ordered=True)
    np.testing.assert_array_equal(read_network(table, time="year").to_array(), panel())


def test_files_and_sheets_are_labelled(tmp_path):
    array, table = panel(), rows_of(panel())
    paths = [tmp_path / f"{year}.csv" for year in TIMES]
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for year, path in zip(TIMES, paths, strict=True):
            own = table[table["year"] == year].drop(columns="year")
            own.to_csv(path, index=False)
            own.to_excel(book, sheet_name=f"in {year}", index=False)
    for data in paths, dict(zip(TIMES, paths, strict=True)), tmp_path / "book.xlsx":
        assert read_network(data, times=TIMES) == network_of(array)
    matrices = [pd.DataFrame(own, ACTORS, ACTORS) for own in array[1]]
    network = read_network(matrices, times=TIMES)
    assert network.layers == ("ties",)
    np.testing.assert_array_equal(network.to_array(), array[1:])
    with pytest.raises(ValueError, match="times has 2 labels, for 3 inputs with 6 layers"):
        read_network(paths, times=[1, 2])
    with pytest.raises(ValueError, match="both hold the layer 'advice' at one time"):
        read_network(paths, times=[1, 1, 2])


def test_a_layer_without_rows_at_a_time_was_not_recorded_then():
    array = panel()
    array[1, 0] = 0
    with pytest.warns(NetworkWarning, match=r"\('talk', 2019\).*unlisted=0"):
        network = read_network(rows_of(array), time="year")
    assert network.present.all(axis=2).tolist() == [[True] * 3, [False, True, True]]
    assert not len(network.unobserved)
    assert read_network(rows_of(array), time="year", unlisted=0) == network_of(array)


def test_a_layer_is_directed_if_any_wave_is():
    array = panel()
    array[0, 1] = panel(directed=False)[0, 1]
    array[1] = panel(directed=False)[1]
    network = read_network(array, times=TIMES)
    assert network.undirected_layers == (1,)
    np.testing.assert_array_equal(network.to_array(), array)


def test_events_are_binned():
    events = pd.DataFrame(
        [
            ("a", "b", "2020-01-31 23:59"),
            ("a", "b", "2020-01-02 08:00"),
            ("b", "c", "2020-01-15 12:00"),
            ("c", "a", "2020-03-01 00:00"),
        ],
        columns=["source", "target", "sent"],
    )
    options = {"time": "sent", "period": "month", "directed": True}
    with pytest.warns(NetworkWarning, match="added up 1 repeated row"):
        counts = read_network(events, family="count", **options)
    assert counts.times == ("2020-01", "2020-02", "2020-03")
    assert counts.ties.tolist() == [[0, 0, 0, 1], [0, 0, 1, 2], [0, 2, 2, 0]]
    assert counts.values.tolist() == [2, 1, 1]
    assert counts.n_observed == counts.n_dyads
    with pytest.warns(NetworkWarning, match="family='count'"):
        assert read_network(events, **options).ties.tolist() == counts.ties.tolist()
    events.loc[2, "sent"] = ""
    with pytest.raises(ValueError, match="row 2: the time is empty"):
        read_network(events, **options)


def test_actors_join_and_leave(tmp_path):
    there = np.ones((3, 5), bool)
    there[0, 4] = there[2, 0] = False
    array = panel() * there[:, None] * there[..., None]
    expected = network_of(array, present=there)
    assert (expected.present == there).all()
    assert np.isnan(expected.to_array()).sum() == 2 * 2 * 8
    wide = pd.DataFrame(there.T.astype(int), pd.Index(ACTORS, name="actor"), TIMES)
    long = wide.stack().rename_axis(["actor", "year"]).rename("present").reset_index()
    long[long["present"] == 1].drop(columns="present").to_csv(tmp_path / "who.csv", index=False)
    by_time = {2019: list("abcd"), "2023": list("bcde")}
    by_both = {(layer, time): own for layer in LAYERS for time, own in by_time.items()}
    for present in there, wide, long, tmp_path / "who.csv", by_time, by_both:
        assert read_network(rows_of(array), time="year", present=present) == expected
    with pytest.raises(ValueError, match=r"present\[None\]"):
        network_of(array[:, :2], times=[1, 2], present=there[:2])


def test_every_writer_keeps_the_waves(tmp_path):
    array = panel(counts=True)
    array[0, 1], array[1, 0], array[0, 2, :, 4], array[0, 2, 4] = 0, 0, 0, 0
    array[1, 2, 0, 3] = np.nan
    present = np.ones((2, 3, 5), bool)
    present[1, 0] = present[0, 2, 4] = False
    times = {"start": 0, "middle": 1, "end": 5}
    network = network_of(array, family="count", times=times, present=present)
    assert MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict()))) == network
    assert pickle.loads(pickle.dumps(network)) == read_network(network) == network
    assert MultilayerNetwork.from_networkx(network.to_networkx()) == network
    network.to_graphml(tmp_path / "net.graphml")
    assert read_network(tmp_path / "net.graphml") == network
    with pytest.warns(NetworkWarning, match="times={'start': 0.0, 'middle': 1.0, 'end': 5.0}"):
        network.to_csv(tmp_path / "ties.csv", present=tmp_path / "who.csv")
    options = {"time": "time", "times": times, "present": tmp_path / "who.csv", "family": "count"}
    assert read_network(tmp_path / "ties.csv", **options) == network
    assert list(network.to_edgelist()) == ["layer", "time", "source", "target", "value"]
    assert network != network_of(array, family="count", times=list(times), present=present)


def test_two_modes_have_waves():
    array = panel()[:, :, :2, 2:]
    network = MultilayerNetwork(
        array, (ACTORS[:2], ACTORS[2:]), LAYERS, bipartite=True, times=TIMES
    )
    np.testing.assert_array_equal(network.to_array(), array)
    options = {"time": "time", "bipartite": True, "unlisted": 0}
    assert (
        read_network(network.to_edgelist(), actors=(ACTORS[:2], ACTORS[2:]), **options) == network
    )


def test_pairs_from_two_groups_are_unobserved():
    groups = np.array(list("xxyyy"))
    same = groups[:, None] == groups
    network = network_of(panel() * same, within=groups)
    np.testing.assert_array_equal(network.to_array(), np.where(same, panel(), np.nan))
    assert (network.n_observed, len(network.unobserved)) == (6 * 8, 0)
    assert network_of(network.to_array(), within=groups) == network
    assert MultilayerNetwork.from_dict(network.to_dict()) == network
    with pytest.raises(ValueError, match="within= puts the two in different groups"):
        network_of(panel(), within=groups)
