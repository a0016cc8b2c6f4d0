"""Sharing a layer's level anew between zeta and sociality is an exact move."""

import numpy as np
import pytest
from scipy import stats

from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.parts.terms.sociality import Sociality
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import in_layers
from mnlpm_pymc.network.index.pairs import Pairs

N, J, DRAWS = 5, 3, 20_000
KINDS = pytest.mark.parametrize(
    ("kind", "options"),
    [
        ({}, {}),
        ({"rows": 2}, {}),
        ({"directed": [True, False, True]}, {}),
        ({"directed": True}, {"reciprocity": True}),
    ],
)


def start(network, options, draws):
    priors, rng = {"m_zeta": -1.0, "v_zeta": 0.7}, np.random.default_rng(0)
    spec = Specification.create(network, 2, sociality=True, priors=priors, **options)
    vector = Vector(network, spec)
    return spec, vector.variables(rng.normal(size=(draws, vector.size)), rng), rng


@KINDS
def test_the_move_changes_zeta_and_no_predictor(kind, options, random_network):
    spec, values, rng = start(random_network(N, J, **kind), options, 10)
    dyads = in_layers(Pairs.of(N, spec.directed, spec.n_rows).all(), J).reshape(-1, 3)
    zeta, before = values["zeta"].copy(), spec.predictor(values, Cells.listed(N, dyads))
    Sociality(spec).redraw(values, rng)
    np.testing.assert_allclose(spec.predictor(values, Cells.listed(N, dyads)), before, atol=1e-9)
    assert (values["zeta"] != zeta).all()


@KINDS
def test_the_move_keeps_the_prior(kind, options, random_network):
    spec, v, rng = start(random_network(N, J, **kind), options, DRAWS)
    # Each term of the prior: a variable, its mean's name, and its standard deviation.
    terms = [("mu_zeta", None, 0.7), ("zeta", "mu_zeta", v["tau2_zeta"][:, None] ** 0.5)]
    for name in ("sociality", "popularity")[: 1 + spec.directed]:
        own, sds = name if spec.reciprocity else "sociality", []
        for scale in f"{own}_scale", f"{own}_layer_scale":
            columns = v.get(f"column_{scale}", v[scale])
            sds.append(np.where(np.arange(N) < spec.n_rows, v[scale][:, None], columns[:, None]))
        terms += [(f"mu_{name}", None, sds[0]), (name, f"mu_{name}", sds[1][:, None])]

    def mean(name, parent):
        return v[parent][:, None] if parent else -1.0 * (name == "mu_zeta")

    for name, parent, sd in terms:
        v[name] = mean(name, parent) + sd * rng.normal(size=v[name].shape)
    Sociality(spec).redraw(v, rng)
    standard = [((v[n] - mean(n, parent)) / sd).reshape(DRAWS, -1) for n, parent, sd in terms]
    standard = np.hstack(standard)
    identity = np.eye(standard.shape[1])
    errors = (standard.T @ standard / DRAWS - identity) / np.sqrt((1 + identity) / DRAWS)
    assert abs(errors).max() < stats.norm.isf(1e-3 / errors.size)
    assert abs(standard.mean(axis=0)).max() < stats.norm.isf(1e-3 / len(identity)) / DRAWS**0.5
