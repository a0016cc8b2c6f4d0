"""Held-out AUC of the recommended way to predict links: three fits, and the best of them by LOO.

    python benchmarks/prediction.py [--sets wiring tech] [--jobs 2] [--new-folds]

LOO sees a fold's training data alone. MNLPM_SHARED names a folder with data/NAME/{edges,actors}.csv
and folds/NAME.csv. Each fit has 2 chains of --draws.
"""

import argparse
import multiprocessing
import warnings
from typing import Any

import pandas as pd
from sklearn.metrics import roc_auc_score
from stored_fits import SETS, Record, convergence, parse, print_table, read_data, read_folds

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.probabilities import mean_probabilities
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.kernels.jit import Integers
from mnlpm_pymc.network.dyads import among
from mnlpm_pymc.selection.folds import listed_folds, random_folds
from mnlpm_pymc.selection.tasks import Task

#: The best published or peer figure, in the order of SETS.
AIMS = (0.913, 0.904, 0.958, 0.903, 0.949, 0.953)
EFFECTS = {"sociality": True, "pair_effects": True}
BILINEAR = {"b_lambda": 1, "pair_scale": 0.3}
SETTINGS: dict[str, dict[str, Any]] = {
    "plain": {"K": 3},
    "effects": {"K": 6, "priors": {"v_theta": 1.5, "b_theta": 1.5, "pair_scale": 0.3}, **EFFECTS},
    "eigen": {"K": 4, "variant": "eigen", "priors": BILINEAR, "target_accept": 0.95, **EFFECTS},
}


def score(network: mn.MultilayerNetwork, held_out: Integers, options: dict[str, Any]) -> Record:
    """The LOO deviance of one fit on its training data, and its AUC on the rest."""
    warnings.simplefilter("ignore")  # of Pareto k
    training = network.hide(held_out)
    others = {name: value for name, value in options.items() if name != "K"}
    spec, settings = split_options("fit", training, options["K"], others)
    outcome = Task("training", training, spec, settings, loo=True).perform(cores=1)
    ties = among(held_out, network.ties, network.n_actors)
    auc = roc_auc_score(ties, mean_probabilities(read_fit(outcome.idata), held_out))
    return outcome.facts | {"loo": outcome.arrays["loo"].sum(), "auc": auc}


def fits_of(name: str, arguments: argparse.Namespace) -> pd.DataFrame:
    """A row for each fold and setting."""
    network = read_data(name)
    folds = (
        random_folds(network, 5, "cells", arguments.seed)
        if arguments.new_folds
        else listed_folds(network, read_folds(name))
    )
    sampling = {"draws": arguments.draws, "chains": 2, "random_seed": arguments.seed}
    keys = pd.MultiIndex.from_product(
        [range(len(folds.labels)), SETTINGS], names=["fold", "setting"]
    )
    jobs = [(network, folds.dyads[folds.fold == n], SETTINGS[s] | sampling) for n, s in keys]
    with multiprocessing.get_context("spawn").Pool(arguments.jobs) as pool:
        return pd.DataFrame(pool.starmap(score, jobs, chunksize=1), keys).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--new-folds", action="store_true", help="draw folds from --seed")
    arguments, rows = parse(__doc__, parser), []
    for name in arguments.sets:
        fits = fits_of(name, arguments)
        chosen = fits.loc[fits.groupby("fold")["loo"].idxmin()]
        means, counts = fits.groupby("setting")["auc"].mean(), chosen["setting"].value_counts()
        rows.append(
            {"data": name, "aim": f"{AIMS[SETS.index(name)]:.3f}"}
            | {"best by LOO": f"{chosen['auc'].mean():.4f}"}
            | {s: f"{means[s]:.4f} ({counts.get(s, 0)})" for s in SETTINGS}
            | {"worst chosen fit": convergence(chosen)}
        )
    title = "Mean held-out AUC (times chosen); * not converged, † chains in separate modes"
    print_table(title, rows)


if __name__ == "__main__":
    main()
