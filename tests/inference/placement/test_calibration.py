"""The new actors' draws, against importance sampling and against the earlier actors' own prior."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import groups_of, make_result

QUIET = {"random_seed": 1, "progressbar": False}
DRAWS, PROPOSALS, BATCHES = 4000, 150_000, 40


def assert_agrees(drawn, proposed, log_weights):
    """Both are (sample, quantity). Draws in a row may depend on each other, so batches are used."""
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    assert 1 / (weights**2).sum() > 500
    wanted = weights @ proposed
    means = drawn.reshape(BATCHES, -1, drawn.shape[1]).mean(axis=1)
    error = np.sqrt(means.var(axis=0, ddof=1) / BATCHES + weights**2 @ (proposed - wanted) ** 2)
    assert (abs(means.mean(axis=0) - wanted) < 4.5 * error).all(), (means.mean(0) - wanted) / error
    assert (abs(proposed.mean(axis=0) - wanted) > 12 * error).any()  # the prior would fail


def moments(*arrays):
    flat = np.hstack([own.reshape(len(own), -1) for own in arrays])
    return np.hstack([flat, flat**2])


def two_draws(n, J, rng, **more):
    """Two unlike states of the earlier actors, which the made-up fits take in turn."""
    eta = rng.normal(size=(2, n, 2))
    values = {"eta": eta, "nu": rng.normal(0, 0.3, (2, 2)), "kappa2": np.array([1.0, 0.7])}
    values |= {"sigma2": np.array([0.2, 0.3]), "zeta": rng.normal(0.8, 0.2, (2, J))}
    values |= {"u": eta[:, None] + rng.normal(0, 0.5, (2, J, n, 2))}
    return values | {"theta": rng.normal(0, 0.2, (2, J))} | more


def in_turn(values):
    return {name: own[np.arange(DRAWS) % 2] for name, own in values.items()}


def distances(a, b):
    return np.linalg.norm(a[..., :, None, :] - b[..., None, :, :], axis=-1)


def test_two_new_actors_with_a_tie_to_each_other(as_fit, among):
    rng, ties = np.random.default_rng(0), np.zeros((2, 6, 6))
    ties[0, 0, 4] = ties[1, 0, 4] = ties[0, 1, 4] = ties[0, 4, 5] = ties[1, 4, 5] = ties[
        0, 1, 2
    ] = 1
    ties[1, 2, 5] = np.nan
    network = mn.MultilayerNetwork(ties + ties.swapaxes(1, 2))
    values = two_draws(4, 2, rng)
    first = as_fit(among(network, range(4)), in_turn(values))
    draws = read_fit(mn.place_actors(first, network, **QUIET)).draws
    counted = np.triu(np.ones((6, 6), bool), 1) & (np.arange(6) >= 4) & ~np.isnan(ties)
    for k in 0, 1:
        v = {name: own[k] for name, own in values.items()}
        eta = rng.normal(v["nu"], v["kappa2"] ** 0.5, (PROPOSALS, 2, 2))
        new = rng.normal(eta[:, None], v["sigma2"] ** 0.5, (PROPOSALS, 2, 2, 2))
        u = np.concatenate([np.broadcast_to(v["u"], (PROPOSALS, 2, 4, 2)), new], axis=2)
        x = v["zeta"][:, None, None] - np.exp(v["theta"])[:, None, None] * distances(u, new)
        log_weights = stats.norm.logcdf((2 * ties[..., 4:] - 1) * x)[:, counted[..., 4:]].sum(1)
        drawn = draws["eta"][k::2, 4:], draws["u"][k::2, :, 4:]
        drawn, proposed = (
            moments(e, x, distances(x, x)[..., 0, 1]) for e, x in (drawn, (eta, new))
        )
        assert_agrees(drawn, proposed, log_weights)


def test_sociality_and_many_partners_without_a_tie(as_fit, among):
    rng, n = np.random.default_rng(1), 30
    values = two_draws(n, 1, rng, sociality=rng.normal(0, 0.4, (2, 1, n)))
    values |= {"sociality_scale": np.full(2, 0.4), "sociality_layer_scale": np.full(2, 0.3)}
    values |= {"mu_sociality": values["sociality"][:, 0], "zeta": np.zeros((2, 1))}
    ties = np.zeros((n + 1, n + 1))
    ties[n, :3] = ties[:3, n] = ties[0, 1] = ties[1, 0] = 1
    network = mn.MultilayerNetwork(ties)
    first = as_fit(among(network, range(n)), in_turn(values), sociality=True, link="logit")
    draws = read_fit(mn.place_actors(first, network, **QUIET)).draws
    v = {name: own[0] for name, own in values.items()}
    u = rng.normal(v["nu"], (v["kappa2"] + v["sigma2"]) ** 0.5, (PROPOSALS, 2))
    effect = rng.normal(0, 0.5, (PROPOSALS, 1))
    x = effect + v["sociality"] - np.exp(v["theta"]) * distances(u, v["u"][0])
    log_weights = np.log(expit((2 * ties[n, :n] - 1) * x)).sum(axis=1)
    drawn = moments(draws["u"][::2, 0, n], draws["sociality"][::2, :, n])
    assert_agrees(drawn, moments(u, effect), log_weights)


def test_correlated_effects_without_positions(as_fit, among):
    rng, n, scales, rho = np.random.default_rng(2), 5, [[0.8, 0.6], [0.3, 0.5]], [0.7, -0.4]
    values = {name: rng.normal(0, 0.4, (2, n)) for name in ("sociality", "popularity")}
    values |= {f"mu_{name}": own[0] for name, own in values.items()} | {"zeta": np.zeros(2)}
    effects = 0
    for level, (a, b), r, copies in zip(("", "_layer"), scales, rho, (1, 2), strict=True):
        values |= {f"sociality{level}_scale": a, f"popularity{level}_scale": b}
        values[f"sociality{level}_correlation"] = r
        covariance = [[a * a, r * a * b], [r * a * b, b * b]]
        effects = effects + rng.multivariate_normal([0, 0], covariance, (PROPOSALS, copies))
    ties = np.zeros((2, n + 1, n + 1))
    ties[:, n, :4] = ties[0, :2, n] = ties[:, 0, 1] = 1
    network = mn.MultilayerNetwork(ties, directed=True)
    held = {name: np.array([own] * DRAWS) for name, own in values.items()}
    first = as_fit(among(network, range(n)), held, K=0, sociality=True)
    draws = read_fit(mn.place_actors(first, network, **QUIET)).draws
    sent = (2 * ties[:, n, :n] - 1) * (effects[..., :1] + values["popularity"])
    received = (2 * ties[:, :n, n] - 1) * (effects[..., 1:] + values["sociality"])
    log_weights = stats.norm.logcdf([sent, received]).sum(axis=(0, 2, 3))
    drawn = np.stack([draws["sociality"][..., n], draws["popularity"][..., n]], axis=-1)
    assert_agrees(*(moments(own, own.prod(axis=-1)) for own in (drawn, effects)), log_weights)


def test_a_mixture_prior(as_fit, among):
    rng, ties = np.random.default_rng(3), np.zeros((1, 5, 5))
    ties[0, 4, :2] = ties[0, :2, 4] = 1
    network = mn.MultilayerNetwork(ties)
    values = two_draws(4, 1, rng, cluster_weight=np.tile([0.7, 0.3], (2, 1)))
    values |= {"cluster_center": rng.normal(0, 0.6, (2, 2, 2)), "cluster_within": np.full(2, 0.3)}
    first = as_fit(among(network, range(4)), in_turn(values), clusters=2)
    draws = read_fit(mn.place_actors(first, network, **QUIET)).draws
    v = {name: own[0] for name, own in values.items()}
    centers = v["cluster_center"][rng.choice(2, PROPOSALS, p=v["cluster_weight"])]
    eta = rng.normal(centers, (v["kappa2"] * v["cluster_within"]) ** 0.5)
    u = rng.normal(eta, v["sigma2"] ** 0.5)
    x = v["zeta"] - np.exp(v["theta"]) * distances(u, v["u"][0])
    log_weights = stats.norm.logcdf((2 * ties[0, 4, :4] - 1) * x).sum(axis=1)
    drawn = moments(draws["eta"][::2, 4], draws["u"][::2, 0, 4])
    assert_agrees(drawn, moments(eta, u), log_weights)


def test_reciprocity_pair_effects_and_a_cap_on_choices(as_fit, among, pair_outcomes):
    """The new actor has one choice, and names one of its would-be ties at random."""
    rng, ties = np.random.default_rng(2), np.zeros((1, 4, 4))
    ties[0, 3, 0] = 1
    network = mn.MultilayerNetwork(ties, directed=True)
    values = two_draws(3, 1, rng, reciprocity=np.full((2, 1), 1.5), pair_scale=np.full(2, 0.8))
    values |= {"receiver_scale": np.full(2, 0.5), "pair_effect": np.zeros((2, 3))}
    values |= {"v": values["u"] + rng.normal(0, 0.5, (2, 1, 3, 2)), "zeta": np.full((2, 1), 1.5)}
    options = {"reciprocity": True, "pair_effects": True, "max_choices": 1}
    first = as_fit(among(network, range(3)), in_turn(values), **options)
    draws = read_fit(mn.place_actors(first, network, **QUIET)).draws
    s = {name: own[0] for name, own in values.items()}
    u = rng.normal(s["nu"], (s["kappa2"] + s["sigma2"]) ** 0.5, (PROPOSALS, 2))
    v, bonds = rng.normal(u, 0.5 * s["kappa2"] ** 0.5), rng.normal(0, 0.8, (PROPOSALS, 3))
    apart = np.array([distances(u, s["v"][0]), distances(v, s["u"][0])])
    x = s["zeta"] + bonds - np.exp(s["theta"]) * apart
    ys, chances = pair_outcomes(x[None], {"reciprocity": [1.5]}, link=ndtr)
    none, sent = (chances[ys[:, 0].tolist().index([y, 0])] for y in (0, 1))
    weights = sum(
        sent[:, 0] * (none, sent)[a][:, 1] * (none, sent)[b][:, 2] / (1 + a + b)
        for a, b in itertools.product((0, 1), repeat=2)
    )
    drawn = draws["u"][::2, 0, 3], draws["v"][::2, 0, 3], draws["pair_effect"][::2, [2, 4, 5]]
    assert_agrees(moments(*drawn), moments(u, v, bonds), np.log(weights + 1e-300))


PRIORS = {
    "learned": ({"directed": True}, {"layer_dependence": "learned", "sociality": True}),
    "clusters, shrinkage": ({}, {"clusters": 2, "shrinkage": True}),
    "two modes": (
        {"rows": 3, "within": [0, 1, 1, 0, 1, 1, 1, 1]},
        {"shrinkage": True, "sociality": True},
    ),
    "waves": ({"times": [0, 1, 4], "directed": True}, {"sociality": True, "reciprocity": True}),
    "groups": ({"within": [0, 0, 0, 0, 1, 1, 1, 1]}, {"layer_dependence": "learned"}),
    "iflpm": ({}, {"variant": "iflpm"}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "options"), PRIORS.values(), ids=PRIORS.keys())
@pytest.mark.parametrize("turn_kept", [True, False], ids=["turn kept", "as released"])
def test_an_actor_without_ties_is_like_any_other(
    kind, options, turn_kept, random_network, among, prior_fit
):
    """Under the prior the last earlier actor and a new one are exchangeable, aligned or not."""
    network = random_network(8, 3, **kind)
    last = network.ties[(network.ties[:, -2:] == 7).any(axis=1)]
    larger = network.hide(last)
    first = mn.align(prior_fit(among(network, range(7)), 800, K=3, **options), force=True)
    if not turn_kept:
        groups = groups_of(first)
        if groups.pop("alignment", None) is None:
            pytest.skip("this model needs no turn")
        first = make_result(groups)
    with pytest.warns(mn.NetworkWarning, match="no tie, and gets the population's distribution"):
        fit = read_fit(mn.place_actors(first, larger, **QUIET))
    posterior = fit.posterior.isel(chain=0)
    # A learned eta is the mean of layers that were turned to suit the earlier actors.
    skipped = ["cluster_probability", *["eta"] * fit.spec.learns_dependence]

    def features(actor):
        """Signed products with a third actor and across layers, which a wrong frame would lose."""
        out = []
        for name, own in posterior.data_vars.items():
            if "actor" in own.dims and name not in skipped:
                a, b = (own.isel(actor=i) - own.isel(actor=4) for i in (actor, 5))
                a, b = (x.values.reshape(800, -1, own.sizes.get("latent", 1)) for x in (a, b))
                lengths = np.linalg.norm(a, axis=2)
                out += [np.log(lengths), (a * b).sum(2) ** 2 / (lengths**2 * (b**2).sum(2))]
                out += [abs(np.diff(np.log(lengths)))]
        return np.hstack(out).round(9)

    gaps = features(7) - features(6)
    assert (abs(gaps.mean(axis=0)) <= 4.5 * gaps.std(axis=0) / 800**0.5).all()


def test_a_new_actor_that_was_not_observed_raises_no_warning(wiring, among, made_up_fit, recwarn):
    first = made_up_fit(among(wiring, range(13)), 2)
    recwarn.clear()
    hidden = [[j, i, 13] for j in range(4) for i in range(13)]
    placed = mn.place_actors(first, wiring.hide(hidden), **QUIET)
    assert np.isfinite(placed.posterior["u"]).all()
    assert not recwarn.list
