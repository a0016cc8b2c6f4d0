"""How often the intervals of ``centrality`` hold the truth, and how long it takes.

    python benchmarks/centrality.py [--seeds 1 2 3]

A fifth of lazega's respondents have all their answers hidden. MNLPM_SHARED names a folder with
``data/``. The time is for 500 draws of a simulated layer of 500 actors.
"""

import argparse
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import mnlpm_pymc as mn

MEASURES = "degree", "closeness", "betweenness", "eigenvector"
SHORT = {"chains": 2, "draws": 250, "cores": 1, "progressbar": False}


def without_respondents(network: mn.MultilayerNetwork, hidden: np.ndarray) -> mn.MultilayerNetwork:
    ties = network.to_array()
    ties[:, hidden] = np.nan
    return mn.MultilayerNetwork(ties, network.actors, network.layers, directed=True)


def coverage(seed: int) -> pd.DataFrame:
    whole = mn.read_network(Path(os.environ["MNLPM_SHARED"], "data/lazega/arcs.csv"), directed=True)
    hidden = np.random.default_rng(seed).permutation(whole.n_actors) < whole.n_actors // 5
    network = without_respondents(whole, hidden)
    idata = mn.fit(network, **mn.recommend(network), random_seed=seed, **SHORT)
    known = mn.fit(whole, K=0, draws=4, tune=4, chains=1, progressbar=False)  # it has no gaps
    rows = {}
    for measure in MEASURES:
        truth = mn.centrality(known, measure)[0, 0].values
        table = mn.centrality_summary(mn.centrality(idata, measure, random_seed=seed))
        lower, upper = (table[end].to_numpy().reshape(truth.shape) for end in ("lower", "upper"))
        held = (lower - 1e-9 <= truth) & (truth <= upper + 1e-9)
        rows[measure] = {"everybody": held.mean(), "the hidden": held[:, hidden].mean()}
    return pd.DataFrame(rows)


def speed() -> None:
    network = mn.simulate(500, 1, directed=True, density=0.01, random_seed=1)[0]
    network = without_respondents(network, np.arange(500) < 50)
    idata = mn.fit(network, K=0, tune=50, random_seed=1, **SHORT)
    for measure in MEASURES:
        started = time.process_time()
        mn.centrality(idata, measure)
        print(f"{measure}: {time.process_time() - started:.1f} CPU s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    seeds = parser.parse_args().seeds
    print((sum(map(coverage, seeds)) / len(seeds)).round(3))
    speed()


if __name__ == "__main__":
    main()
