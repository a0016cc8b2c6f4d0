"""The social relations model: amen's table, the coverage of its intervals, and its cost.

MNLPM_SHARED=... python benchmarks/social_relations.py trade|coverage|cost
"""

import os
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from stored_fits import read_data

import mnlpm_pymc as mn

SRM = {"K": 0, "sociality": True, "reciprocity": True}
QUIET = {"cores": 1, "progressbar": False, "log_likelihood": False}
PRIORS = {"default": {}, "amen's": {"wishart_df": 4, "wishart_scale": 4}}
OF_ACTORS = ["sender_variance", "receiver_variance", "sender_receiver_covariance"]
NETWORKS, ACTORS = 100, 30


def timed_fit(network: mn.MultilayerNetwork, **options: Any) -> tuple[Any, str]:
    mn.fit(network, **options | QUIET | {"draws": 10, "tune": 10})  # compiles
    started = time.process_time()
    idata = mn.fit(network, random_seed=1, **options | QUIET)
    return idata, f"{time.process_time() - started:.1f} CPU s. {mn.diagnose(idata)}"


def trade() -> None:
    folder = Path(os.environ["MNLPM_SHARED"], "data", "trade")
    actors, pairs = (pd.read_csv(folder / f"{name}.csv") for name in ("actors", "pairs"))
    actors[["pop", "gdp"]] = np.log(actors[["pop", "gdp"]])
    pairs["shared_igos"] = np.log(pairs["shared_igos"])
    network = mn.read_network(folder / "edges.csv", family="continuous", actors=actors)
    rules = [f"{role}({name})" for role in ("sender", "receiver") for name in actors.columns[1:]]
    covariates: dict[str, Any] = {rule: rule for rule in rules}
    for name in pairs.columns[2:]:
        covariates[name] = pairs.pivot(index="source", columns="target", values=name)
    table = {}
    for label, priors in PRIORS.items():
        idata, cost = timed_fit(network, covariates=covariates, priors=priors, **SRM)
        beta = idata.posterior["beta"] * np.nanstd(network.to_array()[0][~np.eye(30, dtype=bool)])
        draws = {name: beta.sel(covariate=name).values for name in covariates}
        for name in *OF_ACTORS, "residual_variance", "arc_correlation":
            draws[name] = idata.posterior[name].values
        table[label] = {name: f"{x.mean():.3f} ({x.std():.3f})" for name, x in draws.items()}
        print(label, cost)
        print(mn.variance_shares(idata).round(2))
    print(pd.DataFrame(table))


def planted(family: str, rng: np.random.Generator) -> tuple[mn.MultilayerNetwork, dict[str, float]]:
    """A network with a sender covariate, drawn without the package."""
    n, (a, b), rho = ACTORS, rng.uniform(0.2, 1.0, 2), rng.uniform(-0.5, 0.95)
    covariance = [[a * a, rho * a * b], [rho * a * b, b * b]]
    effects, x = rng.multivariate_normal([0, 0], covariance, n), rng.normal(size=n)
    mean = (effects[:, 0] + 0.4 * x)[:, None] + effects[:, 1]
    noise = rng.normal(size=(n, n))
    if family == "continuous":
        values = mean + 0.4 * (noise + 0.5 * noise.T)
    else:
        values = 1.0 * (mean - 0.5 + noise > 0)
    np.fill_diagonal(values, 0)
    network = mn.MultilayerNetwork(values[None], directed=True, family=family, attributes={"x": x})
    return network, dict(zip(OF_ACTORS, (a * a, b * b, rho * a * b), strict=True)) | {"beta": 0.4}


def coverage() -> None:
    rows = []
    for family in "continuous", "binary":
        for seed in range(NETWORKS):
            network, truth = planted(family, np.random.default_rng(seed))
            values = network.to_array()[0][~np.eye(ACTORS, dtype=bool)]
            options = SRM | QUIET | {"covariates": "sender(x)", "chains": 1, "draws": 1000}
            options["reciprocity"] = family == "continuous"
            for label, priors in PRIORS.items():
                posterior = mn.fit(network, priors=priors, random_seed=seed, **options).posterior
                for name, true in truth.items():
                    unit = values.std() if (name, family) == ("beta", "continuous") else 1
                    draws = unit * posterior[name].values
                    lower, upper = np.quantile(draws, [0.025, 0.975])
                    rows.append((family, label, name, lower < true < upper, draws.mean() - true))
    found = pd.DataFrame(rows, columns=["family", "prior", "parameter", "covers", "bias"])
    print(found.groupby(["family", "prior", "parameter"]).mean().round(2))


def cost() -> None:
    network = read_data("lazega", directed=True)
    covariates = ["same(office)", "sender(age)", "receiver(age)"]
    for label, options in ("lazega", SRM), ("recommended", mn.recommend(network) | {"K": 0}):
        print(label, timed_fit(network, covariates=covariates, **options)[1], flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    {"trade": trade, "coverage": coverage, "cost": cost}[sys.argv[1]]()
