"""Held-out AUC of the recommended setting for link prediction, the eigenmodel, and their average.

    python benchmarks/prediction.py [--sets wiring tech] [--jobs 2]

MNLPM_SHARED names a folder with data/NAME/{edges,actors}.csv and folds/NAME.csv. Each fold is
fitted with 2 chains of --draws.
"""

import argparse
from typing import Any

import pandas as pd
from sklearn.metrics import roc_auc_score
from stored_fits import SETS, convergence, parse, print_table, read_data, read_folds

import mnlpm_pymc as mn

#: The best published or peer figure, in the order of SETS.
AIMS = (0.913, 0.904, 0.958, 0.903, 0.949, 0.953)
EFFECTS = {"sociality": True, "pair_effects": True}
WIDER = {"v_theta": 1.5, "b_theta": 1.5, "pair_scale": 0.3}
SETTINGS: dict[str, dict[str, Any]] = {
    "recommended": {"K": 6, "priors": WIDER, **EFFECTS},
    "eigenmodel": {
        "K": 4,
        "variant": "eigen",
        "priors": {"b_lambda": 1, "pair_scale": 0.3},
        **EFFECTS,
    },
}


def mean_auc(predictions: pd.DataFrame) -> float:
    folds = [fold for _, fold in predictions.groupby("fold")]
    return sum(roc_auc_score(fold["tie"], fold["probability"]) for fold in folds) / len(folds)


def main() -> None:
    arguments, rows = parse(__doc__, argparse.ArgumentParser()), []
    sampling = {"draws": arguments.draws, "chains": 2, "cores": arguments.jobs}
    for name in arguments.sets:
        common = sampling | {"folds": read_folds(name), "random_seed": arguments.seed}
        found = {
            label: mn.cross_validate(read_data(name), **setting, **common)
            for label, setting in SETTINGS.items()
        }
        first, second = (cv.predictions for cv in found.values())
        average = first.assign(probability=(first["probability"] + second["probability"]) / 2)
        rows.append(
            {"data": name, "aim": f"{AIMS[SETS.index(name)]:.3f}"}
            | {label: f"{cv.auc:.3f}" for label, cv in found.items()}
            | {"average of both": f"{mean_auc(average):.3f}"}
            | {"worst recommended fold": convergence(found["recommended"].table)}
        )
    print_table("Mean held-out AUC (* not converged, † chains in separate modes)", rows)


if __name__ == "__main__":
    main()
