"""How often ``effects`` says that a covariate runs with the latent distances.

    python benchmarks/runs_with_distance.py [--networks 10] [--seed 1]

60 actors have normal positions in a plane, and two layers with the log odds
0.8 - 1.5 distance + beta same(x). Those with x = 1, half of them, are shifted along one axis.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit
from stored_fits import print_table

import mnlpm_pymc as mn

MODELS = {"default": {}, "gmlpm": {"variant": "gmlpm"}, "trait_shifts": {"trait_shifts": True}}


def planted(shift: float, beta: float, rng: np.random.Generator) -> mn.MultilayerNetwork:
    x = np.arange(60) % 2
    positions = rng.standard_normal((60, 2)) + np.outer(x, [shift, 0])
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    chance = expit(0.8 - 1.5 * distance + beta * np.equal.outer(x, x))
    upper = np.triu(rng.random((2, 60, 60)) < chance, 1)
    return mn.MultilayerNetwork(upper | upper.swapaxes(1, 2), attributes=pd.DataFrame({"x": x}))


def tally(shift: float, model: str, networks: int, rng: np.random.Generator) -> dict[str, object]:
    options = MODELS[model] | {"link": "logit", "covariates": "same(x)", "random_seed": rng}
    options |= {"draws": 300, "tune": 300, "chains": 2, "cores": 1, "progressbar": False}
    tables = [
        mn.effects(mn.fit(planted(shift, beta, rng), 2, **options)).assign(beta=beta)
        for beta in (0, 0.7)
        for _ in range(networks)
    ]
    rows = pd.concat(tables)
    return {
        "model": model,
        "shift": shift,
        "mean correlation": f"{rows['distance_correlation'].mean():.2f}",
        "layers marked": f"{rows['runs_with_distance'].sum()} of {len(rows)}",
        "bias of beta": f"{(rows['coefficient'] - rows['beta']).mean():+.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=10, help="for each shift and beta")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    rng = np.random.default_rng(arguments.seed)
    cases = [(shift, model) for model in MODELS for shift in (0, 1.5)]
    print_table("Marked covariates", [tally(*case, arguments.networks, rng) for case in cases])


if __name__ == "__main__":
    main()
