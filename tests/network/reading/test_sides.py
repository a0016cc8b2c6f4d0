"""Masks, attributes of pairs, and R's lists that hold them beside a network."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import rdata

from mnlpm_pymc import MultilayerNetwork, read_network

RNG = np.random.default_rng(0)
OFF = 1 - np.eye(5)
MASK = (RNG.random((2, 5, 5)) < 0.3) * OFF
TIES = (RNG.random((2, 5, 5)) < 0.6) * OFF * (1 - MASK)
FAR = RNG.random((5, 5)).round(2) * OFF
NAMES = [*"abcde"]
AGE = np.array([31.0, 45, np.nan, 52, 28])


def labelled(matrix):
    return pd.DataFrame(matrix, NAMES, NAMES)


def hidden(network):
    return np.isnan(network.to_array()) * OFF


@pytest.fixture
def study(tmp_path):
    def write(**members):
        rdata.write_rda(tmp_path / "study.rda", {"study": members})
        return tmp_path / "study.rda"

    return write


def test_a_mask_in_any_form(file, tmp_path):
    ties = labelled(TIES[0])
    pairs = pd.DataFrame(np.array(NAMES)[np.argwhere(MASK[0])], columns=["from", "to"])
    shuffled = labelled(MASK[0]).iloc[::-1, ::-1]
    for mask in MASK[0], MASK[0] > 0, shuffled, pairs, file(shuffled.to_csv(), "m.csv"):
        np.testing.assert_array_equal(hidden(read_network(ties, mask=mask))[0], MASK[0])
    both = read_network({"x": ties, "gaps": shuffled}, mask="gaps")
    assert both == read_network({"x": ties}, mask=MASK[0])
    rows = ties.stack().rename("x").rename_axis(["from", "to"]).reset_index()
    rows = rows.assign(gap=MASK[0].ravel())[OFF.ravel() > 0]
    assert read_network(rows, mask="gap", value=["x"]) == both


def test_a_mask_for_each_wave_or_layer():
    np.testing.assert_array_equal(
        hidden(read_network(list(TIES), times=[1, 2], mask=MASK))[0], MASK
    )
    layers = {"x": TIES[0], "y": TIES[1]}
    np.testing.assert_array_equal(
        hidden(read_network(layers, mask={"y": MASK[1], "x": MASK[0]})), MASK
    )
    assert hidden(read_network(layers, mask={"y": MASK[1]})).sum(axis=(1, 2))[0] == 0
    events = pd.DataFrame({"from": [*"ab"], "to": [*"bc"], "day": ["2021-03-02", "2021-04-02"]})
    mask = pd.DataFrame({"from": ["a"], "to": ["c"], "day": ["2021-04-20"]})
    network = read_network(events, time="day", period="month", mask=mask)
    assert network.unobserved.tolist() == [[0, 1, 0, 2]]


def test_a_two_mode_mask():
    network = read_network(TIES[0, :2], bipartite=True, mask=MASK[0, :2])
    np.testing.assert_array_equal(np.isnan(network.to_array()[0]), MASK[0, :2])


def test_masks_that_do_not_fit(told):
    for mask, problem in (
        (MASK[0, :4, :4], "does not fit the 5 actors"),
        (labelled(MASK[0]).rename(index=str.upper, columns=str.upper), "does not fit"),
        (np.tile(MASK[0], (3, 1, 1)), "has 3 layers"),
        (FAR, "must hold 1"),
        ("gaps", "no file, column, object or layer 'gaps'"),
    ):
        with pytest.raises(ValueError, match=problem):
            read_network(labelled(TIES[0]), mask=mask)
    assert (
        "of which 1 are ties"
        in told(np.array([[0, 1, 1], [0, 0, 0], [1, 0, 0]]), mask=np.eye(3, k=1))[1]
    )


def test_a_list_like_those_of_strand(study, told):
    people = pd.DataFrame({"Age": AGE, "Sex": pd.Categorical([*"fmffm"])})
    path = study(
        Groom=TIES[0], Threat=TIES[1], Relatedness=FAR, Individual=people, Mask=MASK[0] * MASK[1]
    )
    network, said = told(path)
    assert (network.layers, list(network.attributes)) == (("Groom", "Threat"), ["Age", "Sex"])
    assert "'Relatedness' was kept" in said
    np.testing.assert_array_equal(network.pair_attributes["Relatedness"], FAR)
    np.testing.assert_array_equal(hidden(network), [MASK[0] * MASK[1]] * 2)
    for choice in {"objects": "Groom"}, {"layers": "Groom"}:
        one = told(path, mask=False, **choice)[0]
        np.testing.assert_array_equal(one.pair_attributes["Threat"], TIES[1])
        np.testing.assert_array_equal(one.attributes["Age"], AGE)
    assert told(path, pair_attributes=False, family="positive")[0].n_layers == 3
    assert told(path, family={"Relatedness": "positive"})[0].n_layers == 3


def test_a_list_like_those_of_amen(study, told):
    network, said = told(study(Y=TIES[0], age=AGE, year=np.array([1990.0])))
    assert (list(network.attributes), "left out 'year'" in said) == (["age"], True)
    network, _ = told(study(Y=list(TIES), distance=[FAR, 2 * FAR], gdp=FAR[:, :2]), times=[1, 2])
    assert list(network.attributes) == ["gdp 1", "gdp 2"]
    np.testing.assert_array_equal(network.pair_attributes["distance"].sel(time=2), 2 * FAR)
    np.testing.assert_array_equal(network.at(2).pair_attributes["distance"], 2 * FAR)
    network, _ = told(study(Y=TIES[0], X=np.stack([FAR, FAR.T], axis=2)))
    np.testing.assert_array_equal(network.pair_attributes["X 2"], FAR.T)


def test_a_list_of_layers_has_no_attributes(study):
    assert read_network(study(x=TIES[0], y=TIES[1]), objects="x").pair_attributes == {}


def test_a_guessed_mask_hides_no_tie(study, told, followed):
    path = study(y=TIES[0], mask=TIES[0])
    assert len(told(path)[0].unobserved) == 0
    assert len(followed(path).unobserved) == TIES[0].sum()


def test_columns_as_attributes_of_pairs(read):
    text = "from,to,year,weight,km,pact\na,b,1,1,5,0\na,c,1,0,7,1\na,b,2,0,5,1\na,c,2,1,7,1\n"
    network = read(text, time="year", pair_attributes=["km", "pact"], directed=False)
    km, pact = network.pair_attributes.values()
    assert (km.dims, km.sel(source="c", target="a")) == (("source", "target"), 7)
    assert pact.sel(source="a", target="b").values.tolist() == [0, 1]
    assert np.isnan(km.sel(source="b", target="c"))
    stored = MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict(), allow_nan=False)))
    assert network == stored == pickle.loads(pickle.dumps(network)) == read_network(network)
    assert network != read(
        text, time="year", pair_attributes="km", value="weight", layer=False, directed=False
    )
    with pytest.raises(ValueError, match="several values for \\('a', 'b'\\)"):
        read(text, layer="year", pair_attributes="pact", value="weight")


def test_a_mask_in_a_workspace(tmp_path, told):
    np.savez(tmp_path / "n.npz", ties=TIES[0], mask=MASK[0])
    np.testing.assert_array_equal(hidden(told(tmp_path / "n.npz")[0]), MASK[:1])


def test_columns_where_groups_or_modes_share_ids(read):
    text = "class,from,to,tie,gap,km\nx,1,2,1,0,5\nx,2,3,0,1,6\ny,1,2,1,0,7\n"
    network = read(text, within="class", mask="gap", pair_attributes="km", directed=False)
    assert network.pair_attributes["km"].sel(source="y: 2", target="y: 1") == 7
    assert network.unobserved.tolist() == [[0, 1, 2]]
    network = read(text, bipartite=True, mask="gap", layer="class", value="tie")
    assert np.isnan(network.to_array()).nonzero() == ([0], [1], [1])


def test_a_mask_with_its_labels_in_the_last_column(file):
    for corner in "", "who":
        mask = file(labelled(MASK[0]).assign(**{corner: NAMES}).to_csv(index=False))
        np.testing.assert_array_equal(hidden(read_network(labelled(TIES[0]), mask=mask)), MASK[:1])


def test_a_writer_says_that_it_leaves_out_attributes_of_pairs(tmp_path):
    network = MultilayerNetwork(OFF, NAMES, pair_attributes={"km": FAR})
    path = tmp_path / "out"
    for write in network.to_csv, network.to_graphml, lambda _: network.to_networkx():
        with pytest.warns(UserWarning, match="leaves out the attributes of pairs 'km'"):
            write(path)
    network.pair_attributes["km"].to_series().to_csv(path)
    np.testing.assert_array_equal(pd.read_csv(path).iloc[:, 2], FAR.ravel())


def test_a_list_in_waves_that_is_read_without_times(study, followed):
    network = followed(study(groom=[*TIES], play=[*TIES], Mask=[*MASK]))
    assert network.layers == ("groom", "play")
    np.testing.assert_array_equal(hidden(network), [MASK, MASK])


def test_covariates_in_waves_are_not_lost_without_a_word(study, told):
    covariates = np.multiply.outer(FAR, np.arange(1.0, 7).reshape(3, 2))
    path = study(Y=TIES.transpose(1, 2, 0), X=covariates)
    assert "left out the pair attribute 'X'" in told(path)[1]
    assert len(told(path, times=[1, 2])[0].pair_attributes) == 3


@pytest.mark.parametrize("given", [{}, {"times": [1, 2]}])
def test_a_mask_column_is_about_its_own_file(tmp_path, given):
    paths = [tmp_path / "x.csv", tmp_path / "y.csv"]
    for path, (first, second) in zip(paths, [(1, 0), (0, 1)], strict=True):
        path.write_text(f"source,target,value,unseen\na,b,1,0\nb,c,0,{first}\na,c,0,{second}\n")
    network = read_network(paths, value="value", mask="unseen", directed=False, **given)
    found = network.to_array().reshape(2, 3, 3)[:, [1, 0], 2]
    np.testing.assert_array_equal(found, [[np.nan, 0], [0, np.nan]])
