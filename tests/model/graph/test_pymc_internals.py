import pymc as pm

from mnlpm_pymc.model.graph.pymc_internals import observe_once


def test_a_list_of_another_kind_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr(pm, "__version__", "5.99")
    with pm.Model() as model:
        model.observed_RVs = plain = []
        observe_once()
    assert model.observed_RVs is plain
    assert type(plain) is list
