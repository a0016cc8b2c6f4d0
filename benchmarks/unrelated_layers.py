"""How often ``correlation_summary`` calls unrelated layers correlated.

    python benchmarks/unrelated_layers.py [--networks 20] [--variant iflpm]

The networks are independent random graphs, and wiring with its actors permuted within each layer.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from stored_fits import print_table

import mnlpm_pymc as mn
from mnlpm_pymc.selection.calibration import permute_within_layers


def random_graphs(rng: np.random.Generator) -> mn.MultilayerNetwork:
    upper = np.triu(rng.random((4, 14, 14)) < 0.1, 1)
    return mn.MultilayerNetwork(upper | upper.swapaxes(1, 2))


def permuted_wiring(rng: np.random.Generator) -> mn.MultilayerNetwork:
    network = mn.load_dataset("wiring")
    names = np.array([rng.permutation(network.n_actors) for _ in network.layers])
    return permute_within_layers(network, names)


def tally(fits: list, method: str) -> dict[str, str]:
    pairs = pd.concat([mn.correlation_summary(fit, method) for fit in fits])
    level = float(pairs["mean"].mean())
    again = pd.concat([mn.correlation_summary(fit, method, reference=level) for fit in fits])
    return {
        "method": method,
        "prior reference": f"{pairs['reference'].mean():.2f}",
        "mean correlation": f"{level:.2f}",
        "called, against the prior": f"{pairs['correlated'].sum()} of {len(pairs)}",
        "called, against that mean": f"{again['correlated'].sum()} of {len(again)}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=20, help="of each kind")
    parser.add_argument("--variant", choices=("mnlpm", "iflpm"), default="mnlpm")
    arguments, rng, rows = parser.parse_args(), np.random.default_rng(1), []
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    methods = ("max", "median", "distance") if arguments.variant == "mnlpm" else ("distance",)
    options = {"variant": arguments.variant, "draws": 500, "chains": 2, "progressbar": False}
    for make in random_graphs, permuted_wiring:
        fits = [mn.fit(make(rng), 3, random_seed=rng, **options) for _ in range(arguments.networks)]
        rows += [{"networks": make.__name__.replace("_", " ")} | tally(fits, m) for m in methods]
    print_table("Pairs of unrelated layers", rows)


if __name__ == "__main__":
    main()
