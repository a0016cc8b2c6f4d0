"""Prediction, CPU time and peak memory of ``fit(sampler="langevin")`` on large networks.

    python benchmarks/large_networks.py real        # euair and celegans, against degree products
    python benchmarks/large_networks.py scaling     # 10,000 and 100,000 simulated actors
    python benchmarks/large_networks.py scaling --against FOLDER   # with another release in FOLDER
    python benchmarks/large_networks.py cores       # time on the clock, by the number of cores

MNLPM_SHARED names a folder with ``data/NAME/{edges,actors}.csv``. Every fit is one chain, in a
process of its own, with compiled kernels loaded before the clock starts.
"""

import argparse
import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtr
from sklearn.metrics import roc_auc_score
from stored_fits import read_data

import mnlpm_pymc as mn
from mnlpm_pymc.network.dyads import among, upper
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.threads import available_cores

Network = mn.MultilayerNetwork
#: Of the simulated networks.
MEAN_DEGREES, SLAB = (10, 5, 2), 100_000
HELD_OUT_SHARE, HELD_OUT_NON_TIES = 0.2, 50_000
#: Uses only what every release has.
ELSEWHERE = """
import json, sys, time, warnings, numpy as np, mnlpm_pymc as mn
warnings.simplefilter("ignore")
given, options = np.load(sys.argv[1]), json.loads(sys.argv[2])
network = mn.MultilayerNetwork.from_indices(given["ties"], *map(range, given["shape"]))
network = network.hide(given["hidden"])
options |= {"sampler": "variational", "cores": 1, "progressbar": False, "log_likelihood": False}
mn.fit(network, **options | {"tune": 2, "draws": 2})  # compiles
started = time.process_time()
attrs = mn.fit(network, **options).posterior.attrs
found = {name: int(attrs[name]) for name in ("steps", "langevin_steps", "stopping_rule_met")}
print(json.dumps(found | {"fit_s": time.process_time() - started}))
"""


def _ties(points: np.ndarray, sharpness: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Slab by slab from the left, each with the ties that reach beyond it."""
    order, reach = np.argsort(points[:, 0]), 6.5 / sharpness
    for first in range(0, len(points), SLAB):
        edge = points[order[first : first + SLAB][-1], 0]
        near = np.sort(order[first:][points[order[first:], 0] <= edge + reach])
        own = points[near]
        pairs = KDTree(own).query_pairs(reach, output_type="ndarray")
        uniform = rng.random(len(pairs))
        pairs, uniform = pairs[uniform < 0.5], uniform[uniform < 0.5]  # no chance is higher
        one, other = own[pairs[:, 0]], own[pairs[:, 1]]
        tied = uniform < ndtr(-sharpness * np.hypot(*(one - other).T))
        yield near[pairs[tied & (np.minimum(one[:, 0], other[:, 0]) <= edge)]]


def sparse_simulation(n: int, ties: list[int], seed: int) -> tuple[Network, Any]:
    """The paper's model at K=2 with zeta=0 and about so many ties a layer, and its predictor.

    A k-d tree lists the pairs whose predictor is above -6.5. The rest, each with a probability
    below 1e-10, are left untied.
    """
    rng, found, sharpness = np.random.default_rng(seed), [], []
    spread = 0.05
    positions = rng.normal(size=(n, 2)) + spread * rng.normal(size=(len(ties), n, 2))
    for j, (points, count) in enumerate(zip(positions, ties, strict=True)):
        # For short ranges, a pair's chance of a tie is 1 / (8 variance sharpness^2).
        sharpness.append(np.sqrt(n * (n - 1) / (16 * (1 + spread**2) * count)))
        pairs = np.concatenate([*_ties(points, sharpness[j], rng)])
        found.append(np.column_stack([np.full(len(pairs), j), pairs]))

    def predictor(dyads: np.ndarray) -> np.ndarray:
        j, a, b = dyads.T
        return -np.array(sharpness)[j] * np.linalg.norm(positions[j, a] - positions[j, b], axis=1)

    return Network.from_indices(np.concatenate(found), range(n), range(len(ties))), predictor


def hold_out(network: Network, seed: int) -> np.ndarray:
    """A random fifth of the ties, and non-ties drawn uniformly from all layers."""
    rng, n = np.random.default_rng(seed), network.n_actors
    ties = rng.permutation(network.ties)[: int(HELD_OUT_SHARE * len(network.ties))]
    others = upper(rng.integers((network.n_layers, n, n), size=(HELD_OUT_NON_TIES, 3)))
    others = others[(others[:, 1] != others[:, 2]) & ~among(others, network.ties, n)]
    return np.concatenate([ties, np.unique(others, axis=0)])


def degree_products(training: Network, dyads: np.ndarray) -> dict[str, np.ndarray]:
    """Expected ties from degrees alone: the layer's own, and those smoothed by all layers'."""
    degree = np.zeros((training.n_layers, training.n_actors))
    for end in 1, 2:
        np.add.at(degree, (training.ties[:, 0], training.ties[:, end]), 1)
    total, overall = degree.sum(axis=1), degree.sum(axis=0) + 1
    smoothed = (degree + total[:, None] * overall / overall.sum()) / 2
    j, a, b = dyads.T
    named = {"degree product": degree, "smoothed degree product": smoothed}
    return {name: d[j, a] * d[j, b] / np.maximum(total[j], 1) for name, d in named.items()}


def areas(network: Network, dyads: np.ndarray, score: np.ndarray) -> dict[str, float]:
    """AUC over all layers together, and within layers (averaged with their ties as weights)."""
    y = among(dyads, network.ties, network.n_actors)
    layers = [dyads[:, 0] == j for j in np.unique(dyads[y, 0])]
    within = [roc_auc_score(y[rows], score[rows]) for rows in layers]
    weights = [y[rows].sum() for rows in layers]
    return {"auc": roc_auc_score(y, score), "auc_within": np.average(within, weights=weights)}


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, ru_maxrss starts from the parent's
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure(network: Network, dyads: np.ndarray, options: dict[str, Any]) -> dict[str, Any]:
    table = pd.DataFrame(dyad_labels(network, dyads))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for n in 50, 2000:  # summed, and sampled
            small = sparse_simulation(n, [n, n], 0)[0]
            mn.fit(small, progressbar=False, **options | {"tune": 2, "draws": 2})
    training, started, clock = network.hide(dyads), time.process_time(), time.perf_counter()
    idata = mn.fit(training, progressbar=False, log_likelihood=False, **options)
    fitted, clock = time.process_time(), time.perf_counter() - clock
    with tempfile.TemporaryDirectory() as folder:
        path = mn.save(idata, Path(folder) / "fit.nc")
        del idata
        idata = mn.load(path)
    mn.diagnose(idata)
    out = areas(network, dyads, mn.tie_probabilities(idata, table).values)
    out |= {"fit_s": fitted - started, "clock_s": clock, "after_s": time.process_time() - fitted}
    out |= {"peak_MB": peak_megabytes(), "draws": idata.posterior.sizes["draw"]}
    attrs = idata.posterior.attrs
    return out | {name: attrs[name] for name in ("steps", "langevin_steps", "stopping_rule_met")}


def measure(network: Network, dyads: np.ndarray, **options: Any) -> dict[str, Any]:
    """Hide the dyads, fit, save, load, diagnose and predict, all in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        options = {"sampler": "langevin", "chains": 1, "cores": 1} | options
        return pool.submit(_measure, network, dyads, options).result()


def elsewhere(release: Path, network: Network, dyads: np.ndarray, **options: Any) -> dict[str, Any]:
    """The time of the same fit by the package in the folder ``release``."""
    with tempfile.TemporaryDirectory() as folder:
        path, shape = Path(folder, "network.npz"), (network.n_actors, network.n_layers)
        np.savez(path, ties=network.ties, hidden=dyads, shape=shape)
        command = [sys.executable, "-c", ELSEWHERE, path, json.dumps(options)]
        variables = os.environ | {"PYTHONPATH": str(release.resolve())}
        return json.loads(subprocess.check_output(command, cwd=folder, env=variables))


def show(rows: dict[Any, dict[str, Any]]) -> None:
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(3).to_string(na_rep=""), end="\n\n", flush=True)


def baselines(network: Network, dyads: np.ndarray) -> dict[str, dict[str, float]]:
    scores = degree_products(network.hide(dyads), dyads)
    return {name: areas(network, dyads, score) for name, score in scores.items()}


def real(args: argparse.Namespace) -> None:
    for name in "euair", "celegans":
        network = read_data(name)
        dyads, options = hold_out(network, args.seed), {"K": args.K, "random_seed": args.seed}
        rows = {"default": measure(network, dyads, **options)}
        rows["sociality"] = measure(network, dyads, sociality=True, **options)
        print(name)
        show(rows | baselines(network, dyads))


def simulated(n: int, seed: int) -> tuple[Network, Any, np.ndarray]:
    network, truth = sparse_simulation(n, [n * degree // 2 for degree in MEAN_DEGREES], seed)
    print(f"{n:,} actors, {len(network.ties):,} ties")
    return network, truth, hold_out(network, seed)


def scaling(args: argparse.Namespace) -> None:
    for n in args.actors:
        network, truth, dyads = simulated(n, args.seed)
        options = {"K": args.K, "tune": args.tune, "random_seed": args.seed}
        rows = {"default": measure(network, dyads, **options)}
        if args.against:
            rows["other release"] = other = elsewhere(args.against, network, dyads, **options)
            print(f"Share of the other's time: {rows['default']['fit_s'] / other['fit_s']:.3f}")
        rows["true parameters"] = areas(network, dyads, truth(dyads))
        show(rows | baselines(network, dyads))


def cores(args: argparse.Namespace) -> None:
    network, _, dyads = simulated(args.actors[0], args.seed)
    options = {"K": args.K, "random_seed": args.seed}
    show({n: measure(network, dyads, cores=n, **options) for n in sorted({1, available_cores()})})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, scaling, cores)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("-K", type=int, default=2)
    parser.add_argument("--actors", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tune", type=int)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
