import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.structure.perception import is_cognitive_structure


@pytest.mark.parametrize("directed", [False, True])
def test_layers_are_matched_to_actors_by_label(directed, random_network, quick_fit):
    ties = random_network(4, 4, directed).to_array()
    network = mn.MultilayerNetwork(ties, [1, 2, 3, 4], ["3", "1", "4", "2"], directed)
    idata = quick_fit(network)
    found = mn.perception(idata)
    assert found.dims == ("chain", "draw", "actor")
    for actor in network.actors:
        deltas = []
        for role in "uv" if directed else "u":
            seen = idata.posterior[role].sel(actor=actor)
            own, others = seen.sel(layer=str(actor)), seen.drop_sel(layer=str(actor)).mean("layer")
            deltas.append(np.linalg.norm(own, axis=-1) - np.linalg.norm(others, axis=-1))
        np.testing.assert_allclose(found.sel(actor=actor), np.mean(deltas, axis=0), atol=1e-12)


def test_perceived_degrees_by_hand():
    ties = [[0, 0, 1], [0, 0, 2], [1, 0, 1], [2, 0, 1], [2, 1, 2]]
    network = mn.MultilayerNetwork.from_indices(ties, ["a", "b", "c"], ["c", "a", "b"])
    found = mn.perceived_degrees(network.hide([[1, 0, 2]]))
    np.testing.assert_allclose(found.degree, [[1, 0.5, 0], [0.5, 1, 0.5], [1, 0.5, 0.5]])
    np.testing.assert_allclose(found.own, [1, 1, 0.5])
    # a-b has 3 reports of 3, a-c has 1 of the 2 observed, and b-c has 1 of 3.
    np.testing.assert_allclose(found.consensus, [1, 0.5, 0.5])


def test_other_data_is_refused(wiring, wiring_fit, random_network, quick_fit):
    assert not is_cognitive_structure(wiring)
    with pytest.raises(mn.NotApplicable, match="No actor has the label of layer 'horseplay'"):
        mn.perception(wiring_fit)
    with pytest.raises(mn.NotApplicable, match="No layer has the label of actor 2, 3"):
        mn.perceived_degrees(random_network(4, 2))
    for variant in "gmlpm", "iflpm", "eigen":
        with pytest.raises(mn.NotApplicable, match=variant):
            mn.perception(quick_fit(random_network(4, 4), variant=variant))


@pytest.mark.slow
def test_tech_flags_actors_10_15_and_17(shared, monkeypatch):
    monkeypatch.setenv("MNLPM_DATA", str(shared / "sources"))
    idata = mn.fit(mn.load_dataset("tech"), 6, random_seed=1, progressbar=False)
    lower, upper = mn.perception(idata).quantile([0.025, 0.975], ("chain", "draw"))
    inflated = {int(actor) for actor in upper.actor[upper < 0]}
    assert {10, 15, 17} <= inflated <= {10, 15, 17, 19, 20}  # 19 and 20 are borderline
    assert (lower < 0).all()


def test_informants_are_found_in_spread_reports(random_network):
    ties = random_network(4, 4, True).to_array()
    network = mn.MultilayerNetwork(ties, [1, 2, 3, 4], ["3", "1", "4", "2"], True)
    gathered = network.gather_reports({"advice": True})
    with pytest.raises(mn.NotApplicable, match=r"spread_reports\(\)"):
        mn.perceived_degrees(gathered)
    spread = gathered.spread_reports()
    assert mn.perceived_degrees(spread).equals(mn.perceived_degrees(network))
