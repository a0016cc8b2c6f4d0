"""What the report says is true of the fit."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.structure.actor_summaries import cloud
from mnlpm_pymc.analysis.structure.movement import mean_paths
from mnlpm_pymc.files.safe_csv import write_csv
from mnlpm_pymc.plots import graphs
from mnlpm_pymc.report.call import Call
from mnlpm_pymc.report.change import lasting_shares
from mnlpm_pymc.report.findings import gather
from mnlpm_pymc.report.members import distinctive
from mnlpm_pymc.report.methods import methods_of
from mnlpm_pymc.report.opening import opening_of

pytestmark = pytest.mark.usefixtures("brief_analyses")


@pytest.fixture(scope="module")
def panel(random_network, made_up_fit):
    network = random_network(7, 2, True, 0.2, times=[1, 2, 3], family="count")
    return made_up_fit(network, 20, sociality=True, priors={"m_zeta": -1.25})


def test_a_valued_panel_is_described_as_it_is(panel):
    found = gather(panel)
    assert "strong ties in either" in opening_of(found)["Which layers are alike?"]
    paragraph = methods_of(found).paragraph
    assert "negative binomial with a log link" in paragraph
    assert "m_zeta = -1.25" in paragraph
    wanted = "K=2, sociality=True, priors={'m_zeta': -1.25}, split='time')"
    assert wanted in Call(found).validation()


def test_ties_that_last_are_counted_where_both_waves_were_seen(panel):
    ties = mn.fitted_network(panel).to_array()
    both = zip(ties[:, :-1], ties[:, 1:], strict=True)
    wanted = [np.mean(after[(before > 0) & ~np.isnan(after)] > 0) for before, after in both]
    np.testing.assert_allclose(lasting_shares(mn.fitted_network(panel)), wanted)


def test_the_explorers_waves_are_the_trajectories(panel):
    fit = read_aligned(panel)
    np.testing.assert_allclose([cloud(fit, None, t).mean[0] for t in range(3)], mean_paths(fit))


def test_the_call_never_takes_one_attribute_for_another(random_network, made_up_fit):
    plain = random_network(6)
    people = plain.attributes.assign(twin=plain.attributes["team"])
    network = mn.MultilayerNetwork(plain.to_array(), attributes=people)
    call = str(Call(gather(made_up_fit(network, 20, covariates={"x": "same(twin)"}))))
    assert "same(twin)" in call


def test_a_group_is_described_only_by_clear_differences():
    inside = np.arange(40) < 15
    people = pd.DataFrame({"town": np.where(inside, "A", "B"), "sex": ["f", "m"] * 20})
    assert distinctive(people, inside) == "town is A for 100%, against 0% of others"
    assert distinctive(people[["sex"]].assign(age=np.arange(40) % 9, none=None), inside) == ""


def test_the_ringed_actors_have_the_most_ties_even_if_their_names_collide():
    ax, points = Figure((4, 4)).subplots(), np.linspace([0, 0], [1, 1], 50)
    points[40:] = 1
    hubs, named = graphs.hubs_of(ax, points, np.arange(50), np.arange(50.0))
    assert hubs.tolist() == list(range(49, 49 - len(hubs), -1))
    assert len(hubs) > 1 == len(named)


def test_only_a_table_with_accents_is_marked_for_excel(tmp_path):
    for name in "Zoe", "Zoë":
        for table in pd.DataFrame({"a": [name]}), pd.DataFrame({"a": [1]}, [name]):
            write_csv(table, tmp_path / "t.csv")
            assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf") != name.isascii()
