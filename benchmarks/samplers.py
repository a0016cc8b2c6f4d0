"""Effective draws per CPU second, beside a release, ergmx and the hand-written baseline.

    python benchmarks/samplers.py --release PYTHON [--sets wiring ckm] [--seeds 3] [--jobs 1]

PYTHON is an interpreter that has the release and ergmx installed. Each run has a process and one
core to itself. Ours are whole calls of ``fit``, with its defaults except for ``SHORTER``.
Compiling is left out of all times. MNLPM_SHARED names a folder with ``data/``.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mnlpm_pymc as mn

DIMENSIONS = {"copenhagen": 2, "ckm": 2, "micro": 6, "aarhus": 6, "tech": 6, "girls": 3}
DIMENSIONS |= {"seven": 4, "wiring": 3, "friendship": 2}
#: Left to itself, the release would sample these for up to an hour.
SHORTER = {"copenhagen": {"chains": 2, "draws": 400}, "ckm": {"draws": 1000}}
LARGE, ELSEWHERE = ("ckm", "copenhagen"), ("release", "ergmx")
SAMPLERS = ("release", "hmc", "nuts", "gibbs", "baseline", "ergmx", "recommended")
MONITORED = ["zeta", "theta", "sigma2", "kappa2", "mu_zeta", "mu_theta", "tau2_zeta", "tau2_theta"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


Row = dict[str, float]


def applies(name: str, sampler: str) -> bool:
    only = {
        "ergmx": ["friendship"],
        "recommended": ["ckm"],
        "baseline": ["wiring", "seven", "girls", "tech", "aarhus"],
        "gibbs": ["wiring", "girls", "aarhus"],
        "nuts": ["wiring", "girls", "aarhus"],
    }
    return name in only.get(sampler, DIMENSIONS)


def read(name: str) -> mn.MultilayerNetwork:
    folder = Path(os.environ["MNLPM_SHARED"], "data", "lazega" if name == "friendship" else name)
    options = {"layers": [name]} if name == "friendship" else {}
    ties, actors = folder / "edges.csv", folder / "actors.csv"
    return mn.read_network(ties, actors=actors, directed=name == "ckm", **options)


def run_baseline(network: mn.MultilayerNetwork, K: int, seed: int) -> Row:
    import arviz as az
    import nutpie
    from handwritten import handwritten_model

    compiled = nutpie.compile_pymc_model(handwritten_model(network, K))
    ready = time.process_time()
    trace = nutpie.sample(compiled, draws=500, chains=4, cores=1, seed=seed, progress_bar=False)
    seconds, names = time.process_time() - ready, [*MONITORED, "total"]
    ess, rhat = az.ess(trace, var_names=names), az.rhat(trace, var_names=names)
    return {
        "seconds": seconds,
        "ess": min(float(ess[name].min()) for name in names),
        "rhat": max(float(rhat[name].max()) for name in names),
    }


def run_ergmx(network: mn.MultilayerNetwork, K: int, seed: int) -> Row:
    """Judged on the two quantities that its model shares with ours, and timed on MCMC alone."""
    import arviz as az
    import ergmx
    import networkx as nx

    graph, ready = nx.from_numpy_array(network.to_array()[0]), time.process_time()
    sample = ergmx.ergmm(graph, f"euclidean(d={K})", seed=seed, tofit=("mcmc",)).sample
    seconds, series = (
        time.process_time() - ready,
        [sample[n].reshape(4, -1) for n in ("lpY", "beta")],
    )
    ess, rhat = ([float(measure(values)) for values in series] for measure in (az.ess, az.rhat))
    return {"seconds": seconds, "ess": min(ess), "rhat": max(rhat)}


def run_ours(network: mn.MultilayerNetwork, **options: object) -> Row:
    """Uses only what the first release had."""
    options |= {"cores": 1, "progressbar": False}
    few = mn.MultilayerNetwork(network.to_array()[:, :20, :20], directed=network.directed)
    mn.fit(few, **options | {"draws": 10, "tune": 10, "chains": 1})  # loads the kernels
    ready = time.process_time()
    idata = mn.fit(network, **options)
    seconds, memory = time.process_time() - ready, peak_megabytes()
    found = mn.diagnose(idata)
    row = {"seconds": seconds, "ess": found.min_ess, "rhat": found.max_rhat, "memory": memory}
    return row | {"converged": found.converged}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def run_one(name: str, sampler: str, seed: int) -> None:
    warnings.simplefilter("ignore")
    network, K = read(name), DIMENSIONS[name]
    if sampler in ("baseline", "ergmx"):
        row = (run_baseline if sampler == "baseline" else run_ergmx)(network, K, seed)
        row["converged"] = row["rhat"] <= 1.01 and row["ess"] >= 400
    else:
        options = mn.recommend(network) if sampler == "recommended" else {"K": K}
        options |= {"sampler": sampler} if sampler in ("gibbs", "nuts") else {}
        options |= {} if sampler == "recommended" else SHORTER.get(name, {})
        row = run_ours(network, random_seed=seed, **options)
    print(json.dumps({"memory": peak_megabytes()} | row))


def in_subprocess(python: str, job: tuple[str, str, int]) -> Row:
    variables = os.environ | ONE_THREAD
    if python != sys.executable:
        variables.pop("PYTHONPATH", None)
    done = subprocess.check_output([python, __file__, "--one", json.dumps(job)], env=variables)
    row = json.loads(done.splitlines()[-1])
    print(job, row, file=sys.stderr, flush=True)
    return row | {"rate": row["ess"] / row["seconds"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", metavar="PYTHON")
    parser.add_argument("--sets", nargs="+", default=list(DIMENSIONS), choices=DIMENSIONS)
    parser.add_argument("--samplers", nargs="+", default=SAMPLERS, choices=SAMPLERS)
    parser.add_argument("--seeds", type=int, default=3, help="runs that take minutes have one")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one per core")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        return run_one(*json.loads(args.one))

    cases = [(name, each) for name in args.sets for each in args.samplers if applies(name, each)]
    cases = [case for case in cases if args.release or case[1] not in ELSEWHERE]
    print(
        "| set, K | sampler | ESS per s (range) | times the first | ESS | R-hat | converged ",
        end="",
    )
    print("| CPU s | peak MB |\n| --- | --- |" + " ---: |" * 7)
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = {}
        for name, sampler in cases:
            slow = sampler in ("baseline", "gibbs", "nuts") or name in LARGE
            python = args.release if sampler in ELSEWHERE else sys.executable
            jobs = [(name, sampler, seed + 1) for seed in range(1 if slow else args.seeds)]
            runs[name, sampler] = [pool.submit(in_subprocess, python, job) for job in jobs]
        first: dict[str, float] = {}
        for (name, sampler), futures in runs.items():
            column = {key: [f.result()[key] for f in futures] for key in futures[0].result()}
            middle = {key: statistics.median(values) for key, values in column.items()}
            print(
                f"| {name}, {DIMENSIONS[name]} | {sampler} | {middle['rate']:.3g} "
                f"({min(column['rate']):.3g}-{max(column['rate']):.3g}) "
                f"| {middle['rate'] / first.setdefault(name, middle['rate']):.3g} "
                f"| {middle['ess']:.0f} | {max(column['rhat']):.3f} "
                f"| {sum(column['converged'])} of {len(futures)} "
                f"| {middle['seconds']:.1f} | {max(column['memory']):.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
