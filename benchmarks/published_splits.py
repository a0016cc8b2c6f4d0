"""The recommended options on the published splits of amazon and twitter (Cen et al., 2019).

    python benchmarks/published_splits.py NAME [--split valid] [--options '{"chains": 1}']

MNLPM_SHARED names a folder with ``data/NAME``. The fit sees the training ties alone, on one core.
``--options`` overrides what is recommended. Settle any choice with ``--split valid``.
"""

import argparse
import json
import os
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from large_networks import peak_megabytes
from sklearn.metrics import roc_auc_score

import mnlpm_pymc as mn

DIRECTED = {"amazon": False, "twitter": True}
DYAD = ["layer", "source", "target"]


def read_split(name: str) -> tuple[mn.MultilayerNetwork, pd.DataFrame]:
    """The network of the training ties, and all rows by index. Loops are no dyads."""
    path = Path(os.environ["MNLPM_SHARED"], "data", name, "split.csv.gz")
    rows = pd.read_csv(path).query("source != target")
    actors, ends = np.unique(rows[DYAD[1:]].to_numpy().ravel(), return_inverse=True)
    rows[DYAD[1:]] = ends.reshape(-1, 2) if DIRECTED[name] else np.sort(ends.reshape(-1, 2))
    rows["layer"], layers = pd.factorize(rows["layer"], sort=True)
    ties = np.unique(rows.query("split == 'train'")[DYAD], axis=0)
    labels = range(len(actors)), range(len(layers))
    return mn.MultilayerNetwork.from_indices(ties, *labels, directed=DIRECTED[name]), rows


def areas(idata: Any, judged: pd.DataFrame) -> dict[str, float]:
    """AUC of all rows, of the largest layer's, and of those with no training tie either way."""
    chance, y = mn.tie_probabilities(idata, judged[DYAD]).values, judged["label"].to_numpy()
    ties, dyads = mn.fitted_network(idata).ties, pd.MultiIndex.from_frame(judged[DYAD])
    known = pd.MultiIndex.from_arrays(np.vstack([ties, ties[:, [0, 2, 1]]]).T)
    subsets = {
        "AUC": np.full(len(y), True),
        "AUC in the largest layer": judged["layer"] == judged["layer"].mode()[0],
        "AUC of pairs with no training tie": ~dyads.isin(known),
    }
    return {name: roc_auc_score(y[own], chance[own]) for name, own in subsets.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=DIRECTED)
    parser.add_argument("--split", choices=("valid", "test"), default="test")
    parser.add_argument("--options", type=json.loads, default={})
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    network, rows = read_split(given.name)
    options = mn.recommend(network) | given.options
    print(options, flush=True)
    started = time.process_time()
    idata = mn.fit(network, cores=1, random_seed=given.seed, progressbar=False, **options)
    found = {"CPU s": time.process_time() - started, "peak MB": peak_megabytes()}
    found |= {name: idata.posterior.attrs[name] for name in ("langevin_steps", "stopping_rule_met")}
    found |= areas(idata, rows[rows["split"] == given.split])
    print(pd.Series(found).round(4).to_string(), mn.diagnose(idata), sep="\n")


if __name__ == "__main__":
    main()
