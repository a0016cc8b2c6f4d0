import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.legend import Legend

import mnlpm_pymc as mn

TIES = [("ann", "chess"), ("bo", "chess"), ("bo", "golf")]


def read(columns, **options):
    ends = dict(zip(("source", "target"), columns, strict=True))
    return mn.read_network(pd.DataFrame(TIES, columns=columns), bipartite=True, **ends, **options)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (["person_id", "club"], ("person", "club")),
        (["from", "to"], ("source", "target")),
        (["V1", "V2"], ("source", "target")),
    ],
)
def test_a_header_names_the_modes_if_it_says_what_they_are(columns, names):
    assert read(columns).mode_names == names


def test_an_attribute_comes_before_the_header():
    people = pd.DataFrame({"id": ["golf", "chess", "ann", "bo"], "mode": [*"ccpp"]})
    assert read(["who", "what"], actors=people).mode_names == ("p", "c")


def test_names_are_kept_and_shown(made_up_fit):
    network = read(["from", "to"]).name_modes("<i>pupil", "$club$")
    copies = pickle.loads(pickle.dumps(network)), mn.MultilayerNetwork.from_dict(network.to_dict())
    assert {own.mode_names for own in (*copies, network.hide([[0, 0, 2]]))} == {network.mode_names}
    assert network == read(["from", "to"])
    legend = np.ravel(mn.plot_positions(made_up_fit(network, 4)))[0].figure.findobj(Legend)[0]
    assert [own.get_text() for own in legend.get_texts()][:2] == ["<i>pupil", r"\$club\$"]
    with pytest.raises(ValueError, match="two different names"):
        network.name_modes("a", "a")
