import arviz as az
import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.alignment.frames import rotations, signed_permutations
from mnlpm_pymc.analysis.alignment.mixture import relabelling
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.inference.results.assembly import Draws, as_fitted, finish
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.specification import Specification


def test_rotated_copies_come_back_to_the_principal_axes():
    rng = np.random.default_rng(0)
    shape = rng.gamma(2, size=(12, 3)) * [3, 2, 1]
    copies = shape @ ortho_group.rvs(3, size=20, random_state=rng)
    aligned = copies @ rotations(copies)
    np.testing.assert_allclose(aligned, np.broadcast_to(aligned[0], aligned.shape), atol=1e-9)
    centered = aligned[0] - aligned[0].mean(axis=0)
    variances = np.linalg.eigvalsh(np.cov(shape.T))[::-1]
    np.testing.assert_allclose(np.cov(centered.T), np.diag(variances), atol=1e-9)
    assert ((centered**3).sum(axis=0) > 0).all()


def test_the_frame_does_not_depend_on_how_draws_were_turned(wiring_fit):
    groups = groups_of(wiring_fit)
    turns = ortho_group.rvs(3, size=4000, random_state=0).reshape(4, 1000, 3, 3)
    turned = {
        name: (old.dims, np.einsum("cd...k,cdkl->cd...l", old.values, turns))
        for name in ("u", "eta", "nu")
        for old in [groups["posterior"][name]]
    }
    scrambled = make_result(groups | {"posterior": groups["posterior"].assign(turned)})
    again = mn.align(scrambled)
    np.testing.assert_array_equal(scrambled.posterior["u"], turned["u"][1])
    for name in turned:
        np.testing.assert_allclose(again.posterior[name], wiring_fit.posterior[name], atol=0.02)
    assert float(az.rhat(again, var_names=["eta"])["eta"].max()) < 1.05


def test_alignment_keeps_the_likelihood(any_model):
    network, rng = any_model[0], np.random.default_rng(0)
    vector = Vector(network, Specification.create(network, 3, **any_model[1]))
    values = vector.variables(rng.normal(0, 0.5, (20, vector.size)), rng)
    fit = as_fitted(network, vector.spec, Draws({name: v[None] for name, v in values.items()}))
    before = make_result({name: group.copy(deep=True) for name, group in fit.groups.items()})
    after = finish(fit, False)
    assert not np.allclose(before.posterior["u"], after.posterior["u"])
    np.testing.assert_allclose(mn.waic(before).pointwise, mn.waic(after).pointwise, rtol=1e-4)
    np.testing.assert_allclose(mn.waic(before).pointwise, mn.waic(mn.align(before)).pointwise, 1e-8)


def test_eigenmodel_axes_are_matched_by_order_and_sign():
    rng = np.random.default_rng(0)
    eta, lam = rng.normal(size=(30, 3)), np.array([[3, -1, 0.5], [2, -1, 0.2]])
    moves = np.array([np.eye(3)[rng.permutation(3)] * rng.choice([-1, 1], 3) for _ in range(12)])
    maps = signed_permutations(eta @ moves, lam @ np.abs(moves))
    np.testing.assert_allclose(lam @ np.abs(moves) @ np.abs(maps), np.tile(lam, (12, 1, 1)))
    assert np.ptp(eta @ moves @ maps, axis=0).max() < 1e-12


def test_switched_labels_are_resolved():
    rng = np.random.default_rng(0)
    truth = np.eye(3)[[0] * 6 + [1] * 4 + [2] * 2] * 0.85 + 0.05
    shares = np.array([truth[:, rng.permutation(3)] for _ in range(30)])
    resolved = np.take_along_axis(shares, relabelling(shares)[:, None], axis=2)
    np.testing.assert_array_equal(resolved, np.tile(truth, (30, 1, 1)))


def test_a_layer_that_turns_freely_keeps_its_shape(quick_fit, random_network):
    idata = quick_fit(random_network(9, 3, directed=True), layer_dependence="learned")
    fit, shape = read_fit(idata), np.random.default_rng(0).normal(size=(9, 2))
    turned = shape @ ortho_group.rvs(2, fit.n_samples, random_state=0)
    posterior = fit.posterior.copy(deep=True)
    for role in "uv":
        posterior[role].values[:, :, 1] = turned.reshape(*fit.shape, 9, 2)
        posterior[role].attrs.clear()
    before = make_result(fit.groups | {"posterior": posterior})
    after = mn.align(before)
    mean = after.posterior["u"].isel(layer=1).mean(("chain", "draw"))
    np.testing.assert_allclose(pdist(mean), pdist(shape))
    np.testing.assert_allclose(mn.tie_probabilities(after), mn.tie_probabilities(before))
    np.testing.assert_allclose(after.posterior["eta"], after.posterior["u"].mean("layer"))
