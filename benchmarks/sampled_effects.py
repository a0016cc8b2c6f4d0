"""What ``effects`` loses, and what it saves, by averaging over a sample of the dyads.

    python benchmarks/sampled_effects.py [--actors 600] [--degree 10]

The network has one directed layer, positions in a plane, actor effects and two covariates.
"""

import argparse
import time
import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import expit
from stored_fits import print_table

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.effects import sampling


def planted(n: int, degree: float, rng: np.random.Generator) -> mn.MultilayerNetwork:
    people = pd.DataFrame({"team": rng.integers(4, size=n), "age": rng.standard_normal(n)})
    positions, team = rng.standard_normal((n, 2)), people["team"].to_numpy()
    x = -2 * np.linalg.norm(positions[:, None] - positions, axis=-1) + np.equal.outer(team, team)
    x += 0.3 * people["age"].to_numpy() + 0.5 * rng.standard_normal((n, 1))
    ties = rng.random((n, n)) < expit(x + np.log(degree / n / np.exp(x).mean()))
    return mn.MultilayerNetwork(
        ties[None] & ~np.eye(n, dtype=bool), directed=True, attributes=people
    )


def timed(idata: object) -> tuple[pd.DataFrame, float]:
    started = time.process_time()
    return mn.effects(idata), time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actors", type=int, default=600)
    parser.add_argument("--degree", type=float, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    network = planted(arguments.actors, arguments.degree, np.random.default_rng(1))
    options = {"covariates": "same(team) + receiver(age)", "sociality": True, "link": "logit"}
    options |= {"sampler": "langevin", "draws": 500, "chains": 2, "variant": "gmlpm"}
    idata = mn.fit(network, 2, cores=1, random_seed=1, progressbar=False, **options)
    with patch.object(sampling, "_WORK", 10**15):
        exact, seconds = timed(idata)
    width, rows = exact["upper"] - exact["lower"], []
    for name, work in {"as it is": sampling._WORK, "the smallest": 1}.items():
        with patch.object(sampling, "_WORK", work):
            table, own = timed(idata)
        error = ((table["difference"] - exact["difference"]).abs() / width).max()
        rows.append(
            {
                "sample": name,
                "dyads": f"{table.attrs['sampled_dyads']:,} of {network.n_dyads:,}",
                "CPU seconds": f"{own:.1f} against {seconds:.1f}",
                "largest error, in widths of the interval": f"{error:.3f}",
                "ratio of widths": f"{((table['upper'] - table['lower']) / width).max():.2f}",
            }
        )
    print_table("Average changes from a sample", rows)


if __name__ == "__main__":
    main()
