"""What the options of `recommend` achieve: prediction, checks, layer correlation and consensus.

    python benchmarks/recommended.py [folds rivals checks planted consensus] [--only NAME ...]

MNLPM_SHARED names a folder with data/, folds/ and rivals.py. Each MCMC fit has 2 chains of --draws.
Options are recommended from the data that a fit sees.
"""

import argparse
import multiprocessing
import os
import runpy
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform
from scipy.special import ndtr
from sklearn.metrics import average_precision_score, log_loss, roc_auc_score
from stored_fits import SETS, Record, read_data, read_folds, read_nominations

import mnlpm_pymc as mn
from mnlpm_pymc.network.dyads import among
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.selection.folds import listed_folds, random_folds

Arguments = argparse.Namespace
#: Actors, and the sizes of the unrelated groups of layers.
PLANTED = [
    (20, (3, 2)),
    (30, (1, 1, 1)),
    (40, (3, 2)),
    (40, (2, 2, 2, 2)),
    (50, (4,)),
    (80, (2, 1)),
]


def as_stated(options: Record) -> Record:
    """The hard forms of guessed components, and of one guessed cap for all layers."""
    stated: Record = {"separate_components": "separate_components" in options}
    if isinstance(cap := options.get("max_choices"), str):
        stated["max_choices"] = int(cap.removeprefix("about "))
    return stated


def fit(network: mn.MultilayerNetwork, given: Arguments) -> tuple[Any, Record]:
    options, started = mn.recommend(network), time.process_time()
    if given.stated:
        options |= as_stated(options)
    if options["sampler"] == "hmc":
        options |= {"draws": given.draws, "chains": 2}
    else:
        options |= {"chains": 1}
    idata = mn.fit(
        network, **options, cores=1, random_seed=given.seed, progressbar=False, log_likelihood=False
    )
    facts = {"K": options["K"], "CPU s": time.process_time() - started}
    return idata, facts | {"R-hat": mn.diagnose(idata).max_rhat}


def scores(ties: Any, chance: Any) -> Record:
    both = ties, np.clip(chance, 1e-12, 1 - 1e-12)
    found = roc_auc_score(*both), average_precision_score(*both), log_loss(*both)
    return dict(zip(("AUC", "AP", "log loss"), found, strict=True))


def predict(network: mn.MultilayerNetwork, hidden: Any, given: Arguments) -> Record:
    idata, facts = fit(network.hide(hidden), given)
    chance = mn.tie_probabilities(idata, pd.DataFrame(dyad_labels(network, hidden))).values
    return scores(among(hidden, network.ties, network.n_actors), chance) | facts


def folds(name: str, given: Arguments) -> list[Record]:
    network = read_data(name)
    listed = listed_folds(network, read_folds(name))
    rows = [predict(network, listed.dyads[listed.fold == n], given) for n in range(5)]
    return [pd.DataFrame(rows).mean().to_dict() | {"R-hat": max(row["R-hat"] for row in rows)}]


def rivals(name: str, given: Arguments) -> list[Record]:
    network = read_nominations(name)
    fifths = random_folds(network, 5, "cells", given.seed)
    hidden = fifths.dyads[fifths.fold == 0]
    train = network.hide(hidden).to_array() + np.where(np.eye(network.n_actors), np.nan, 0)
    trees = runpy.run_path(str(Path(os.environ["MNLPM_SHARED"], "rivals.py")))["boosted_trees"]
    ties = among(hidden, network.ties, network.n_actors)
    theirs = scores(ties, trees(train, tuple(hidden.T), network.directed))
    (idata, facts), rows = fit(network.hide(hidden), given), [{"model": "trees"} | theirs]
    for model in "ours", "stacked":
        chosen, started = pd.DataFrame(dyad_labels(network, hidden)), time.process_time()
        chance = mn.tie_probabilities(idata, chosen, stacked=model == "stacked").values
        own = facts if model == "ours" else {"CPU s": time.process_time() - started}
        rows.append({"model": model} | scores(ties, chance) | own)
    return rows


def checks(name: str, given: Arguments) -> list[Record]:
    """The reciprocity of an undirected layer is no check, and is left out."""
    network = read_nominations(name)
    idata, facts = fit(network, given)
    table = mn.predictive_check(idata, replicas=400, random_seed=given.seed)
    table = table[["observed", "mean", "lower", "upper"]].to_dataframe(["statistic", "layer"])
    table = table.drop([("reciprocity", layer) for layer in network.undirected_layers]).dropna()
    missed = table[~table["observed"].between(table["lower"] - 1e-9, table["upper"] + 1e-9)]
    mutual = table.loc["reciprocity"].round(2)
    row = {"reciprocity": mutual["observed"].tolist(), "replicated": mutual["mean"].tolist()}
    return [row | {"missed": len(missed), "of": len(table), "which": list(missed.index)} | facts]


def planted(name: str, given: Arguments) -> list[Record]:
    """Layers of a group share 90% of the variance of their positions, in two dimensions."""
    n, sizes = PLANTED[int(name) % len(PLANTED)]
    rng, group = np.random.default_rng([given.seed, int(name)]), np.repeat(range(len(sizes)), sizes)
    u = 0.9**0.5 * rng.normal(size=(len(sizes), n, 2))[group]
    distances = np.array([pdist(own) for own in u + 0.1**0.5 * rng.normal(size=u.shape)])
    ties = rng.random(distances.shape) < ndtr(2 - 2 * distances)
    idata, _ = fit(mn.MultilayerNetwork([squareform(1.0 * own) for own in ties]), given)
    found = mn.correlation_summary(idata)
    truth = np.corrcoef(distances)[found["layer"], found["other_layer"]]
    table = {"related": group[found["layer"]] == group[found["other_layer"]]}
    table |= {"absolute error": abs(found["mean"] - truth), "called related": found["correlated"]}
    table["covered"] = (found["lower"] <= truth) & (truth <= found["upper"])
    return pd.DataFrame(table).to_dict("records")


def consensus(name: str, given: Arguments) -> list[Record]:
    network = read_data(name)
    idata, pairs = fit(network, given)[0], np.triu_indices(network.n_actors, 1)
    short = {"draws": given.draws, "chains": 2, "cores": 1, "progressbar": False}
    paper = mn.fit(network, 3, random_seed=given.seed, **short)
    return [
        {
            "density": network.summary()["density"].mean(),
            "recommended, calibrated": mn.consensus(idata, calibrated=True).values[pairs].mean(),
            "paper's model, calibrated": mn.consensus(paper, calibrated=True).values[pairs].mean(),
            "paper's model and formula": mn.consensus(paper).values[pairs].mean(),
        }
    ]


STUDIES: dict[str, tuple[Callable[[str, Arguments], list[Record]], Any]] = {
    "folds": (folds, SETS),
    "rivals": (rivals, ("lazega", "kapferer", "ckm", "copenhagen", "euair")),
    "checks": (checks, ("lazega", "kapferer", "ckm")),
    "planted": (planted, [str(n) for n in range(2 * len(PLANTED))]),
    "consensus": (consensus, SETS),
}


def run(study: str, name: str, given: Arguments) -> pd.DataFrame:
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    return pd.DataFrame(STUDIES[study][0](name, given)).assign(data=name).set_index("data")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=", ".join(STUDIES))
    parser.add_argument("--only", nargs="+", help="these networks")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="fits at once")
    parser.add_argument("--draws", type=int, default=500, help="per chain (default 500)")
    parser.add_argument("--stated", action="store_true", help="take soft guesses for facts")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with multiprocessing.get_context("spawn").Pool(given.jobs) as pool:
        for study in given.studies:
            names = [name for name in STUDIES[study][1] if name in (given.only or [name])]
            table = pd.concat(pool.starmap(run, [(study, n, given) for n in names], chunksize=1))
            if study == "planted":
                table = table.pivot_table(index="related", margins=True).assign(
                    pairs=[*table.groupby("related").size(), len(table)]
                )
            print(f"\n{study}\n{table.round(5).to_string()}", flush=True)


if __name__ == "__main__":
    main()
