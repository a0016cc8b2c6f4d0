import networkx as nx
import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.selection import calibration

SHORT = {"draws": 20, "tune": 20, "chains": 2, "progressbar": False}


def permuted(network):
    names = calibration._permutations(network, np.random.default_rng(0))
    return calibration.permute_within_layers(network, names)


@pytest.mark.parametrize("directed", [False, True, [True, False]])
def test_permuting_keeps_each_layers_shape(directed, random_network):
    source = random_network(8, 2, directed is True, missing=0.2)
    network = mn.MultilayerNetwork(source.to_array(), directed=directed)
    shuffled = permuted(network)
    assert shuffled.undirected_layers == network.undirected_layers
    assert shuffled != network
    for arrays in zip(network.to_array(), shuffled.to_array(), strict=True):
        graphs = [nx.DiGraph(np.nan_to_num(array, nan=2)) for array in arrays]
        assert nx.is_isomorphic(*graphs, edge_match=lambda a, b: a == b)


def test_exposures_move_with_their_counts(quick_fit):
    effort = np.random.default_rng(0).integers(1, 30, (6, 6)) * (1 - np.eye(6))
    network = mn.MultilayerNetwork([effort, effort], directed=True, family="count")
    fit = read_fit(quick_fit(network, exposure=effort))
    shuffled, spec = calibration._permuted_problem(fit, np.random.default_rng(0))
    assert shuffled != network
    pairs = np.nonzero(effort)
    for counts, channel in zip(shuffled.to_array(), spec.exposure.channels, strict=True):
        np.testing.assert_array_equal(spec.exposure.sources[channel].raw(*pairs), counts[pairs])


def test_layers_get_different_permutations(random_network):
    twins = mn.MultilayerNetwork(np.repeat(random_network(10, 1).to_array(), 2, axis=0))
    first, second = permuted(twins).to_array()
    assert (first != second).any()


def test_refits_keep_the_specification_and_the_seed(random_network, quick_fit, monkeypatch):
    idata = quick_fit(random_network(7, 3), sociality=True, priors={"b_kappa": 0.5})
    seen, run = [], calibration.run
    monkeypatch.setattr(calibration, "run", lambda *given: seen.append(given[1]) or run(*given))
    with pytest.warns(mn.ConvergenceWarning, match="2 of 2 refits"):
        first, second = (
            mn.permuted_correlation(idata, "distance", permutations=2, random_seed=3, **SHORT)
            for _ in range(2)
        )
    assert first.dims == ("permutation", "layer", "other_layer")
    assert first.identical(second)
    assert not np.allclose(first[0], first[1])
    assert [(spec.sociality, spec.priors.b_kappa) for spec in seen] == [(True, 0.5)] * 4


def test_an_interruption_keeps_finished_refits(wiring_fit, monkeypatch):
    calls, run = [], calibration.run

    def interrupted_once_started(*given):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return run(*given)

    monkeypatch.setattr(calibration, "run", interrupted_once_started)
    with pytest.warns(mn.ConvergenceWarning), pytest.warns(UserWarning, match="Interrupted"):
        found = mn.permuted_correlation(wiring_fit, random_seed=1, **SHORT)
    assert found.sizes["permutation"] == 1


def test_model_options_are_refused(wiring_fit):
    with pytest.raises(TypeError, match="no option 'K'"):
        mn.permuted_correlation(wiring_fit, K=2)


@pytest.mark.slow
def test_wiring_stands_out_from_its_permutations(wiring_fit):
    level = mn.permuted_correlation(wiring_fit, random_seed=1, progressbar=False)
    table = mn.correlation_summary(wiring_fit, reference=level).set_index(["layer", "other_layer"])
    assert table.correlated["horseplay", "friendship"]
    assert (table.reference < table["mean"]).all()
