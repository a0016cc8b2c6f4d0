"""Placing actors against fitting again: the prediction of their hidden ties, and the time.

    python benchmarks/new_actors.py [--only ckm ...] [--seeds 1 ...] [--recommended] [--draws N]

A random tenth of the actors is left out of a first fit. They come back with a fifth of their dyads
hidden. MNLPM_SHARED names a folder with data/.
"""

import argparse
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from recommended import scores
from stored_fits import read_nominations

import mnlpm_pymc as mn
from mnlpm_pymc.network.views.labels import dyad_labels


def split(network: mn.MultilayerNetwork, seed: int) -> tuple[Any, ...]:
    """The smaller network, the larger one, and its hidden dyads with their states."""
    rng, n = np.random.default_rng(seed), network.n_actors
    new = rng.permutation(n) < round(n / 10)
    dyads, y = network._index.observed()
    hidden = new[dyads[:, 1:]].any(axis=1) & (rng.random(len(dyads)) < 0.2)
    ties = network.adjacency.isel(source=~new, target=~new)
    one_way = [layer not in network.undirected_layers for layer in network.layers]
    smaller = mn.MultilayerNetwork(ties, directed=one_way, attributes=network.attributes[~new])
    labels = pd.DataFrame(dyad_labels(network, dyads[hidden]))
    return smaller, network.hide(dyads[hidden]), labels, y[hidden]


def measure(name: str, seed: int, given: argparse.Namespace) -> pd.DataFrame:
    smaller, larger, hidden, y = split(read_nominations(name), seed)
    quiet = {"random_seed": seed, "progressbar": False}
    options = (mn.recommend(larger) if given.recommended else {"K": 2}) | quiet
    options |= {"cores": 1, "draws": given.draws, "tune": given.tune, "chains": given.chains}
    first, rows = mn.fit(smaller, **options), {}  # which also loads the kernels
    ways = {
        "placed": lambda: mn.place_actors(first, larger, **quiet),
        "updated": lambda: mn.place_actors(first, larger, update=True, **quiet),
        "refit": lambda: mn.fit(larger, **options),
    }
    for way, run in ways.items():
        started = time.process_time()
        idata = run()
        seconds = time.process_time() - started
        rows[way] = scores(y, mn.tie_probabilities(idata, hidden).values) | {"CPU s": seconds}
    table = pd.DataFrame(rows).T
    return table.assign(share=table["CPU s"] / table.loc["refit", "CPU s"], ties=y.sum())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", default=["ckm"])
    parser.add_argument("--recommended", action="store_true")
    parser.add_argument("--draws", type=int)
    parser.add_argument("--tune", type=int)
    parser.add_argument("--chains", type=int, default=4)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for own in arguments.only:
        splits = pd.concat(measure(own, each, arguments) for each in arguments.seeds)
        splits["most behind"] = np.repeat(splits.loc[["refit"], "AUC"].values, 3) - splits["AUC"]
        by_way = splits.groupby(level=0, sort=False)
        found = by_way.mean().assign(**{"most behind": by_way["most behind"].max()})
        print(f"{own}\n{found.round(4).to_string()}", flush=True)
