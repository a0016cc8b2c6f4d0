"""A survey's slots, where they differ between its waves."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn

SLOTS = {"friend": [1, 2, None], "advice": 2}


@pytest.fixture
def survey():
    ties = np.zeros((2, 3, 4, 4))
    ties[..., range(4), [1, 2, 3, 0]] = 1
    given = {"directed": True, "times": [2019, 2020, 2022], "max_choices": SLOTS}
    return mn.MultilayerNetwork(ties, list("abcd"), list(SLOTS), **given)


def test_each_wave_has_the_slots_of_its_own_columns():
    table = pd.DataFrame({"id": list("abc"), "x": list("bca"), "y": list("bca"), "z": list("cab")})
    columns = {("friend", 1): ["x"], ("friend", 2): ["y", "z"], ("advice", 1): ["v", "w"]}
    table = table.assign(v=table["y"], w=table["z"])
    with pytest.warns(mn.NetworkWarning, match="read as not recorded"):
        network = mn.read_network(table, source="id", nominations=columns)
    assert network.max_choices == {"friend": [1, 2], "advice": 2}
    assert mn.recommend(network)["max_choices"] == network.max_choices


def test_they_follow_their_waves_and_layers(survey):
    assert survey.at(2020).max_choices == {"friend": 2, "advice": 2}
    assert survey.at(2022).max_choices == {"advice": 2}
    assert survey.select_times([2019, 2022]).max_choices["friend"] == [1, None]
    assert survey.select_layers("friend").max_choices == {"friend": [1, 2, None]}


def test_they_are_written_and_read_back(survey, tmp_path):
    survey.to_csv(tmp_path / "ties.csv")
    survey.to_graphml(tmp_path / "ties.graphml")
    copies = [
        mn.read_network(tmp_path / "ties.csv", time="time"),
        mn.read_network(tmp_path / "ties.graphml"),
        mn.MultilayerNetwork.from_networkx(survey.to_networkx()),
        mn.MultilayerNetwork.from_dict(json.loads(json.dumps(survey.to_dict()))),
        pickle.loads(pickle.dumps(survey)),
    ]
    assert [copy.max_choices for copy in copies] == [SLOTS] * len(copies)


def test_they_are_given_by_time_or_in_order(survey):
    def slots(given):
        return mn.MultilayerNetwork(survey.adjacency, directed=True, max_choices={"friend": given})

    assert slots({2020: 2, "2019": 1}).max_choices == {"friend": [1, 2, None]}
    with pytest.raises(ValueError, match="2 caps in the layer 'friend' for the 3 waves"):
        slots([1, 2])
    with pytest.raises(ValueError, match="max_choices has the time 2021"):
        slots({2021: 2})
    with pytest.raises(ValueError, match="the network has no waves"):
        mn.MultilayerNetwork(np.zeros((3, 3)), directed=True, max_choices={0: [1, 2]})
