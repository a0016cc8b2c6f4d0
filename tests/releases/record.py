"""Record what a release offers and saves, for the tests that hold later code to it.

    python tests/releases/record.py [RELEASE]

Run it with the release installed, once under each PyMC generation. Without a release's name it
records only the saved fits of a new format. It replaces no file.
"""

import inspect
import json
import sys
import types
import warnings
import zlib
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import mnlpm_pymc as mn
from mnlpm_pymc.cli.commands import app

HERE = Path(__file__).parent
SAVED = HERE.parent / "inference" / "saved_fits"


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _classes():
    """The exported classes, and those of the objects that exported functions return."""
    for name in mn.__all__:
        value = getattr(mn, name)
        if inspect.isfunction(value):
            value = inspect.signature(value).return_annotation
        for own in value.__args__ if isinstance(value, types.UnionType) else [value]:
            if inspect.isclass(own) and own.__module__.startswith("mnlpm_pymc"):
                yield own


def interface():
    """Every public function, method and attribute with its parameters, and every flag."""
    calls, members, bases = {}, {}, {}
    for name in mn.__all__:
        value = getattr(mn, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            bases[name] = [base.__name__ for base in value.__mro__]
        elif callable(value):
            calls[name] = _parameters(value.__init__ if inspect.isclass(value) else value)
    for cls in _classes():
        own = [base for base in cls.__mro__ if base.__module__.startswith("mnlpm_pymc")]
        names = {name for base in own for name in vars(base) if not name.startswith("_")}
        members[cls.__name__] = sorted(names | set(getattr(cls, "__dataclass_fields__", ())))
        for name in sorted(names):
            if inspect.isroutine(member := getattr(cls, name)) and callable(member):
                calls[f"{cls.__name__}.{name}"] = _parameters(member)
    root = typer.main.get_command(app)
    flags = {
        f"{name} {spelling}".strip(): [bool(getattr(p, "is_flag", 0)), p.multiple, str(p.default)]
        for name, command in {"": root, **root.commands}.items()
        for p in command.params
        for spelling in (*p.opts, *p.secondary_opts)
    }
    return {"calls": calls, "members": members, "bases": bases, "flags": flags}


def results(idata):
    """What a saved fit must go on giving."""
    found = {"waic": mn.waic(idata).waic, "probabilities": mn.tie_probabilities(idata).values}
    if getattr(mn.fitted_network(idata), "valued", False):
        found["expected"] = mn.expected_values(idata).values
    if getattr(mn.fitted_network(idata), "times", None):
        found["movement"] = mn.movement(idata)["distance"].sort_index().to_numpy()
    if "mu_recall" in idata.posterior:
        found["recall"] = mn.reporter_rates(idata)["recall"].to_numpy()
    if "outcome_beta" in idata.posterior:
        found["outcome"] = mn.effects(idata, of="outcome")["with"].to_numpy()
    if "eta" in idata.posterior or "ties::eta" in idata.posterior:
        found["consensus"] = mn.consensus(idata).values
    return {name: np.round(value, 12).ravel().tolist() for name, value in found.items()}


def _network(directed):
    rng = np.random.default_rng(0)
    ties = (rng.random((2, 5, 5)) < 0.45) * (1 - np.eye(5))
    ties = ties if directed is True else np.triu(ties) + np.triu(ties).swapaxes(1, 2)
    ties[0, 0, 1], ties[0, 1, 0] = (1, 0) if directed else (1, 1)
    ties[:, 1, 2] = ties[:, 2, 1] = ties[1, 0, 3] = ties[1, 3, 0] = np.nan
    people = pd.DataFrame({"age": [30, 41, 52, 28, 60], "team": list("abbab")})
    return mn.MultilayerNetwork(ties, directed=directed, attributes=people)


def _valued(bipartite):
    families = ["binary", "count", "ordinal", "continuous", "positive"]
    kind = {"family": families, "levels": ["low", "fair", "high"], "density": 0.6, "random_seed": 0}
    kind["present"] = np.arange(7) != np.arange(5)[:, None]
    return mn.simulate((3, 4) if bipartite else 7, 5, directed=not bipartite, **kind)[0]


def _fit(directed=False, network=None, K=2, **options):
    short = {"draws": 6, "tune": 30, "chains": 1, "random_seed": 1, "progressbar": False}
    return lambda: mn.fit(network or _network(directed), K, **short | options)


def _sample(name):
    def sample():
        import pymc as pm

        with pm.Model():
            mn.add_mnlpm(_network(False), 2, name=name, parameterization="centered")
            return pm.sample(6, tune=30, chains=2, cores=1, random_seed=1, progressbar=False)

    return sample


def _placed(**options):
    def place():
        network = mn.simulate(7, 2, directed=True, density=0.4, random_seed=0)[0]
        first = mn.MultilayerNetwork(
            network.to_array()[:, :5, :5], directed=True, actors=network.actors[:5]
        )
        idata = _fit(network=first, **options)()
        return mn.place_actors(idata, network, random_seed=1, progressbar=False)

    return place


def _cases():
    km = np.add.outer(np.arange(5.0), np.arange(5.0)) ** 1.5
    km[1, 2] = km[2, 1] = 999  # no layer observed this pair
    covariates = {"km": km, "team": "same(team)", "age": "absdiff(age)"}
    effects = {"sociality": True, "pair_effects": True}
    survey = {"reciprocity": True, "pair_effects": "integrated", "max_choices": 3, "link": "logit"}
    survey = _fit([True, False], layer_dependence="learned", sociality=True, **survey)
    hours = 1.0 + np.arange(49).reshape(7, 7)
    valued = _fit(network=_valued(False), reciprocity=True, exposure=hours)
    two_modes = _fit(
        network=_valued(True).name_modes("bee", "plant"), layer_dependence="learned", **effects
    )
    times = ["2019-11", "2019-12", "2020-03"]
    panel = mn.simulate(5, 2, directed=True, times=times, density=0.4, random_seed=0)[0]
    by_wave = {"km": km * np.arange(1, 4)[:, None, None]}
    waves = _fit(network=panel, memory=True, sociality=True, link="logit", covariates=by_wave)
    groups = np.array([0, 0, 0, 1, 1])
    classes = _network(True).to_array() * np.equal.outer(groups, groups)
    classes = mn.MultilayerNetwork(classes, directed=True, within=groups, max_choices={0: 2})
    towns = mn.MultilayerNetwork(np.stack([np.kron(np.eye(2), 1 - np.eye(3))] * 2))
    ring = np.isin(np.subtract.outer(np.arange(10), np.arange(10)) % 10, [1, 2])
    rings = mn.MultilayerNetwork(np.kron(np.eye(2), ring)[None], directed=True)
    distances = mn.MultilayerNetwork(_network(False).to_array(), pair_attributes={"km": km})
    pairs = _fit(network=distances, covariates=distances.pair_attributes)
    people = _network(True).attributes.replace({52: np.nan}).assign(team=[*"abba", None])
    gappy = mn.MultilayerNetwork(_network(True).to_array(), directed=True, attributes=people)
    formula = "same(team) * sender(log(age)) + receiver(team, ref='b')"
    imputed = _fit(
        network=gappy, covariates=formula, missing_covariates="impute", trait_shifts=True
    )
    dropped = _fit(network=gappy, covariates="sender(age)", missing_covariates="drop")
    scans = mn.simulate(5, 2, directed=True, trials=np.arange(25).reshape(5, 5), random_seed=0)[0]
    binomial = _fit(network=scans, reciprocity=True)
    outcome = _fit(network=_network(True), outcome="age ~ peers(team == 'a', 1) + position")
    asked = mn.MultilayerNetwork(
        _network(True).to_array(), directed=True, attributes=people[["team"]].fillna("a")
    )
    reports = _fit(
        network=asked.gather_reports({"food": (0, 1)}),
        reporting_error=True,
        reporter_covariates="team",
    )
    if version("arviz").startswith("0."):
        return {
            "reports_arviz0": reports,
            "outcome_arviz0": outcome,
            "imputed_arviz0": imputed,
            "binomial_arviz0": binomial,
            "pair_attributes_arviz0": pairs,
            "separate_arviz0": _fit(network=towns, separate_components=True),
            "waves_arviz0": waves,
            "valued_arviz0": valued,
            "two_modes_arviz0": two_modes,
            "survey_arviz0": survey,
            "gmlpm_arviz0": _fit(variant="gmlpm", covariates=covariates, clusters=2, **effects),
            "iflpm_arviz0": _fit(True, variant="iflpm"),
            "gibbs_arviz0": _fit(sampler="gibbs", priors={"V_nu": [[1, 0.5], [0.5, 2]]}),
            "pymc_arviz0": _sample("ties"),
        }
    return {
        "directed_arviz1": _fit(
            True,
            covariates=covariates | {"s": "sender(age)"},
            clusters=3,
            shrinkage=True,
            **effects,
        ),
        "reports_arviz1": reports,
        "informants_arviz1": _fit(
            network=_network(False).gather_reports({"x": True}), reporting_error=True
        ),
        "outcome_arviz1": outcome,
        "imputed_arviz1": imputed,
        "dropped_arviz1": dropped,
        "binomial_arviz1": binomial,
        "predictor_layer_arviz1": _fit(network=scans, covariates="layer(1)"),
        "waves_arviz1": waves,
        "pair_attributes_arviz1": pairs,
        "group_effects_arviz1": _fit(
            network=classes, covariates={"km": km}, group_effects=["km"], sociality=True
        ),
        "relations_arviz1": _fit(network=_valued(False), K=0, sociality=True, reciprocity=True),
        "relations_with_positions_arviz1": _fit(True, sociality=True, social_relations=True),
        "groups_arviz1": _fit(network=classes),
        "nuts_arviz1": _fit(sampler="nuts", shrinkage=True),
        "guesses_arviz1": _fit(network=rings, max_choices="about 2", separate_components="soft"),
        "placed_arviz1": _placed(layer_dependence="learned", sociality=True),
        "survey_arviz1": survey,
        "valued_arviz1": valued,
        "two_modes_arviz1": two_modes,
        "mixed_direction_arviz1": _fit([True, False]),
        "eigen_arviz1": _fit(variant="eigen", covariates="sum(age)", **effects),
        "langevin_arviz1": _fit(sampler="langevin", chains=2, draws=8),
        "variational_arviz1": _fit(True, sampler="variational", sociality=True),
        "pymc_arviz1": _sample(""),
    }


def _write(path, content):
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(release=""):
    warnings.simplefilter("ignore")
    if release and not (path := HERE / f"interface_{release}.json").exists():
        flat = {f"{kind}: {k}": v for kind, part in interface().items() for k, v in part.items()}
        _write(path, flat)
    for case, make in _cases().items():
        idata = make()
        record = next(v for k, v in idata.constant_data.items() if k.endswith("mnlpm_record"))
        stored = json.loads(zlib.decompress(record.values.astype("u1").tobytes()))
        name = f"format{stored['format_version']}_{case}"
        path = SAVED / (f"{name}_{release}.nc" if release else f"{name}.nc")
        if not path.exists():
            _write(mn.save(idata, path).with_suffix(".json"), results(idata))


if __name__ == "__main__":
    main(*sys.argv[1:])
