from itertools import product

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.prediction import missing_ties as module


def test_each_actor_has_its_best_of_all_predicted_links(wiring_fit, wiring):
    found = module.missing_ties(fit := read_fit(wiring_fit.isel(draw=slice(100))), 3)
    table = mn.predict_links(wiring_fit.isel(draw=slice(100)), "absent")
    assert (found.draws, found.shortlisted) == (fit.n_samples, False)
    for (j, layer), (i, actor) in product(enumerate(wiring.layers), enumerate(wiring.actors)):
        own = table[(table.layer == layer) & ((table.source == actor) | (table.target == actor))]
        mine = (found.dyads[:, 0] == j) & (found.dyads[:, 1:] == i).any(axis=1)
        np.testing.assert_allclose(found.probability[mine][:3], own.probability[:3])


KINDS = {
    "directed": ({"directed": True}, {"sociality": True, "covariates": "receiver(age)"}),
    "two modes": ({"rows": 25, "absent": 0.1, "times": [1, 2]}, {"sociality": True}),
    "eigen": ({"within": np.arange(60) % 2}, {"variant": "eigen"}),
}


@pytest.mark.parametrize(("kind", "options"), KINDS.values(), ids=KINDS)
def test_the_shortlist_of_one_draw_loses_nothing(
    kind, options, random_network, made_up_fit, monkeypatch
):
    """With one draw the screen ranks an actor's pairs just as the probabilities do."""
    fit = read_fit(made_up_fit(random_network(60, 2, missing=0.1, **kind), 1, **options))
    whole = module.missing_ties(fit, 2)
    monkeypatch.setattr(module, "MOST_RANKED", 0)
    short = module.missing_ties(fit, 2)
    assert short.shortlisted
    np.testing.assert_array_equal(short.dyads, whole.dyads)
