"""Valued and two-mode networks under the recommended options.

    python benchmarks/valued.py [fits rivals] [--only NAME ...] [--jobs 2]

``fits`` are default fits with their predictive checks. ``rivals`` hides a fifth of the dyads, and
has 2 chains of --draws. MNLPM_SHARED names a folder with data/ and rivals.py.
"""

import argparse
import multiprocessing
import os
import runpy
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from recommended import scores
from scipy.stats import spearmanr
from stored_fits import Record

import mnlpm_pymc as mn
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.selection.folds import random_folds

Arguments = argparse.Namespace
READING: dict[str, dict[str, Any]] = {
    "bats": {"bipartite": True},
    "canary": {"bipartite": True, "family": "count", "present": True},
    "eies": {"directed": True, "family": ["ordinal", "ordinal", "count"]},
    "baboons": {"directed": True, "family": "count"},
    "tribes": {"directed": False, "family": "ordinal"},
}
EXPOSURE = {"baboons": {"exposure": "sender(exposure)"}}


def read(name: str, **changes: Any) -> mn.MultilayerNetwork:
    folder = Path(os.environ["MNLPM_SHARED"], "data", name)
    options = READING[name] | changes
    return mn.read_network(folder / "edges.csv", actors=folder / "actors.csv", **options)


def fit(network: mn.MultilayerNetwork, given: Arguments, **options: Any) -> Any:
    options = mn.recommend(network) | options | {"random_seed": given.seed, "cores": 1}
    return mn.fit(network, **options, progressbar=False, log_likelihood=False)


def fits(name: str, given: Arguments) -> list[Record]:
    started = time.process_time()
    idata = fit(read(name), given, **EXPOSURE.get(name, {}))
    seconds, found = time.process_time() - started, mn.diagnose(idata)
    table = mn.predictive_check(idata, replicas=400, random_seed=given.seed)
    table = table[["observed", "lower", "upper"]].to_dataframe(["statistic", "layer"]).dropna()
    missed = table[~table["observed"].between(table["lower"] - 1e-9, table["upper"] + 1e-9)]
    row = {"K": idata.posterior.sizes["latent"], "converged": found.converged}
    row |= {"R-hat": found.max_rhat, "ESS": found.min_ess, "CPU s": seconds}
    row |= {"slowest": found.table["ess_bulk"].idxmin(), "divergences": found.divergences}
    return [row | {"missed": len(missed), "of": len(table), "which": list(missed.index)}]


def rivals(name: str, given: Arguments) -> list[Record]:
    network = read(name)
    fifths = random_folds(network, 5, "cells", given.seed)
    hidden = fifths.dyads[fifths.fold == 0]
    truth, table = network._index.values(hidden), pd.DataFrame(dyad_labels(network, hidden))
    short, seen = {"draws": given.draws, "chains": 2}, network.hide(hidden)
    ours = mn.expected_values(fit(seen, given, **short, **EXPOSURE.get(name, {})), table).values
    train = seen.to_array()
    if network.bipartite:
        layer, row, column = (hidden - (0, 0, network.n_rows)).T
        rows, columns = np.nansum(train, axis=2), np.nansum(train, axis=1)
        product = rows[layer, row] * columns[layer, column] / rows.sum(axis=1)[layer]
        found = {"ours": ours, "degree product": product}
        return [{"model": model} | scores(truth, chance) for model, chance in found.items()]
    trees = runpy.run_path(str(Path(os.environ["MNLPM_SHARED"], "rivals.py")))["boosted_trees"]
    train += np.where(np.eye(network.n_actors), np.nan, 0)
    found = {"ours": ours, "trees": trees(train, tuple(hidden.T), network.directed)}
    if name == "eies":
        binary = read(name, family=None, threshold=0).hide(hidden)
        found["ours, threshold=0"] = mn.tie_probabilities(fit(binary, given, **short), table).values
    layers = {layer: hidden[:, 0] == j for j, layer in enumerate(network.layers)}
    return [
        {"model": model} | {x: spearmanr(truth[own], guess[own])[0] for x, own in layers.items()}
        for model, guess in found.items()
    ]


STUDIES = {"fits": (fits, list(READING)), "rivals": (rivals, ["bats", "eies", "baboons"])}


def run(job: tuple[str, str, Arguments]) -> None:
    study, name, given = job
    warnings.simplefilter("ignore")
    for row in STUDIES[study][0](name, given):
        cells = (f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items())
        print(study, name, *cells, sep=" | ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--only", nargs="+", default=list(READING), choices=READING)
    parser.add_argument("--draws", type=int, default=300)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    jobs = [(s, name, given) for s in given.studies for name in STUDIES[s][1] if name in given.only]
    with multiprocessing.get_context("spawn").Pool(given.jobs) as pool:
        pool.map(run, jobs, chunksize=1)


if __name__ == "__main__":
    main()
