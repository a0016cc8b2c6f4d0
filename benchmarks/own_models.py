"""The speed of the MNLPM inside PyMC. Each case runs in a new process with an empty PyTensor cache.

    python benchmarks/own_models.py [--against FOLDER] [CASE ...]

sample: on lazega's recommended model, ``fit`` beside ``mn.sample`` with a score regressed on eta.
paper, valued, waves: nutpie's CPU time to compile and for a gradient, also in the checkout FOLDER.
The package's own kernels are compiled beforehand. MNLPM_SHARED names a folder with ``data/``.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import mnlpm_pymc as mn

DATA = Path(os.environ.get("MNLPM_SHARED", "."), "data").absolute()
CASES = "sample", "paper", "valued", "waves"
QUIET = {"random_seed": 1, "cores": 1, "progressbar": False}


def problem(case: str) -> tuple[mn.MultilayerNetwork, dict[str, Any]]:
    if case == "paper":
        return mn.load_dataset("aarhus"), {"K": 3}
    if case == "valued":
        network = mn.simulate(40, 2, family="count", directed=True, random_seed=1)[0]
    elif case == "waves":
        girls = mn.load_dataset("girls", directed=True).to_array()
        network = mn.MultilayerNetwork(girls[None], directed=True, times=[1, 2, 3])
    else:
        network = mn.read_network(DATA / "lazega" / "arcs.csv", directed=True)
    return network, {name: own for name, own in mn.recommend(network).items() if name != "sampler"}


def with_a_score(network: mn.MultilayerNetwork, options: dict[str, Any]) -> dict[str, float]:
    import pymc as pm

    fitted = mn.fit(network, **options, **QUIET)
    first_axis = fitted.posterior["eta"].mean(("chain", "draw")).values[:, 0]
    scores = np.random.default_rng(0).normal(first_axis / first_axis.std(), 1)
    with pm.Model():
        space = mn.add_mnlpm(network, **options)
        pm.Normal("score", space.eta @ pm.Normal("b", shape=options["K"]), 1, observed=scores)
        sampled = mn.sample(**QUIET)
    ours, own = (
        mn.diagnose(each).min_ess / each.posterior.attrs["sampling_time"]
        for each in (fitted, sampled)
    )
    compiling = sampled.posterior.attrs["compile_time"]
    return {"fit ESS/s": ours, "sample ESS/s": own, "ratio": own / ours, "compiling": compiling}


def under_nutpie(network: mn.MultilayerNetwork, options: dict[str, Any]) -> dict[str, float]:
    import nutpie

    started = time.process_time()
    compiled = nutpie.compile_pymc_model(mn.build_model(network, **options))
    ready = time.process_time()
    given = {"chains": 1, "seed": 1, "progress_bar": False, "maxdepth": 7}
    found = nutpie.sample(compiled, tune=400, draws=20, **given)
    steps = sum(
        own["n_steps"].values.sum() for own in (found.sample_stats, found.warmup_sample_stats)
    )
    return {
        "compiling": ready - started,
        "ms a gradient": 1e3 * (time.process_time() - ready) / steps,
    }


def measure(checkout: Path, case: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        environment = {"PYTHONPATH": str(checkout), "PYTENSOR_FLAGS": f"base_compiledir={cache}"}
        command = [sys.executable, __file__, "--here", case]
        done = subprocess.run(
            command, stdout=subprocess.PIPE, check=True, env=os.environ | environment
        )
    found: dict[str, float] = json.loads(done.stdout.splitlines()[-1])
    print(f"{case}, {checkout.name}:", *(f"{name} {own:.3g};" for name, own in found.items()))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="|".join(CASES))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    for case in given.cases:
        if given.here:
            network, options = problem(case)
            if hasattr(mn, "sample"):  # an earlier release's graph does not run these kernels
                mn.fit(network, draws=4, tune=4, target_accept=0.8, **options, **QUIET)
            print(
                json.dumps((with_a_score if case == "sample" else under_nutpie)(network, options))
            )
            continue
        ours = measure(Path(__file__).resolve().parents[1], case)
        if given.against and case != "sample":
            ratio = measure(given.against.resolve(), case)["ms a gradient"] / ours["ms a gradient"]
            print(f"{case}: {ratio:.1f} times as fast")


if __name__ == "__main__":
    main()
