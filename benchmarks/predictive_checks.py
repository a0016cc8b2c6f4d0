"""Time the predictive check against NetworkX, and the other analyses that could be slow.

python benchmarks/predictive_checks.py [--actors 3000]
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import networkx as nx
import numpy as np

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.prediction import links

NETWORKX_REPLICAS = 20


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def with_networkx(adjacency: np.ndarray) -> float:
    """The same statistics, one graph at a time."""
    graph = nx.from_numpy_array(adjacency)
    lengths = [d for _, row in nx.shortest_path_length(graph) for d in row.values() if d]
    centrality = nx.eigenvector_centrality(graph, max_iter=10_000)
    structure = nx.transitivity(graph) + nx.degree_assortativity_coefficient(graph)
    return nx.density(graph) + structure + np.mean(lengths) + np.mean(list(centrality.values()))


def checks(name: str, K: int, replicas: int) -> None:
    # Short chains: the cost of a replica does not depend on convergence.
    short = {"draws": 250, "tune": 250, "chains": 2, "progressbar": False, "random_seed": 1}
    idata = mn.fit(mn.load_dataset(name), K, **short)
    check = partial(mn.predictive_check, idata, random_seed=1)
    check(replicas=2)  # compiles
    own, _ = timed(partial(check, replicas=replicas))
    peer, _ = timed(partial(check, replicas=NETWORKX_REPLICAS, statistics={"nx": with_networkx}))
    ratio = (peer / (NETWORKX_REPLICAS + 1)) / (own / replicas)
    groups, _ = timed(partial(mn.actor_groups, idata))
    print(f"{name}: {replicas:,} replicas in {own:.1f} CPU-s, {ratio:.0f} times NetworkX's speed")
    print(f"{name}: actor_groups in {groups:.2f} CPU-s")


def ranking(n_actors: int, exact: bool) -> None:
    truth = {"zeta": 1.0, "theta": 2.0, "kappa2": 1.0, "sigma2": 0.01}
    network, _ = mn.simulate(n_actors=n_actors, n_layers=2, K=2, random_seed=1, **truth)
    idata = mn.fit(network, 2, sampler="langevin", chains=1, random_seed=1, progressbar=False)
    rank = partial(mn.predict_links, idata, top=1000)
    mn.predict_links(idata, dyads=[(network.layers[0], *network.actors[:2])])  # compiles
    tracemalloc.start()
    seconds, table = timed(rank)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    n_draws = idata.posterior.sizes["chain"] * idata.posterior.sizes["draw"]
    print(f"top 1,000 of {network.n_dyads:,} dyads, {n_draws} draws: {seconds:.1f} CPU-s, ", end="")
    print(f"{peak:.0f} MB beyond the fit")
    if exact:
        with mock.patch.object(links, "MAX_EXACT_WORK", np.inf):
            slow, full = timed(rank)
        shared = len(table.merge(full, on=["layer", "source", "target"]))
        print(f"without the shortlist: {slow / seconds:.1f} times as long, {shared} rows in common")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actors", type=int, default=3000, help="size of the ranked network")
    parser.add_argument("--exact", action="store_true", help="also rank without the shortlist")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    warnings.simplefilter("ignore", RuntimeWarning)  # NetworkX, on graphs with equal degrees
    checks("wiring", 3, 10_000)
    checks("aarhus", 6, 1_000)
    ranking(arguments.actors, arguments.exact)
