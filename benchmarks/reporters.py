"""Reporting error: coverage on planted surveys, and held-out reports on real ones.

    python benchmarks/reporters.py planted [--networks N]
    python benchmarks/reporters.py held-out [--only food tech tech_advice] [--folds N]

A planted survey asks 80 actors whom they gave to and who gave to them. Reporters differ, repeat
names, and 15% do not respond. MNLPM_SHARED names a folder with data/.
"""

import argparse
import os
import warnings
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import expit

import mnlpm_pymc as mn

N = 80


def planted(seed: int) -> tuple[mn.MultilayerNetwork, Any, pd.DataFrame]:
    """The survey, the true ties and the respondents' rates. None of it is the package's code."""
    rng, apart = np.random.default_rng(seed), ~np.eye(N, dtype=bool)
    place, (gives, gets) = rng.normal(size=(N, 2)), rng.normal(0, 0.5, (2, N))
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    odds = np.exp(-0.4 - 1.8 * distance + gives[:, None] + gets)
    weights = np.array([1 + 0 * odds, odds, odds.T, 5 * odds * odds.T]).cumsum(axis=0)
    state = (rng.random((N, N)) * weights[-1] > weights).sum(axis=0)
    ties = np.triu(state % 2, 1) + np.triu(state // 2, 1).T
    rates = {"recall": expit(rng.normal(0.4, 0.8, N)), "false_rate": rng.lognormal(-5.5, 0.5, N)}
    rates["repeat_rate"] = expit(rng.normal(-1.5, 0.7, N))
    recall, false, repeat = (own[:, None] for own in rates.values())
    gave, received = (rng.random((N, N)) < np.where(own, recall, false) for own in (ties, ties.T))
    received |= gave & (rng.random((N, N)) < repeat)
    answers, responded = 1.0 * np.array([gave, received]) * apart, rng.random(N) > 0.15
    answers[:, ~responded] = np.nan
    survey = mn.MultilayerNetwork(answers, layers=["gave", "received"], directed=True)
    return survey.gather_reports({"food": survey.layers}), ties, pd.DataFrame(rates)[responded]


def _covered(truth: Any, lower: Any, upper: Any) -> float:
    return float(np.mean((lower <= truth) & (truth <= upper)))


def recovery(seed: int) -> dict[str, float]:
    network, ties, rates = planted(seed)
    idata = mn.fit(network, **mn.recommend(network), random_seed=seed, progressbar=False)
    found = {"converged": float(mn.diagnose(idata).converged), "true ties": float(ties.sum())}
    summary = mn.true_network_summary(idata, random_seed=seed).loc["food"]
    found["estimated ties"] = summary.loc["ties", "mean"]
    for name, truth in ("ties", ties.sum()), ("reciprocity", (ties * ties.T).sum() / ties.sum()):
        found[f"{name} covered"] = _covered(truth, *summary.loc[name, ["lower", "upper"]])
    fitted = mn.reporter_rates(idata).loc["food"]
    for name in rates:
        ends = fitted[f"{name}_lower"], fitted[f"{name}_upper"]
        found[f"{name} covered"] = _covered(rates[name], *ends)
    between = mn.centrality_summary(mn.centrality(idata, "betweenness", random_seed=seed))
    whole = mn.MultilayerNetwork(ties, directed=True).to_networkx()[0]
    true_values = np.array([*nx.betweenness_centrality(whole).values()])
    found["betweenness covered"] = _covered(true_values, between["lower"], between["upper"])
    said = network.spread_reports().to_array()
    guesses = {"model": mn.tie_probabilities(idata).values[0], "union": np.fmax(*said)}
    for name, guess in (guesses | {"intersection": np.fmin(*said)}).items():
        found[f"squared error, {name}"] = np.nansum((np.nan_to_num(guess) - ties) ** 2) / ties.sum()
    return found


def real(name: str) -> mn.MultilayerNetwork:
    folder = Path(os.environ["MNLPM_SHARED"]) / "data" / name
    file, column = ("edges.csv", "reporter") if name == "food" else ("arcs.csv", "layer")
    return mn.read_network(folder / file, reporter=column, actors=folder / "actors.csv")


def held_out(name: str, n_folds: int) -> pd.DataFrame:
    """The same fifths of the reports, for the recommended model of each reading."""
    network = real(name)
    spread = network.spread_reports()
    folds = spread.adjacency.to_series().reset_index().query("source != target")
    folds["fold"] = np.random.default_rng(1).permutation(len(folds)) % 5
    settings = {"folds": folds[folds["fold"] < n_folds], "draws": 400, "chains": 2}
    rows = {}
    for way, own in {"reporting error": network, "reports as layers": spread}.items():
        found = mn.cross_validate(
            own, **mn.recommend(own), **settings, random_seed=1, progressbar=False
        )
        rows[way] = {score: getattr(found, score) for score in ("auc", "pr_auc", "log_loss")}
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["planted", "held-out"])
    parser.add_argument("--networks", type=int, default=20)
    parser.add_argument("--only", nargs="+", default=["food", "tech", "tech_advice"])
    parser.add_argument("--folds", type=int, default=5)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.what == "planted":
        print(pd.DataFrame(map(recovery, range(1, 1 + given.networks))).mean().round(3).to_string())
    for each in given.only if given.what == "held-out" else ():
        print(f"{each}\n{held_out(each, given.folds).round(4).to_string()}", flush=True)
