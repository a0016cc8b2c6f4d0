"""Effective draws per CPU second: our NUTS, our Gibbs sampler and the hand-written baseline.

    python benchmarks/samplers.py [--sets wiring tech] [--seeds 3] [--jobs 1]

Each run has a process and one core to itself. Ours are whole calls of ``fit`` with its defaults.
The baseline's time leaves out its compilation, which is listed apart.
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

import mnlpm_pymc as mn

DIMENSIONS = {"wiring": 3, "tech": 6, "seven": 4, "girls": 3, "aarhus": 6, "micro": 6}
SAMPLERS = ("baseline", "nuts", "gibbs")
MONITORED = ["zeta", "theta", "sigma2", "kappa2", "mu_zeta", "mu_theta", "tau2_zeta", "tau2_theta"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def run_baseline(network: mn.MultilayerNetwork, K: int, seed: int, draws: int) -> dict[str, float]:
    import arviz as az
    import nutpie
    from handwritten import handwritten_model

    started = time.process_time()
    compiled = nutpie.compile_pymc_model(handwritten_model(network, K))
    ready = time.process_time()
    trace = nutpie.sample(compiled, draws=draws, chains=4, cores=1, seed=seed, progress_bar=False)
    seconds, names = time.process_time() - ready, [*MONITORED, "total"]
    ess, rhat = az.ess(trace, var_names=names), az.rhat(trace, var_names=names)
    return {
        "compile": ready - started,
        "seconds": seconds,
        "ess": min(float(ess[name].min()) for name in names),
        "rhat": max(float(rhat[name].max()) for name in names),
    }


def run_ours(network: mn.MultilayerNetwork, K: int, seed: int, sampler: str) -> dict[str, float]:
    import nutpie  # noqa: F401  (imports are not timed for the baseline either)

    options = {"sampler": sampler, "cores": 1, "random_seed": seed, "progressbar": False}
    fit, started = mn.fit, time.process_time()
    fit(mn.load_dataset("wiring"), 2, draws=10, tune=10, chains=1, **options)
    ready = time.process_time()
    idata = fit(network, K, **options)
    seconds, found = time.process_time() - ready, mn.diagnose(idata)
    return {
        "compile": ready - started,
        "seconds": seconds,
        "ess": found.min_ess,
        "rhat": found.max_rhat,
    }


def run_one(name: str, sampler: str, seed: int, baseline_draws: int) -> None:
    warnings.simplefilter("ignore")
    problem = mn.load_dataset(name), DIMENSIONS[name], seed
    row = (
        run_baseline(*problem, baseline_draws)
        if sampler == "baseline"
        else run_ours(*problem, sampler)
    )
    print(json.dumps(row | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))


def in_subprocess(job: tuple[str, str, int, int]) -> dict[str, float]:
    command = [sys.executable, __file__, "--one", json.dumps(job)]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=os.environ | ONE_THREAD)
    row = json.loads(done.stdout.splitlines()[-1])
    print(job[:3], row, file=sys.stderr, flush=True)
    return row | {"rate": row["ess"] / row["seconds"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=list(DIMENSIONS), choices=DIMENSIONS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one per core")
    parser.add_argument("--baseline-draws", type=int, default=500, help="per chain")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        return run_one(*json.loads(args.one))

    print("| set, K | sampler | ESS per s (range) | times baseline | ESS | worst R-hat ", end="")
    print("| CPU s | compile s | peak MB |\n| --- | --- |" + " ---: |" * 7)
    seeds = range(1, args.seeds + 1)
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = {
            (name, sampler): [
                pool.submit(in_subprocess, (name, sampler, seed, args.baseline_draws))
                for seed in seeds
            ]
            for name in args.sets
            for sampler in SAMPLERS
        }
        baseline = 1.0
        for (name, sampler), futures in runs.items():
            column = {key: [f.result()[key] for f in futures] for key in futures[0].result()}
            middle = {key: statistics.median(values) for key, values in column.items()}
            baseline = middle["rate"] if sampler == "baseline" else baseline
            print(
                f"| {name}, {DIMENSIONS[name]} | {sampler} | {middle['rate']:.3g} "
                f"({min(column['rate']):.3g}-{max(column['rate']):.3g}) "
                f"| {middle['rate'] / baseline:.1f} | {middle['ess']:.0f} "
                f"| {max(column['rhat']):.3f} "
                f"| {middle['seconds']:.1f} | {middle['compile']:.1f} "
                f"| {max(column['memory']):.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
