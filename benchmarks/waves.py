"""Networks in waves under the recommended options.

    python benchmarks/waves.py [fits forecasts gradient] [--only NAME ...]

``fits`` are default fits. ``forecasts`` are of the last waves, each from those before it, with 2
chains of --draws. ``gradient`` is the cost of ten times the waves. MNLPM_SHARED names a folder with
data/ and rivals.py.
"""

import argparse
import os
import runpy
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from recommended import scores
from stored_fits import Record
from timing import seconds_per_call

import mnlpm_pymc as mn
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification

Arguments = argparse.Namespace
WEEKS = dict(enumerate([0, 3, 6, 9, 15, 21, 27], 1))
READING: dict[str, dict[str, Any]] = {
    "icews": {},
    "kapferer": {},
    "vandebunt": {"family": "ordinal", "times": WEEKS},
    "sampson": {"family": "ordinal"},
    "girls": {"time": "layer", "directed": False},
}
#: The number of last waves that are forecast.
FORECAST = {"icews": 3, "girls": 1, "thinned": 3, "calls": 2, "friends": 3, "best": 3}


def read(name: str) -> mn.MultilayerNetwork:
    if name in MADE:
        return MADE[name](np.random.default_rng(1))
    folder, options = Path(os.environ["MNLPM_SHARED"], "data", name), {"time": "time"}
    return mn.read_network(
        folder / "edges.csv", actors=folder / "actors.csv", **options | READING[name]
    )


def thinned(rng: np.random.Generator) -> mn.MultilayerNetwork:
    """icews with a tenth of its ties."""
    whole = read("icews")
    kept = whole.ties[rng.random(len(whole.ties)) < 0.1]
    return mn.MultilayerNetwork.from_indices(kept, whole.actors, whole.layers, times=whole.times)


def calls(rng: np.random.Generator) -> mn.MultilayerNetwork:
    """Eight weeks of contact on a graph with hubs, at rates that vary widely, and come and go."""
    import networkx as nx

    known = nx.to_numpy_array(nx.powerlaw_cluster_graph(n := 110, 2, 0.5, seed=1))
    rate = known * rng.lognormal(-0.7, 1.3, (n, n)) + 0.002 * (known @ known > 0) + 2e-4
    ties, mood = np.zeros((2, 8, n, n), bool), rng.normal(size=(n, n))
    for t in range(8):
        mood = 0.8 * mood + 0.6 * rng.normal(size=(n, n))
        ties[:, t] = np.triu(rng.poisson(rate * np.exp(mood) * [[[0.5]], [[1.5]]]), 1)
    return mn.MultilayerNetwork(ties | ties.swapaxes(2, 3), times=range(8))


def friends(rng: np.random.Generator, level: int = 3) -> mn.MultilayerNetwork:
    """vandebunt's ratings from this level up, where 3 is friendship and 4 best friends."""
    rated = read("vandebunt")
    return mn.MultilayerNetwork(rated.to_array() >= level, directed=True, times=WEEKS)


MADE: dict[str, Callable[..., mn.MultilayerNetwork]] = {"thinned": thinned, "calls": calls}
MADE |= {"friends": friends, "best": partial(friends, level=4)}


def fits(name: str, given: Arguments) -> Iterator[Record]:
    network, quiet = read(name), {"progressbar": False, "cores": 1, "random_seed": given.seed}
    once = {"draws": 1, "tune": 1, "chains": 1, "target_accept": 0.8}  # or it would tune again
    mn.fit(network, **mn.recommend(network), **once, **quiet)  # compiles
    started = time.process_time()
    idata = mn.fit(network, **mn.recommend(network), **quiet)
    seconds, found = time.process_time() - started, mn.diagnose(idata)
    row = {"K": idata.posterior.sizes["latent"], "converged": found.converged}
    row |= {"R-hat": found.max_rhat, "ESS": found.min_ess, "CPU s": seconds}
    row |= {"thin": idata.posterior.attrs.get("thin", 1), "divergences": found.divergences}
    yield row | {"slowest": found.table["ess_bulk"].idxmin()}


def forecasts(name: str, given: Arguments) -> Iterator[Record]:
    rival = runpy.run_path(str(Path(os.environ["MNLPM_SHARED"], "rivals.py")))["lagged_logistic"]
    network = read(name)
    options = mn.recommend(network) | {"draws": given.draws, "chains": given.chains, "cores": 1}
    options |= {"random_seed": given.seed, "progressbar": False}
    found = mn.cross_validate(network, split="time", folds=FORECAST[name], **options).predictions
    array = network.to_array() + np.where(np.eye(network.n_actors), np.nan, 0)
    axes = {"layer": network.layers, "source": network.actors, "target": network.actors}
    for label, own in found.groupby("time"):
        at = tuple(pd.Index(labels).get_indexer(own[dim]) for dim, labels in axes.items())
        theirs = rival(array[:, : (network.times or ()).index(label)])[at]
        for method, chance in ("ours", own["probability"].to_numpy()), ("rival", theirs):
            yield {"time": label, "method": method} | scores(own["tie"].to_numpy(), chance)


def gradient(name: str, given: Arguments) -> Iterator[Record]:
    def prepared(network: mn.MultilayerNetwork) -> Callable[[], object]:
        options = {"sociality": True, "memory": True, "link": "logit", "reciprocity": True}
        target = Target(network, Specification.create(network, 3, **options))
        x = np.random.default_rng(0).normal(0, 0.3, target.size)
        return partial(log_density, target.new_plan(), x, x.copy())

    runs, peaks = {}, {}
    for T in 4, 40, 400:
        network = mn.simulate(48, 2, directed=True, times=T, density=0.1, random_seed=0)[0]
        prepared(network)()  # compiles
        tracemalloc.start()
        runs[str(T)] = prepared(network)
        peaks[str(T)] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    for T, seconds in seconds_per_call(runs, 5).items():
        yield {"waves": T, "ms": 1000 * seconds, "peak MB": peaks[T]}


STUDIES = {
    "fits": (fits, [*READING]),
    "forecasts": (forecasts, [*FORECAST]),
    "gradient": (gradient, ["simulated"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--chains", type=int, default=2)
    parser.add_argument("--seed", type=int, default=2)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for study in given.studies:
        run, names = STUDIES[study]
        for name in (name for name in names if name in (given.only or names)):
            for row in run(name, given):
                cells = (
                    f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items()
                )
                print(study, name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
