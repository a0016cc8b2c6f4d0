"""How close ``fit(sampler="langevin")`` comes to exact MCMC.

    python benchmarks/approximation.py bias        # of the parameters that `diagnose` judges
    python benchmarks/approximation.py intervals   # for a hidden fifth of the dyads
    python benchmarks/approximation.py parts       # the same for other models, on aarhus
    python benchmarks/approximation.py thin        # parameters of thin layers, and their truth

MNLPM_SHARED names a folder with ``data/``. Every fit uses one core.
"""

import argparse
import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from stored_fits import Record, read_nominations

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.langevin.forces import workload
from mnlpm_pymc.network.dyads import among
from mnlpm_pymc.selection.folds import random_folds

Arguments = argparse.Namespace
PARTS = {
    "iflpm": {"K": 3, "variant": "iflpm"},
    "gmlpm": {"K": 3, "variant": "gmlpm"},
    "eigen": {"K": 3, "variant": "eigen"},
    "clusters": {"K": 3, "clusters": 6},
    "shrinkage": {"K": 6, "shrinkage": True},
}


def fits(
    network: mn.MultilayerNetwork, options: Record, given: Arguments, chains: int = 1
) -> list[Any]:
    """The Langevin fit, of ``chains``, and the exact one, each with its CPU seconds."""
    options = options | {"cores": 1, "random_seed": given.seed}
    options |= {"progressbar": False, "log_likelihood": False}
    exact, out = {"sampler": "hmc", "draws": given.draws, "chains": given.chains}, []
    exact["tune"] = given.tune
    for own in {"sampler": "langevin", "chains": chains}, exact:
        started = time.process_time()
        out.append((mn.fit(network, **options | own), time.process_time() - started))
    return out


def summary(idata: Any, hidden: np.ndarray) -> Record:
    """The widths of 95% intervals, the mean tie probabilities and the mean layer correlations."""
    fit, out = read_fit(idata), {name: np.empty(len(hidden)) for name in ("p", "x", "mean")}
    for name, chunks in ("x", fit.predictors(hidden)), ("p", fit.chances(hidden)):
        for places, values in chunks:
            out[name][places] = np.diff(np.quantile(values, [0.025, 0.975], axis=0), axis=0)[0]
            out["mean"][places] = values.mean(axis=0)
    out["correlation"] = np.nan
    if fit.spec.positions_per_layer:
        method = None if fit.spec.pooled else "distance"
        out["correlation"] = mn.layer_correlation(idata, method).mean(("chain", "draw")).values
    return out


def compare(name: str, options: Record | None, given: Arguments) -> Record:
    network = read_nominations(name)
    fifths = random_folds(network, 5, "cells", given.seed)
    hidden = fifths.dyads[fifths.fold == 0]
    training, ties = network.hide(hidden), among(hidden, network.ties, network.n_actors)
    both = fits(training, options or mn.recommend(training), given)
    own, exact = (summary(idata, hidden) for idata, _ in both)
    row = {
        "mean width of p": own["p"].mean() / exact["p"].mean(),
        "median ratio, predictor": np.median(own["x"] / exact["x"]),
        "largest gap in correlation": np.max(abs(own["correlation"] - exact["correlation"])),
        "AUC": roc_auc_score(ties, own["mean"]),
        "exact AUC": roc_auc_score(ties, exact["mean"]),
        "CPU s": both[0][1],
        "exact CPU s": both[1][1],
        "exact R-hat": mn.diagnose(both[1][0]).max_rhat,
    }
    print(name, *(f"{value:.3f}" for value in row.values()), file=sys.stderr, flush=True)
    return row


def _bias(network: mn.MultilayerNetwork, options: Record, given: Arguments) -> Record:
    """Shifts of the means in exact standard deviations, and ratios of standard deviations."""
    both = fits(network, options, given, chains=4)
    diagnoses = [mn.diagnose(idata) for idata, _ in both]
    own, exact = (found.table.drop("log_likelihood") for found in diagnoses)
    shift, ratio = (own["mean"] - exact["mean"]) / exact["sd"], own["sd"] / exact["sd"]
    error = np.sqrt(ratio**2 / own["ess_bulk"] + 1 / exact["ess_bulk"])
    worst = shift.abs().idxmax()
    row = {
        "summed": workload(network, read_fit(both[0][0]).spec)[0],
        "median shift": shift.abs().median(),
        "by chance": 0.674 * error.median(),
        "largest": shift[worst],
        "its error": error[worst],
        "of": worst,
        "least sd": ratio.min(),
        "that of": ratio.idxmin(),
        "median sd": ratio.median(),
        "most sd": ratio.max(),
    }
    for name, found, (_, seconds) in zip(("", "exact "), diagnoses, both, strict=True):
        row |= {f"{name}R-hat": found.max_rhat, f"{name}ESS": found.min_ess, f"{name}s": seconds}
    print(row, file=sys.stderr, flush=True)
    return row


def bias(given: Arguments) -> dict[Any, Record]:
    """With the recommended options, or for a number of simulated actors the paper's model."""
    rows = {}
    for name in given.only:
        if name.isdigit():
            fixed: Record = {"zeta": [1.0, 0.0], "theta": 2.0, "kappa2": 1.0, "sigma2": 0.04}
            network = mn.simulate(int(name), 2, random_seed=given.seed, **fixed)[0]
            rows[name] = _bias(network, {"priors": {"b_kappa": 2, "v_theta": 2}}, given)
        else:
            network = read_nominations(name)
            rows[name] = _bias(network, mn.recommend(network), given)
    return rows


def intervals(given: Arguments) -> dict[Any, Record]:
    models = {"paper": {"K": 3}, "recommended": None}
    return {(n, m): compare(n, own, given) for n in given.only for m, own in models.items()}


def parts(given: Arguments) -> dict[Any, Record]:
    return {name: compare("aarhus", options, given) for name, options in PARTS.items()}


def thin(given: Arguments) -> dict[Any, Record]:
    """Posterior means and standard deviations, for 400 simulated actors in two layers."""
    rows, names = {}, ("zeta[0]", "zeta[1]", "w[0]", "w[1]", "ratio", "sigma2")
    for zeta, theta in ([1.5, 1.0], 1.5), ([1.0, 0.0], 1.8):
        fixed: Record = {"zeta": zeta, "theta": theta, "kappa2": 1.0, "sigma2": 0.04}
        network = mn.simulate(400, 2, random_seed=given.seed, **fixed)[0]
        degrees = str((2 * np.bincount(network.ties[:, 0]) / network.n_actors).round(1))
        rows[degrees, "truth"] = dict(zip(names, [*zeta, theta, theta, 0.04, 0.04], strict=True))
        both = fits(network, {"priors": {"b_kappa": 2, "v_theta": 2}}, given)
        for sampler, (idata, _) in zip(("langevin", "exact"), both, strict=True):
            draws = read_fit(idata).draws
            columns = np.column_stack([draws[name] for name in ("zeta", "w", "ratio", "sigma2")]).T
            cells = (f"{own.mean():.3f} ± {own.std():.3f}" for own in columns)
            rows[degrees, sampler] = dict(zip(names, cells, strict=True))
    return rows


if __name__ == "__main__":
    studies = {study.__name__: study for study in (bias, intervals, parts, thin)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=studies)
    parser.add_argument("--only", nargs="+", default=["aarhus", "lazega", "ckm"])
    parser.add_argument("--draws", type=int, default=500, help="per chain of the exact fit")
    parser.add_argument("--tune", type=int, help="of the exact fit")
    parser.add_argument("--chains", type=int, default=2, help="of the exact fit")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    table = pd.DataFrame.from_dict(studies[arguments.study](arguments), orient="index")
    print(table.round(3).to_string())
