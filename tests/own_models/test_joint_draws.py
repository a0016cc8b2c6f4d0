"""Alignment must not take draws out of their model, or else must be undone exactly."""

import json
import warnings
import zlib
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.inference.results.assembly import Draws, as_fitted, finish
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.specification import Specification

pytestmark = pytest.mark.usefixtures("uncompiled")
SAVED = Path(__file__).parents[1] / "inference" / "saved_fits"
SCORES = np.arange(6) / 6
GROUPS = {"within": [0, 1, 0, 1, 1, 0], "seed": 1}
LEARNED = {"layer_dependence": "learned"}


def posterior_of(idata):
    return groups_of(idata)["posterior"]


def log_density(idata, model):
    """PyMC's, in each draw: the priors, the likelihoods and the potentials."""
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    terms, posterior = plain.compile_logp(sum=False), posterior_of(idata).isel(chain=0)
    points = (
        {rv.name: posterior[rv.name].values[draw] for rv in plain.free_RVs}
        for draw in range(posterior.sizes["draw"])
    )
    return np.array([[term.sum() for term in terms(point)] for point in points])


def aligned_or_left(idata):
    """The result of ``align``, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = mn.align(idata)
    return found, " ".join(str(each.message) for each in caught)


def as_released(idata):
    """Without what the record says of the model around the MNLPM."""
    groups, records = groups_of(idata), {}
    for name, record in groups["constant_data"].items():
        if name.endswith("mnlpm_record"):
            content = json.loads(zlib.decompress(record.values.astype(np.uint8).tobytes()))
            content.pop("changes", None)
            packed = zlib.compress(json.dumps(content).encode())
            records[name] = record.dims, np.frombuffer(packed, np.uint8)
    return make_result(groups | {"constant_data": xr.Dataset(records)})


TERMS = {
    "regression": lambda eta: pm.Normal("own", eta @ pm.Normal("b", shape=2), observed=SCORES),
    "no free variable": lambda eta: pm.Normal("own", eta[:, 0], observed=SCORES),
    "potential": lambda eta: pm.Potential("own", -(eta[0, 1] ** 2)),
    "deterministic": lambda eta: pm.Deterministic("own", eta[:, 0]),
}


@pytest.mark.parametrize("prefix", ["", "ties::"])
@pytest.mark.parametrize("term", TERMS.values(), ids=TERMS.keys())
def test_positions_that_a_users_term_reads_are_left(
    random_network, pymc_draws, term, prefix, tmp_path
):
    network = random_network(6)
    with pm.Model() if prefix else mn.build_model(network) as model:
        term(mn.add_mnlpm(network, name="ties").eta if prefix else model["eta"])
    raw = mn.load(mn.save(pymc_draws(model), tmp_path / "raw.nc"))
    found, said = aligned_or_left(raw)
    xr.testing.assert_equal(posterior_of(found), posterior_of(raw))
    assert "'own'" in said
    assert "force=True" in said
    if not model.potentials:
        assert "'own'" in aligned_or_left(as_released(raw))[1]

    forced = mn.align(raw, force=True)
    assert not np.allclose(forced.posterior[prefix + "eta"], raw.posterior[prefix + "eta"])
    xr.testing.assert_allclose(posterior_of(mn.joint_draws(forced)), posterior_of(raw))
    np.testing.assert_allclose(mn.layer_correlation(found), mn.layer_correlation(forced))


@pytest.mark.slow
def test_pymcs_functions_give_what_they_give_on_the_raw_draws(random_network):
    with pm.Model() as model:
        space = mn.add_mnlpm(random_network(6), name="ties")
        mean = pm.Deterministic("mean", pm.Normal("b", shape=2) @ space.eta.T)
        pm.Normal("score", mean, observed=SCORES)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        raw = pm.sample(5, tune=5, chains=1, step=step, random_seed=1, progressbar=False)

    def results(idata):
        quiet = {"model": model, "progressbar": False}
        apart = quiet | {"extend_inferencedata": False}
        drawn = pm.sample_posterior_predictive(idata, random_seed=1, **apart)
        yield drawn.posterior_predictive["score"]
        yield pm.compute_log_likelihood(idata, **apart)["score"]
        yield pm.stats.compute_log_prior(idata, **apart)["ties::eta"]
        yield pm.compute_deterministics(posterior_of(idata), **quiet)["mean"]

    for found, wanted in zip(results(aligned_or_left(raw)[0]), results(raw), strict=True):
        np.testing.assert_array_equal(found, wanted)


def test_terms_that_cannot_see_the_axes_do_not_stop_alignment(random_network, pymc_draws):
    with pm.Model() as model:
        space = mn.add_mnlpm(random_network(6), name="ties")
        pm.Normal("level", space.zeta.mean() + pm.Normal("b"), observed=1.0)
        pm.Potential("sparse", -space.predictor.mean() - space.y.mean())
    raw = pymc_draws(model)
    found, said = aligned_or_left(raw)
    assert not said
    assert not np.allclose(found.posterior["ties::eta"], raw.posterior["ties::eta"])
    np.testing.assert_allclose(log_density(found, model), log_density(raw, model))


def test_each_of_several_mnlpms_is_judged_on_its_own(random_network, pymc_draws):
    with pm.Model() as model:
        first, second, _ = (mn.add_mnlpm(random_network(4), name=name) for name in ("", "b", "c"))
        pm.Potential("alike", -((first.eta - second.eta) ** 2).sum())
    raw = pymc_draws(model)
    found = aligned_or_left(raw)[0]
    np.testing.assert_allclose(log_density(found, model), log_density(raw, model))
    assert not np.allclose(found.posterior["c::eta"], raw.posterior["c::eta"])
    forced = mn.align(found, force=True)
    np.testing.assert_allclose(log_density(mn.joint_draws(forced), model), log_density(raw, model))
    for name, prefix in {"": "", "b": "b::"}.items():
        again = mn.joint_draws(mn.extract(forced, name))
        np.testing.assert_allclose(again.posterior["u"], raw.posterior[prefix + "u"])
    mn.joint_draws(mn.extract(forced, "c"))  # which has no turn, and must not take another's


@pytest.mark.parametrize(
    ("options", "name"),
    [({"clusters": 3}, "cluster_weight"), ({"variant": "eigen"}, "mu_lambda")],
    ids=["cluster labels", "eigenvalues"],
)
def test_labels_that_a_users_term_reads_are_left(random_network, pymc_draws, options, name):
    with mn.build_model(random_network(6), 3, **options) as model:
        pm.Potential("first", model[name][0])
    raw = pymc_draws(model)
    xr.testing.assert_equal(posterior_of(aligned_or_left(raw)[0]), posterior_of(raw))
    forced = mn.align(raw, force=True)
    assert not np.allclose(forced.posterior[name], raw.posterior[name])
    xr.testing.assert_allclose(posterior_of(mn.joint_draws(forced)), posterior_of(raw))


def test_copies_by_do_and_observe_are_inspected(random_network, pymc_draws):
    model = mn.build_model(random_network(6))
    assert "'nu'" in aligned_or_left(pymc_draws(pm.do(model, {"nu": [1.0, 0.0]})))[1]
    assert "'nu'" in aligned_or_left(pymc_draws(pm.observe(model, {"nu": [1.0, 0.0]})))[1]
    with pm.do(model, {"tau2_zeta": np.float64(1)}) as copy:
        assert not aligned_or_left(pymc_draws(copy))[1]
        pm.Potential("anchor", -(copy["eta"][0, 1] ** 2))
        raw = pymc_draws(copy)
    assert "'anchor'" in aligned_or_left(raw)[1]
    assert not aligned_or_left(pymc_draws(model))[1]


#: The network, the model, and whether its prior can tell aligned draws from the sampler's.
PRIORS = {
    "paper": ({}, {}, False),
    "iflpm": ({"directed": True}, {"variant": "iflpm"}, False),
    "eigen": ({}, {"variant": "eigen"}, False),
    "clusters": ({}, {"clusters": 3}, False),
    "groups": (GROUPS, {}, False),
    "learned in waves": ({"times": [1, 2]}, LEARNED, False),
    "learned": ({"directed": True}, LEARNED, True),
    "learned in groups": (GROUPS, LEARNED, True),
    "learned in groups and waves": (GROUPS | {"times": [1, 2]}, LEARNED, True),
    "groups of two modes": ({"rows": 3, "within": [0, 1, 0, 1, 1, 0]}, {}, True),
    "shrinkage": ({}, {"shrinkage": True, "clusters": 3}, True),
    "shrinkage in groups": (GROUPS, {"shrinkage": True, "variant": "gmlpm"}, True),
    "m_nu": ({}, {"priors": {"m_nu": 1.0}}, True),
    "v_nu": ({}, {"priors": {"v_nu": [1.0, 2.0]}}, True),
    "V_nu": ({}, {"priors": {"V_nu": [[1, 0.5], [0.5, 1]]}}, True),
}


QUICK = "paper", "groups", "learned", "shrinkage", "m_nu"


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in PRIORS]
)
def test_every_prior_keeps_its_density(random_network, name):
    kind, options, can_tell = PRIORS[name]
    network, rng = random_network(6, 3, **kind), np.random.default_rng(0)
    model = mn.build_model(network, 2, **options)
    vector = Vector(network, Specification.create(network, 2, **options))
    values = vector.variables(rng.normal(0, 0.5, (4, vector.size)), rng)
    fit = as_fitted(network, vector.spec, Draws({n: x[None].copy() for n, x in values.items()}))
    groups = {name: group.copy(deep=True).drop_attrs() for name, group in fit.groups.items()}
    raw, fitted = make_result(groups), finish(fit, False)
    found, said = aligned_or_left(raw)
    wanted = log_density(raw, model)
    np.testing.assert_allclose(log_density(found, model), wanted)
    assert bool(said) == can_tell
    assert np.allclose(log_density(fitted, model), wanted, atol=1e-3) != can_tell
    np.testing.assert_allclose(log_density(mn.joint_draws(fitted), model), wanted, atol=1e-3)


@pytest.fixture(scope="module")
def learned_fit(random_network, quick_fit):
    return quick_fit(random_network(8, 3), **LEARNED)


def test_a_fits_joint_draws_have_the_scatter_that_their_prior_says(random_network, quick_fit):
    """The standardised positions are nearly standard normal, since eight actors say little.

    The aligned ones stray in the few draws with high correlations, so that it takes many to see.
    """
    learned_fit = quick_fit(random_network(8, 3), draws=1500, tune=300, **LEARNED)

    def mean_square(idata):
        p = posterior_of(idata).stack(sample=("chain", "draw")).transpose("sample", ...)
        a = p["affinity"].values
        raw = np.concatenate([1 + np.exp(a[..., :1] / 5), np.log1p(np.exp(a[..., 1:]))], axis=2)
        common = (raw / np.linalg.norm(raw, axis=2, keepdims=True))[..., 1:]
        correlation = np.where(np.eye(3), 1, common @ common.mT)
        z = ((p["u"] - p["nu"]) / p["kappa2"] ** 0.5).values.reshape(len(a), 3, -1)
        return np.mean(z * np.linalg.solve(correlation, z))

    # One draw's mean of 48 squares has a standard deviation of 0.2.
    assert abs(mean_square(mn.joint_draws(learned_fit)) - 1) < 0.3
    assert mean_square(learned_fit) > 2


def test_joint_draws_follow_saving_thinning_and_selection(learned_fit, tmp_path):
    joint, some = mn.joint_draws(learned_fit), {"chain": [1], "draw": slice(3, None, 4)}
    wanted, groups = posterior_of(joint).sel(some), groups_of(learned_fit)
    for idata in (
        learned_fit.sel(**some),
        mn.load(mn.save(learned_fit, tmp_path / "fit.nc")).sel(**some),
        mn.extract(learned_fit, "").sel(**some),
        make_result(groups | {"posterior": groups["posterior"].sel(some)}),
        mn.joint_draws(learned_fit.sel(**some)),
    ):
        xr.testing.assert_allclose(posterior_of(mn.joint_draws(idata)), wanted)
    unmarked = make_result(groups | {"posterior": groups["posterior"].drop_attrs()})
    xr.testing.assert_allclose(
        posterior_of(mn.joint_draws(mn.align(unmarked))), posterior_of(joint)
    )
    xr.testing.assert_allclose(posterior_of(mn.align(joint)), groups["posterior"], atol=1e-4)
    assert list(az.summary(learned_fit, kind="stats").index) == list(
        az.summary(joint, kind="stats").index
    )


def test_turns_of_other_draws_are_never_applied(learned_fit):
    groups = groups_of(learned_fit)
    relabelled = groups["posterior"].isel(chain=[1]).assign_coords(chain=[0])
    moved = groups["posterior"].assign_coords(draw=groups["posterior"]["draw"] + 1)
    for posterior in relabelled, moved:
        with pytest.raises(ValueError, match="does not match its posterior"):
            mn.joint_draws(make_result(groups | {"posterior": posterior}))


def test_a_released_fit_has_joint_draws_only_if_alignment_kept_them(load_once):
    with pytest.raises(ValueError, match="learned dependence.*Earlier releases.*sample again"):
        mn.joint_draws(load_once(SAVED / "format6_survey_arviz1.nc"))
    for name in "format1_pymc_arviz0", "format1_arviz0", "format6_pymc_arviz1":
        plain = load_once(SAVED / f"{name}.nc")
        xr.testing.assert_identical(posterior_of(mn.joint_draws(plain)), posterior_of(plain))


def test_analyses_of_joint_draws_are_those_of_the_fit(learned_fit):
    def drawn(axes):
        return [own.get_array() for ax in np.ravel(axes) for own in (*ax.images, *ax.collections)]

    for analysis in (
        mn.tie_probabilities,
        mn.consensus,
        lambda idata: mn.consensus(idata, calibrated=True),
        lambda idata: mn.layer_correlation(idata, "max"),
        lambda idata: mn.actor_groups(idata, n_groups=2, random_seed=1)["comembership"],
        lambda idata: np.ma.filled(drawn(mn.plot_consensus(idata))[0], 0),
        lambda idata: np.ravel(mn.plot_positions(idata))[0].dataLim.extents,
    ):
        np.testing.assert_allclose(
            analysis(mn.joint_draws(learned_fit)), analysis(learned_fit), atol=1e-4
        )


def test_perception_compares_layers_that_face_each_other(random_network, made_up_fit):
    raw = made_up_fit(random_network(4, 4), 20, **LEARNED)
    np.testing.assert_allclose(mn.perception(raw), mn.perception(mn.align(raw, force=True)))


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.NetworkWarning")
@pytest.mark.parametrize(
    ("within", "options"),
    [(None, LEARNED), ([2, 1, 0, 1, 0, 1, 0], LEARNED), (None, {"shrinkage": True})],
    ids=["learned", "learned, with a new group", "shrinkage"],
)
def test_new_actors_join_the_joint_draws(random_network, made_up_fit, within, options):
    """Placing on aligned draws and turning back is placing on the raw ones, number for number."""
    whole = random_network(7, 3, **{"within": within} if within else {})
    larger = whole.hide(np.argwhere(np.triu(np.ones((3, 7, 7)), 1) * (np.arange(7) < 2)[:, None]))
    smaller = mn.MultilayerNetwork(
        whole.to_array()[:, 2:, 2:], range(2, 7), within=within and within[2:]
    )
    raw, quiet = made_up_fit(smaller, 10, **options), {"random_seed": 1, "progressbar": False}
    placed = mn.place_actors(mn.align(raw, force=True), larger, **quiet)
    wanted = mn.place_actors(raw, larger, **quiet).posterior["u"]
    assert not np.allclose(placed.posterior["u"], wanted, atol=1e-3)
    np.testing.assert_allclose(mn.joint_draws(placed).posterior["u"], wanted, atol=1e-5)
