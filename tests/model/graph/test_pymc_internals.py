import pymc as pm

import mnlpm_pymc as mn
from mnlpm_pymc.model.graph import pymc_internals
from mnlpm_pymc.model.graph.pymc_internals import observe_once


def test_a_list_of_another_kind_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr(pm, "__version__", "5.99")
    with pm.Model() as model:
        model.observed_RVs = plain = []
        observe_once()
    assert model.observed_RVs is plain
    assert type(plain) is list


def test_dependent_ties_give_a_total_if_the_asker_goes_unnoticed(
    monkeypatch, random_network, made_up_fit, uncompiled
):
    monkeypatch.setattr(pymc_internals, "_is_asked_by", lambda *functions: False)
    network, options = random_network(5, 2, True), {"reciprocity": True}
    given = {"model": mn.build_model(network, **options), "extend_inferencedata": False}
    found = pm.compute_log_likelihood(
        made_up_fit(network, 3, **options), progressbar=False, **given
    )
    assert found["y"].shape == (1, 3)
