"""Every model option and sampler setting draws from the posterior that the docs describe.

The network has so few observed dyads that the exact posterior is the prior, written out here in
NumPy, with each draw weighted by its likelihood.
"""

import itertools
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import comb, expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import arviz
from mnlpm_pymc.inference.hmc import tempering
from mnlpm_pymc.inference.hmc.sampler import HamiltonianSampler
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import OPTIONS, Specification

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

N, J, PRIOR_DRAWS = 4, 2, 400_000
SEEN = {(0, 0, 1): 1, (0, 1, 2): 0, (0, 2, 3): 1, (1, 0, 1): 1, (1, 0, 3): 0, (1, 1, 2): 0}
#: With these as well, pairs have both arcs observed, and actors have ties to choose among.
MORE_SEEN = {(0, 1, 0): 1, (0, 3, 2): 0, (0, 0, 3): 0, (0, 2, 0): 0}
DYADS = np.array([*SEEN, (1, 2, 3), (0, 0, 3)])
PAIRS = (0, 1), (1, 2), (2, 3), (0, 3), (0, 2)
WHOLE_PAIRS = np.array([(j, *arc) for p in PAIRS for j in range(J) for arc in (p, p[::-1])])
LINKS = {None: ndtr, "logit": expit}
KM = np.add.outer(np.arange(N), np.arange(N)) ** 2.0
EVERY = {"covariates": {"km": KM}, "sociality": True, "pair_effects": True}
RECOMMENDED = {"layer_dependence": "learned", "pair_effects": "integrated", "link": "logit"}
CASES = {
    "paper": {},
    "K=1": {"K": 1},
    "priors": {"priors": {"m_zeta": 1, "m_theta": -0.5, "a_sigma": 4, "b_kappa": 0.6, "m_nu": 2}},
    "directed": {"directed": True},
    "gmlpm": {"variant": "gmlpm"},
    "directed gmlpm": {"variant": "gmlpm", "directed": True},
    "iflpm": {"variant": "iflpm"},
    "eigen": {"variant": "eigen"},
    **{option: {option: value} for option, value in EVERY.items()},
    "clusters": {"clusters": 3},
    "shrinkage": {"shrinkage": True, "K": 3},
    "everything": {"directed": True, "clusters": 2, "shrinkage": True, **EVERY},
    "reciprocity": {"directed": True, "reciprocity": True, "sociality": True},
    "reciprocal gmlpm": {"directed": True, "reciprocity": True, "variant": "gmlpm"},
    "learned": {"layer_dependence": "learned"},
    "integrated": {"pair_effects": "integrated"},
    "separate": {"separate_components": True},
    "logit": {"link": "logit"},
    "mixed direction": {"directed": [True, False]},
    "one choice": {"directed": True, "max_choices": 1},
    "two choices": {"directed": True, "max_choices": 2, "priors": {"m_zeta": 1}},
    "soft cap": {"directed": True, "max_choices": "about 1", "priors": {"m_zeta": 1}},
    "survey": {"directed": True, "max_choices": [1, 2], "reciprocity": True, **RECOMMENDED},
    "centered": {"parameterization": "centered"},
    "target_accept": {"target_accept": 0.95},
    "gibbs": {"sampler": "gibbs"},
    "nuts": {"sampler": "nuts"},
    "nuts, reciprocity": {"sampler": "nuts", "directed": True, "reciprocity": True, **EVERY},
}


def tiny_network(directed, seen=SEEN):
    ties = np.full((J, N, N), np.nan)
    for (layer, source, target), tie in seen.items():
        ties[layer, source, target] = tie
        if not np.broadcast_to(directed, J)[layer]:
            ties[layer, target, source] = tie
    return mn.MultilayerNetwork(ties, directed=directed)


def prior_draws(K, directed, priors, dyads, variant="mnlpm", clusters=None, seen=SEEN, **on):
    """Variables with the draws last, and the predictor (dyad, draw)."""
    rng, p, v = np.random.default_rng(0), priors, SimpleNamespace()
    layer, source, target = dyads.T

    def normal(mean, sd, *shape):
        return mean + sd * rng.standard_normal((*shape, PRIOR_DRAWS))

    def variance(a, b, *shape):
        return b / rng.gamma(a, size=(*shape, PRIOR_DRAWS))

    def layers(name, mean, sd, a, b, *shape):
        mu, tau2 = normal(mean, sd, *shape), variance(a, b, *shape)
        vars(v).update({f"mu_{name}": mu, f"tau2_{name}": tau2})
        return normal(mu, tau2**0.5, J, *shape)

    if variant == "iflpm":
        v.zeta, v.theta = (normal(0, s**0.5, J) for s in (p.single_tau2_zeta, p.single_tau2_theta))
        send = receive = normal(0, p.single_sigma2**0.5, J, N, K)
    else:
        v.zeta = layers("zeta", p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta)
    if variant in ("mnlpm", "gmlpm"):
        v.theta = layers("theta", p.m_theta, p.v_theta, p.a_theta, p.b_theta)
        v.kappa2, nu, stretch = variance(p.a_kappa, p.b_kappa), normal(p.m_nu, p.v_nu, K), 1
        if on.get("shrinkage"):
            v.shrinkage_step = rng.beta(p.a_shrinkage, 1, (K - 1, PRIOR_DRAWS))
            stretch = np.cumprod([np.ones(PRIOR_DRAWS), *v.shrinkage_step], axis=0)
            stretch = v.dimension_scale = stretch / np.sqrt(np.mean(stretch**2, axis=0))
        scale, center = v.kappa2**0.5 * stretch, nu
        if rows := on.get("n_rows"):
            v.column_spread = np.exp(normal(0, p.v_column_spread))
            stretch = np.where(np.arange(N)[:, None, None] < rows, 1, v.column_spread)
            scale = scale * stretch
        if clusters:
            v.cluster_within = rng.beta(p.a_within, p.b_within, PRIOR_DRAWS)
            v.cluster_weight = rng.dirichlet([p.concentration] * clusters, PRIOR_DRAWS).T
            label = (rng.random((N, 1, PRIOR_DRAWS)) > v.cluster_weight.cumsum(0)[:-1]).sum(1)
            centers = normal(nu, scale * (1 - v.cluster_within) ** 0.5, clusters, K)
            center = np.take_along_axis(centers, label[:, None], axis=0)
            scale = scale * v.cluster_within**0.5
        v.eta = normal(center, scale, N, K)
        send = receive = np.broadcast_to(v.eta, (J, *v.eta.shape))
        learned = on.get("layer_dependence") == "learned"
        tethered = directed and (learned or on.get("reciprocity"))
        if learned:
            v.affinity_scale = np.exp(normal(p.m_contrast, p.v_contrast))
            v.affinity = normal(normal(0, p.v_affinity, 2), v.affinity_scale, J, 2)
            own, common = 1 + np.exp(v.affinity[:, 0] / 5), np.logaddexp(0, v.affinity[:, 1])
            share = (common**2 / (own**2 + common**2))[:, None, None]
            send = receive = normal(
                nu + share**0.5 * (v.eta - nu), scale * (1 - share) ** 0.5, J, N, K
            )
            v.sigma2 = v.kappa2 * (1 - share.prod(axis=0).ravel() ** 0.5) / 2
            del v.eta  # the mean of layers that were aligned one by one
        elif variant == "mnlpm" or (directed and not tethered):
            v.sigma2, copies = variance(p.a_sigma, p.b_sigma), J if variant == "mnlpm" else 1
            both = normal(v.eta, v.sigma2**0.5 * stretch, 2, copies, N, K)
            send, receive = (np.broadcast_to(both[r], send.shape) for r in (0, int(directed)))
        if tethered:
            v.receiver_scale = np.abs(normal(0, p.receiver_scale))
            receive = send + normal(
                0, v.receiver_scale * scale, J if variant == "mnlpm" else 1, N, K
            )
    if variant == "eigen":
        v.eta, v.lam = (
            normal(0, 1, N, K),
            layers("lambda", 0, p.v_lambda, p.a_lambda, p.b_lambda, K),
        )
        x = v.zeta[layer] + (v.lam[layer] * v.eta[source] * v.eta[target]).sum(axis=1)
    else:
        distance = np.linalg.norm(send[layer, source] - receive[layer, target], axis=1)
        x = v.zeta[layer] - np.exp(v.theta[layer]) * distance
    if on.get("covariates"):
        km = KM[*np.unique(np.array(list(seen))[:, 1:], axis=0).T]
        v.beta = layers("beta", 0, p.v_beta / km.std(), p.a_beta, p.b_beta / km.var(), 1)
        x += v.beta[layer, 0] * (KM[source, target, None] - km.mean())
    if on.get("sociality"):
        v.sociality_scale, v.sociality_layer_scale = np.abs(normal(0, p.sociality_scale, 2))
        effects = normal(normal(0, v.sociality_scale, 2, 1, N), v.sociality_layer_scale, 2, J, N)
        if on.get("reciprocity"):
            v.popularity_scale, v.popularity_layer_scale = np.abs(normal(0, p.sociality_scale, 2))
            effects[1] = normal(normal(0, v.popularity_scale, N), v.popularity_layer_scale, J, N)
        if rows := on.get("n_rows"):
            scales = np.abs(normal(0, p.sociality_scale, 2))
            v.column_sociality_scale, v.column_sociality_layer_scale = scales
            effects[0, :, rows:] = normal(normal(0, scales[0], N - rows), scales[1], J, N - rows)
        v.sociality = effects[0]
        x += effects[0, layer, source] + effects[int(directed), layer, target]
    if on.get("separate_components"):
        x -= 10 * (source // 2 != target // 2)[:, None]
    if on.get("reciprocity"):
        v.reciprocity = layers("reciprocity", 0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity)
    if on.get("pair_effects") == "integrated":
        v.bond_effect = layers("bond", p.m_bond, p.v_bond, p.a_bond, p.b_bond)
        v.bond_log_odds = normal(p.m_bond_odds, p.v_bond_odds, 1 + directed)
        v.bond_slope = rng.beta(p.a_bond_slope, p.b_bond_slope, PRIOR_DRAWS)
    elif on.get("pair_effects"):
        v.pair_scale = np.abs(normal(0, p.pair_scale))
        x += normal(0, v.pair_scale, N, N)[np.minimum(source, target), np.maximum(source, target)]
    return vars(v), x


def chance_of_naming(network, caps, would_be):
    """Of naming just the observed ties, if the observed dyads in ``would_be`` are the ties."""
    ties, chance = network.to_array(), 1
    offered = ~np.isnan(ties).all(axis=0) | ~np.isnan(ties).all(axis=0).T
    for j, actor in itertools.product(range(J), range(N)):
        cap, row = np.broadcast_to(caps, J)[j], np.delete(ties[j, actor], actor)
        named, wanted = np.nansum(row), sum(dyad[:2] == (j, actor) for dyad in would_be)
        visible = np.isfinite(row).sum() / (offered[actor].sum() - 1)
        mixture = {cap: 1.0}
        if isinstance(cap, str):
            mixture = {int(cap.split()[1]) + more: 0.98 * 0.02**more for more in range(5)}
        chance *= sum(
            share * stats.binom.pmf(room, own, visible) / comb(wanted, named)
            for own, share in mixture.items()
            for room in range(own + 1)
            if named == min(wanted, max(room, 1))
        )
    return chance


def joint_likelihood(network, seen, x, v, pair_outcomes, link=None, max_choices=None, **others):
    """From the predictor at ``WHOLE_PAIRS``, summed over the ties that a cap may have hidden."""
    x = x.reshape(len(PAIRS), J, 2, -1)
    undirected = [j for j in range(J) if j in network.undirected_layers] * network.directed
    x[:, undirected] = x[:, undirected].mean(axis=2, keepdims=True)
    link, roles = LINKS[link], 1 + network.directed
    tables = [pair_outcomes(own[:, :roles], v, undirected, link) for own in x]
    total = 0
    for states in itertools.product(*({y, y or int(bool(max_choices))} for y in seen.values())):
        would_be = [dyad for dyad, state in zip(seen, states, strict=True) if state]
        term = chance_of_naming(network, max_choices, would_be) if max_choices else 1
        for pair, (outcomes, chances) in zip(PAIRS, tables, strict=True):
            own = [(j, a, b) for j, a, b in seen if {a, b} == set(pair)]
            fits = [outcomes[:, j, int(a > b)] == ((j, a, b) in would_be) for j, a, b in own]
            term = term * (np.all(fits, axis=0) @ chances if own else 1)
        total = total + term
    return total


def invariant(name, values):
    """Rows (quantity, draw) that alignment leaves alone."""
    if name == "eta":
        return np.linalg.norm([values[0], values[0] - values[1]], axis=1)
    if name in ("cluster_weight", "lam", "mu_lambda", "tau2_lambda"):
        values = values.max(axis=-2)
    return values.reshape(-1, values.shape[-1])


def errors(options, draws, pair_outcomes, **in_fit_only):
    """For each variable, the largest error in a probability, in Monte Carlo standard errors."""
    options = {"K": 2, "directed": False} | options
    K, directed = options.pop("K"), options.pop("directed")
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    settings |= in_fit_only
    by_pair = Specification.create(
        tiny_network(directed), K, **{n: v for n, v in options.items() if n in OPTIONS}
    )
    by_pair = by_pair.coupled or by_pair.undirected_layers
    seen, dyads = (
        SEEN | (MORE_SEEN if by_pair and directed else {}),
        WHOLE_PAIRS if by_pair else DYADS,
    )
    network = tiny_network(directed, seen)
    fit = read_fit(mn.fit(network, K, progressbar=False, **options | settings))
    priors = mn.Priors.default(K, **options.pop("priors", {}))
    prior, predictor = prior_draws(K, network.directed, priors, dyads, seen=seen, **options)
    if by_pair:
        weight = joint_likelihood(network, seen, predictor, prior, pair_outcomes, **options)
    else:
        sign = 2 * np.array(list(SEEN.values()))[:, None] - 1
        weight = LINKS[options.get("link")](sign * predictor[: len(SEEN)]).prod(axis=0)
    return discrepancies(fit, prior, predictor, dyads, weight)


def discrepancies(fit, prior, predictor, dyads, weight):
    """Between a fit and the prior's draws with these weights."""
    weight = weight / weight.sum()
    # Weighted draws misjudge a rare event, and their own error, so cut at posterior quantiles.
    typical = np.random.default_rng(0).choice(PRIOR_DRAWS, 5000, p=weight)

    pairs = {name: (prior[name], np.moveaxis(fit.draws[name], 0, -1)) for name in prior}
    pairs["predictor"] = predictor, np.hstack([x for _, x in fit.predictors(dyads)]).T
    found = {}
    for name, (exact, drawn) in pairs.items():
        exact, drawn = invariant(name, exact), invariant(name, drawn)
        cuts = np.quantile(exact[:, typical], [0.1, 0.5, 0.9], axis=1)[..., None]
        exact, drawn = (np.concatenate(values < cuts) for values in (exact, drawn))
        wanted = exact @ weight
        data = xr.Dataset({"x": (("q", "chain", "draw"), 1.0 * drawn.reshape(-1, *fit.shape))})
        ess = arviz().ess(data.transpose("chain", "draw", "q"), method="mean")["x"].values
        variance = wanted * (1 - wanted) / ess + (exact - wanted[:, None]) ** 2 @ weight**2
        found[name] = np.abs((drawn.mean(axis=1) - wanted) / np.sqrt(variance)).max()
    return found


#: About 3,000 probabilities are compared in all, so chance alone passes this once in 600 runs.
LIMIT = 5


def runs(cases, draws, quick, costly):
    """Every case at length, and some briefly. CI makes only the brief run of a costly one."""
    slow, longest = pytest.mark.slow, pytest.mark.longest
    return pytest.mark.parametrize(
        ("case", "draws"),
        [(quick, 2000)]
        + [pytest.param(case, 2000, marks=slow) for case in costly]
        + [pytest.param(c, draws, marks=[slow, *[longest] * (c in costly)]) for c in cases],
    )


@runs(CASES, 10_000, "paper", ["everything", "survey", "nuts, reciprocity"])
def test_fit_draws_from_the_exact_posterior(case, draws, pair_outcomes):
    found = errors(CASES[case], draws, pair_outcomes)
    assert max(found.values()) < LIMIT, found


@pytest.mark.parametrize("sampler", ["hmc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_a_slightly_wrong_density_is_noticed(sampler):
    wrong = {"priors": {"b_sigma": 1.15 * 2 / 27}, "sampler": sampler}
    assert errors({}, 2000, None, **wrong)["sigma2"] > LIMIT


@pytest.mark.slow
@pytest.mark.longest
@pytest.mark.parametrize(
    ("case", "mistake"),
    [
        ("one choice", {"max_choices": 2}),
        ("two choices", {"max_choices": None}),
        ("logit", {"link": "probit"}),
        ("learned", {"priors": {"m_contrast": 1.7}}),
        ("integrated", {"priors": {"m_bond": 1.8}}),
        ("reciprocity", {"priors": {"receiver_scale": 0.6}}),
    ],
)
def test_a_wrong_density_of_dependent_ties_is_noticed(case, mistake, pair_outcomes):
    assert max(errors(CASES[case], 10_000, pair_outcomes, **mistake).values()) > LIMIT


@pytest.fixture
def tempered(monkeypatch):
    """Makes every fit temper its chains from the start, and returns the ladders used."""
    warm_up, found = HamiltonianSampler.warm_up, []

    def warm_up_and_temper(sampler, *given):
        warm_up(sampler, *given)
        sampler.temper()
        found.append(sampler.states[0].ladder[0])

    monkeypatch.setattr(HamiltonianSampler, "warm_up", warm_up_and_temper)
    return found


@pytest.mark.parametrize("case", ["K=1", pytest.param("survey", marks=pytest.mark.slow)])
def test_tempered_chains_draw_from_the_exact_posterior(case, tempered, pair_outcomes):
    found = errors(CASES[case], 2000, pair_outcomes)
    assert max(found.values()) < LIMIT, found
    assert tempered[0][0] == 0 < 0.5 < tempered[0][-1]


def test_a_lowest_rung_that_is_not_flat_is_noticed(tempered, monkeypatch):
    monkeypatch.setattr(tempering, "respaced", lambda ladder, _: np.linspace(1, 2, len(ladder)))
    assert max(errors(CASES["K=1"], 2000, None).values()) > LIMIT


def test_a_poor_surrogate_gradient_costs_no_accuracy(monkeypatch):
    """Steered by the prior alone, paths would sample the prior if they were not corrected."""
    new_plan = Target.new_plan

    def blind(target, leader=None):
        plan = new_plan(target, leader)
        plan.fields["surrogate_tiles"][:] = unseen.address
        return plan

    network = tiny_network(False)
    (unseen,) = Target(network, Specification.create(network, 2)).dyads.tiles
    unseen.fields["sign"][:] = 0
    monkeypatch.setattr(Target, "new_plan", blind)
    assert max(errors({}, 2000, None, target_accept=0.3).values()) < LIMIT


def test_every_model_option_has_a_case():
    others = set(Path(__file__).parent.glob("test_*.py")) - {Path(__file__)}
    cases = [CASES, *(runpy.run_path(str(path))["CASES"] for path in others)]
    assert set(OPTIONS) <= {option for own in cases for case in own.values() for option in case}
