"""The Langevin fit on amazon's published split (Cen et al., 2019), against another release.

    python benchmarks/amazon.py [--against PYTHON] [--split valid]

PYTHON is an interpreter that has the other release installed. MNLPM_SHARED names a folder with
``data/amazon``. Both fit the training ties at K=6 with sociality, on one core.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import mnlpm_pymc as mn


def measure(split: str, seed: int) -> dict[str, float]:
    """Uses only what the first release had."""
    folder = Path(os.environ["MNLPM_SHARED"], "data", "amazon")
    rows = pd.read_csv(folder / "split.csv.gz").query("source != target")
    actors = pd.Index(pd.read_csv(folder / "actors.csv")["actor"])
    ends = np.sort([actors.get_indexer(rows[end]) for end in ("source", "target")], axis=0)
    dyads = np.column_stack([pd.factorize(rows["layer"], sort=True)[0], *ends])
    training, judged = (rows["split"].to_numpy() == name for name in ("train", split))
    ties = np.unique(dyads[training], axis=0)
    network = mn.MultilayerNetwork.from_indices(ties, range(len(actors)), range(2))

    options = {"sampler": "langevin", "sociality": True, "cores": 1, "progressbar": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mn.fit(network, 6, tune=2, draws=2, **options)  # loads the kernels
    started = time.process_time()
    idata = mn.fit(network, 6, random_seed=seed, **options)
    seconds = time.process_time() - started
    table = pd.DataFrame(dyads[judged], columns=["layer", "source", "target"])
    chance, y = mn.tie_probabilities(idata, table).values, rows["label"].to_numpy()[judged]
    layers = [table["layer"].to_numpy() == j for j in range(2)]
    unseen = ~pd.MultiIndex.from_frame(table).isin(pd.MultiIndex.from_arrays(ties.T))
    return {
        "AUC": roc_auc_score(y, chance),
        "mean AUC of the layers": np.mean([roc_auc_score(y[own], chance[own]) for own in layers]),
        "AUC without training ties": roc_auc_score(y[unseen], chance[unseen]),
        "CPU s": seconds,
    }


def elsewhere(python: str, split: str, seed: int) -> dict[str, float]:
    """``measure`` in another interpreter, which cannot see this checkout's package."""
    command = [python, Path(__file__).resolve(), "--json", "--split", split, "--seed", str(seed)]
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["MNLPM_SHARED"] = str(Path(variables["MNLPM_SHARED"]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(subprocess.check_output(command, cwd=folder, env=variables))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", metavar="PYTHON", type=os.path.abspath)
    parser.add_argument("--split", choices=("valid", "test"), default="test")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--json", action="store_true")
    given = parser.parse_args()
    found = {"this": measure(given.split, given.seed)}
    if given.json:
        json.dump(found["this"], sys.stdout)
        sys.exit()
    if given.against:
        found["other"] = elsewhere(given.against, given.split, given.seed)
        print(f"Share of the other's time: {found['this']['CPU s'] / found['other']['CPU s']:.2f}")
    print(pd.DataFrame(found).T.round(5).to_string())
