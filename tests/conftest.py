import functools
import gc
import itertools
import json
import math
import os
import signal
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import settings
from scipy.special import ndtr

import mnlpm_pymc as mn

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
# Collecting cycles, and noting where each node was made, would slow the building of graphs.
gc.set_threshold(100_000)
os.environ["PYTENSOR_FLAGS"] = "traceback__limit=0," + os.environ.get("PYTENSOR_FLAGS", "")


@pytest.fixture(autouse=True)
def _seeded_fits(monkeypatch):
    """A fit without a seed gets a new one each time, but the same ones in every run."""
    from mnlpm_pymc.inference import settings

    as_seed, rng = settings.as_seed, np.random.default_rng(0)
    monkeypatch.setattr(settings, "as_seed", lambda seed: as_seed(rng if seed is None else seed))


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which the project may read but not ship."""
    folder = os.environ.get("MNLPM_SHARED")
    if not folder:
        pytest.skip("set MNLPM_SHARED to the folder with data/, folds/, formats/ and sources/")
    return Path(folder)


@pytest.fixture(scope="session")
def wiring():
    return mn.load_dataset("wiring")


@pytest.fixture(scope="session")
def wiring_fit(wiring):
    """The default fit at K=3. Shared by many tests, so never change it in place."""
    return mn.fit(wiring, K=3, random_seed=1, progressbar=False)


@pytest.fixture(scope="session")
def load_once():
    """``load`` for the files in ``saved_fits``. Never change its results in place."""
    return functools.cache(mn.load)


@pytest.fixture
def uncompiled():
    """PyTensor runs graphs as they were written, in Python."""
    import pytensor

    with pytensor.config.change_flags(mode=pytensor.compile.Mode("py", "None")):
        yield


@pytest.fixture(scope="session")
def quick_fit():
    """``fit`` with chains far too short to converge, for tests of plumbing."""

    def fit(network, K=2, **options):
        options = {"draws": 40, "tune": 40, "chains": 2, "random_seed": 1} | options
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mn.ConvergenceWarning)
            return mn.fit(network, K, progressbar=False, **options)

    return fit


@pytest.fixture
def ctrl_c_works():
    """A background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def brief_analyses(monkeypatch):
    """Few simulations behind a report, for tests that do not read their results."""
    monkeypatch.setattr("mnlpm_pymc.analysis.fit_quality.affordable_check._MOST_REPLICAS", 20)
    monkeypatch.setattr("mnlpm_pymc.analysis.structure.groups._STARTS", 2)
    monkeypatch.setattr("mnlpm_pymc.analysis.prediction.consensus._MOST_LAYERS", 500)


_VALUES = {
    "binary": lambda ties, rng: ties,
    "count": lambda ties, rng: ties * rng.choice([1, 1, 2, 3, 9, 80], ties.shape),
    "ordinal": lambda ties, rng: 0 * ties + rng.choice([-1, 0, 0, 1, 3], ties.shape),
    "continuous": lambda ties, rng: (0.5 + ties) * rng.normal(30, 9, ties.shape),
    "positive": lambda ties, rng: ties * rng.lognormal(4, 1, ties.shape),
    "binomial": lambda ties, rng: ties * rng.choice([1, 1, 2, 4], ties.shape),
}


@pytest.fixture(scope="session")
def random_network():
    """Makes small random networks with attributes and, if asked, unobserved dyads."""

    def in_waves(times, *sizes, seed, **kind):
        waves = [make(*sizes, seed + 100 * t, **kind) for t in range(len(times))]
        own = waves[0]._frame.arguments() | {"times": times, "levels": None}
        own["present"] = np.stack([wave.present for wave in waves], axis=1)
        return mn.MultilayerNetwork(np.stack([wave.to_array() for wave in waves], axis=1), **own)

    def make(n_actors=5, n_layers=2, directed=False, missing=0.0, seed=0, times=None, **kind):
        if times:
            return in_waves(times, n_actors, n_layers, directed, missing, seed=seed, **kind)
        rng = np.random.default_rng(seed)
        shape = n_layers, n_actors, n_actors
        ties = np.where(rng.random(shape) < missing, np.nan, rng.random(shape) < 0.4)
        for j, family in enumerate(np.broadcast_to(kind.get("family", "binary"), n_layers)):
            ties[j] = _VALUES[family](ties[j], np.random.default_rng([seed, j]))
        upper = np.triu(ties, 1)
        ties = upper + np.where(
            np.reshape(directed, (-1, 1, 1)), np.tril(ties, -1), upper.swapaxes(1, 2)
        )
        people = pd.DataFrame({"age": rng.normal(40, 9, n_actors), "team": np.arange(n_actors) % 2})
        for name, actors in kind.pop("lacking", {}).items():
            people[name] = people[name].mask(people.index.isin(actors))
        if absent := kind.pop("absent", 0):
            present = kind["present"] = rng.random(shape[:2]) >= absent
            ties[~(present[:, None] & present[:, :, None])] = np.nan
        if (groups := kind.get("within")) is not None:
            ties[:, np.not_equal.outer(groups, groups)] = np.nan
        if rows := kind.pop("rows", 0):
            ties, kind["bipartite"] = ties[:, :rows, rows:], True
        trials = 4 + np.multiply.outer(*[np.arange(n_actors)] * 2) % 7
        for j, family in enumerate(np.broadcast_to(kind.get("family", "binary"), n_layers)):
            if family == "binomial":
                own = trials + (np.broadcast_to(directed, n_layers)[j] * np.arange(n_actors))
                kind.setdefault("trials", {})[j] = own[: rows or None, rows:]
        return mn.MultilayerNetwork(ties, directed=directed, attributes=people, **kind)

    return make


_EVERY_TERM = {
    "covariates": ["same(team)", "absdiff(age)"],
    "sociality": True,
    "pair_effects": True,
    "clusters": 3,
    "shrinkage": True,
}
_MODELS = {
    "paper": {},
    "custom priors": {"priors": {"m_zeta": 1, "m_theta": -0.5, "a_sigma": 4, "b_kappa": 0.6}},
    "directed": {"directed": True},
    "gmlpm": {"variant": "gmlpm"},
    "directed gmlpm": {"variant": "gmlpm", "directed": True, "sociality": True},
    "iflpm": {"variant": "iflpm"},
    "directed iflpm": {"variant": "iflpm", "directed": True},
    "eigen": {"variant": "eigen", "sociality": True, "covariates": "sum(age)"},
    "every term": _EVERY_TERM,
    "directed, every term": {"directed": True, **_EVERY_TERM},
    "learned, integrated": {
        "directed": [False] * 5,
        "layer_dependence": "learned",
        "pair_effects": "integrated",
    },
    "trait shifts": {
        "directed": True,
        "covariates": ["same(team)", "absdiff(age)"],
        "trait_shifts": True,
        "shrinkage": True,
    },
    "trait shifts in groups": {
        "network": {"within": [0, 1, 0, 1, 1, 0], "seed": 1},
        "covariates": "absdiff(age)",
        "trait_shifts": True,
        "group_effects": True,
        "layer_dependence": "learned",
    },
    "imputed": {
        "network": {"lacking": {"age": [0], "team": [2]}},
        "directed": True,
        "covariates": "sender(log(age)) * same(team) + product(age / 40)",
        "missing_covariates": "impute",
        "reciprocity": True,
    },
    "separate": {"separate_components": True, "split": True},
    "logit": {"link": "logit", "directed": True, "pair_effects": "integrated"},
    "plain logit": {"link": "logit"},
    "logit, undirected bonds": {"link": "logit", "pair_effects": "integrated"},
    "mixed direction": {"directed": [True, False], "covariates": "sender(age)"},
    "reciprocal gmlpm": {"directed": True, "variant": "gmlpm", "reciprocity": True},
    "survey": {
        "directed": [False, True, True],
        "covariates": "sender(age)",
        "sociality": True,
        "reciprocity": True,
        "layer_dependence": "learned",
        "pair_effects": "integrated",
        "max_choices": "largest",
    },
    "every family": {
        "network": {"family": ["count", "binary", "ordinal", "continuous", "positive"]},
        "directed": [False] * 5,
        "exposure": "sum(age)",
        "pair_effects": True,
    },
    "valued survey": {
        "network": {"family": ["positive", "binary", "count", "ordinal", "continuous", "count"]},
        "directed": [True] * 5 + [False],
        "reciprocity": True,
        "link": "logit",
        "pair_effects": "integrated",
        "exposure": {2: "sender(age)"},
    },
    "binomial": {
        "network": {"family": ["binomial", "binary", "binomial"], "times": [1, 2]},
        "directed": [True, True, False],
        "reciprocity": True,
        "covariates": "sender(age)",
        "memory": True,
    },
    "two modes": {
        "network": {"rows": 2, "family": ["binary", "count"], "absent": 0.15},
        "sociality": True,
        "layer_dependence": "learned",
        "covariates": "receiver(age)",
    },
    "absent": {"network": {"absent": 0.15}, "directed": True, "max_choices": "largest"},
    "groups": {
        "network": {"within": [0, 1, 0, 1, 1, 0], "seed": 1},
        "directed": True,
        "max_choices": "largest",
        "covariates": "sender(age)",
    },
    "group effects": {
        "network": {"within": [0, 1, 0, 1, 1, 1], "seed": 1},
        "directed": [False, True],
        "covariates": ["absdiff(age)", "sender(age)"],
        "group_effects": ["sender(age)"],
        "sociality": True,
        "priors": {"group_intercept_scale": 0.7, "group_slope_scale": 0.4, "v_group_beta": 1.5},
    },
    "groups in waves": {
        "network": {"within": ["b", "c", "b", "a", "b", "c"], "times": [1, 2], "seed": 2},
        "covariates": "absdiff(age)",
        "group_effects": True,
    },
    "survey in waves": {
        "network": {"times": [1, 2, 5], "absent": 0.15},
        "directed": [False, True],
        "covariates": {"x": ["sender(age)", "sender(team)", "sender(age)"], "y": "same(team)"},
        "sociality": True,
        "reciprocity": True,
        "layer_dependence": "learned",
        "pair_effects": "integrated",
        "max_choices": "largest",
        "memory": True,
    },
    "two modes in waves": {
        "memory": True,
        "network": {"times": [0, 1], "rows": 2, "family": ["count", "continuous"]},
        "variant": "gmlpm",
        "exposure": np.arange(1.0, 17).reshape(2, 2, 4),
        "pair_effects": True,
    },
    "social relations": {
        "network": {"family": ["continuous", "binary", "continuous", "count"]},
        "directed": [True, True, False, True],
        "covariates": ["sender(age)", "same(team)"],
        "sociality": True,
        "reciprocity": True,
        "social_relations": True,
        "priors": {"sociality_scale": 0.7},
    },
    "reports of both ends": {
        "network": {"family": ["binary", "binary", "binary", "count"]},
        "directed": [True] * 4,
        "reports": {"help": (0, 1)},
        "reporter_covariates": "age",
        "reciprocity": True,
        "pair_effects": "integrated",
        "link": "logit",
    },
    "informants in waves": {
        "network": {"times": [1, 2], "absent": 0.1},
        "directed": [False] * 4,
        "reports": {"help": {1: 0, 4: 1, "a guest": 2}},
        "pair_effects": "integrated",
        "covariates": "absdiff(age)",
    },
    "reports of edges in groups": {
        "network": {"within": [0, 1, 0, 1, 1, 0], "seed": 1},
        "directed": True,
        "reports": {"help": 0},
        "sociality": True,
    },
    "waves": {"network": {"times": [1, 2, 3], "absent": 0.1}, "directed": True, "sociality": True},
}


#: Between them these have every variant and nearly every part.
_VARIED = "paper", "directed iflpm", "eigen", "directed, every term", "survey", "two modes in waves"


@pytest.fixture(params=_MODELS.values(), ids=_MODELS.keys())
def any_model(request, random_network):
    """A small network with unobserved dyads, and model options, for every kind of model."""
    return _example(request.param, random_network)


@pytest.fixture(
    params=[pytest.param(n, marks=[pytest.mark.slow] * (n not in _VARIED)) for n in _MODELS]
)
def varied_model(request, random_network):
    """``any_model`` for a costly test: all but a few kinds are slow."""
    return _example(_MODELS[request.param], random_network)


_WITHOUT_POSITIONS = {
    "regression": {"covariates": "absdiff(age)"},
    "undirected": {"sociality": True, "covariates": "sum(age)", "separate_components": "soft"},
    "bonds": {"directed": True, "pair_effects": "integrated", "max_choices": "largest"},
    "pair effects": {"pair_effects": True},
    "group effects": {
        "network": {"within": [0, 1, 0, 1, 1, 0], "seed": 1},
        "directed": True,
        "sociality": True,
        "covariates": "sender(age)",
        "group_effects": "sender(age)",
    },
    "one layer": {"layers": 1, "directed": True, "sociality": True, "reciprocity": True},
    "inverse Wishart": {
        "layers": 1,
        "network": {"family": "continuous"},
        "directed": True,
        "sociality": True,
        "reciprocity": True,
        "covariates": "sender(age)",
        "priors": {"wishart_df": 5, "wishart_scale": 150},
    },
    **{
        name: _MODELS[name] | {"sociality": True, "layer_dependence": "equal", "variant": "mnlpm"}
        for name in (
            "social relations",
            "imputed",
            "valued survey",
            "two modes",
            "survey in waves",
            "two modes in waves",
        )
    },
}


@pytest.fixture(params=_WITHOUT_POSITIONS.values(), ids=_WITHOUT_POSITIONS.keys())
def model_without_positions(request, random_network):
    """Like ``any_model``, for K=0."""
    return _example(request.param, random_network)


def _example(model, random_network):
    options = dict(model)
    directed = options.pop("directed", False)
    n_layers = options.pop("layers", max(2, np.size(directed)))
    network = random_network(6, n_layers, directed, 0.2, **options.pop("network", {}))
    if options.pop("split", False):
        apart = np.not_equal.outer(*[[0, 0, 0, 1, 1, 2]] * 2)
        network = mn.MultilayerNetwork(np.where(apart, 0, 1 - np.eye(6)) * np.ones((2, 1, 1)))
    if reports := options.pop("reports", None):
        network, options["reporting_error"] = network.gather_reports(reports), True
    if "max_choices" in options:
        options["max_choices"] = int(np.nansum(network.to_array()[directed], axis=-1).max())
    return network, options


@pytest.fixture(scope="session")
def pair_outcomes():
    """The joint distribution of one pair's ties as the docs state it, by enumeration."""

    def outcomes(x, v, undirected=(), link=ndtr):
        """Outcomes (outcome, layer, arc) and their probabilities (outcome, ...).

        ``x`` is (layer, arc, ...), and ``v`` has the model's variables, also with draws last.
        """
        J, roles = x.shape[:2]
        ys = np.array(list(itertools.product((0, 1), repeat=J * roles))).reshape(-1, J, roles)
        ys = ys[(ys[:, undirected, 0] == ys[:, undirected, -1]).all(axis=1)]
        strength = iter(v.get("reciprocity", np.zeros(J)))
        rho = [0 if j in undirected else next(strength) for j in range(J)]
        bonded = "bond_effect" in v
        gate = (link(x).mean(axis=(0, 1)) + 1e-6) ** v["bond_slope"] if bonded else 1
        total = 0
        for bond in itertools.product(range(1 + bonded), repeat=roles):
            weight = gate * np.exp(v["bond_log_odds"][sum(bond) - 1]) if any(bond) else 1
            for j in range(J):
                lifted = [any(bond)] if j in undirected else bond
                lift = np.exp(v["bond_effect"][j]) / gate if bonded else 1
                tie = [link(x[j, r]) * lift**z for r, z in enumerate(lifted)]
                each = {}
                for y in itertools.product((0, 1), repeat=len(lifted)):
                    terms = (tie[r] if on else link(-x[j, r]) for r, on in enumerate(y))
                    each[y] = math.prod(terms) * np.exp(rho[j] * (y == (1, 1)))
                own = np.array([each[tuple(y[: len(lifted)])] for y in ys[:, j]])
                weight = weight * own / sum(each.values())
            total = total + weight
        return ys, total / total.sum(axis=0)

    return outcomes


@pytest.fixture(scope="session")
def assert_matches_reference(shared):
    """Compares a fit with a long run of a separate implementation, within Monte Carlo error."""
    import arviz as az

    from mnlpm_pymc.analysis.fitted import read_fit

    references = json.loads((shared / "reference_posterior.json").read_text())

    def check(idata, key):
        reference, fit = references[key], read_fit(idata)
        for name, wanted in reference.items():
            if isinstance(wanted, dict):
                error = np.hypot(az.mcse(fit.posterior[[name]])[name].values, wanted["mcse"])
                gap = fit.posterior[name].mean(("chain", "draw")).values - wanted["mean"]
                assert (np.abs(gap) < 4 * error).all(), (name, gap / error)
        p = ndtr(np.hstack([chunk for _, chunk in fit.predictors(fit.observed[0])]))
        each = az.ess(xr.Dataset({"p": (("chain", "draw", "dyad"), p.reshape(*fit.shape, -1))}))
        ess = np.minimum(each["p"].values, mn.diagnose(idata).min_ess)
        # The reference has an ESS of at least 600 for each parameter, and is rounded to 3 places.
        error = np.hypot(p.std(axis=0) * np.sqrt(1 / ess + 1 / 600), 1e-3 / np.sqrt(12))
        gap = p.mean(axis=0) - np.ravel(reference["tie_probability"])
        assert np.mean((gap / error) ** 2) < 1  # the errors are upper bounds
        # A run can miss a rare layout altogether, and its spread then says nothing of that mass.
        assert (np.abs(gap) < 4 * error + 1 / ess).all()
        return reference

    return check


@pytest.fixture(scope="session")
def as_fit():
    """Makes a result from draws (draw, ...) by name."""
    from mnlpm_pymc.compat import make_result
    from mnlpm_pymc.model.record import RECORD, RECORD_DIM, encode
    from mnlpm_pymc.model.specification import Specification

    def make(network, values, K=2, **options):
        spec = Specification.create(network, K, **options)
        variables = {n: (("chain", "draw", *spec.dims_of(n)), x[None]) for n, x in values.items()}
        coords = {"chain": [0], "draw": range(len(values["zeta"]))} | spec.coordinates(network)
        record = xr.Dataset({RECORD: (RECORD_DIM, encode(spec.visible(network), spec))})
        return make_result({"posterior": xr.Dataset(variables, coords), "constant_data": record})

    return make


@pytest.fixture(scope="session")
def made_up_fit(as_fit):
    """Makes a result from random points of the sampler, which compiles nothing."""
    from mnlpm_pymc.model.density.vector import Vector
    from mnlpm_pymc.model.specification import Specification

    def make(network, draws, K=2, **options):
        spec, rng = Specification.create(network, K, **options), np.random.default_rng(0)
        vector = Vector(spec.visible(network), spec)
        values = vector.variables(rng.normal(0, 0.5, (draws, vector.size)), rng)
        return as_fit(network, values, K, **options)

    return make
