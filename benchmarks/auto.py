"""The CPU time of the whole of ``mnlpm fit --auto``, with its tables and pages.

    python benchmarks/auto.py [--against FOLDER] [--seed N] [--held-out] [NETWORK ...]

FOLDER is another checkout of the package. MNLPM_SHARED names a folder with ``data/``. Each command
has one core, and runs after a very short one that compiles its kernels. ``--held-out`` instead
scores a fit with the recommended options on a hidden fifth of the dyads.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DATA = Path(os.environ.get("MNLPM_SHARED", "."), "data").absolute()
#: Each network's file of ties, and how to read it.
NETWORKS: dict[str, tuple[str, dict[str, Any]]] = {
    "lazega": ("arcs.csv", {"directed": True}),
    "schools": ("edges.csv", {"directed": True, "within": "school"}),
    "icews": ("edges.csv", {"time": "time"}),
    "bats": ("edges.csv", {"bipartite": True}),
    "ckm": ("edges.csv", {"directed": True}),
}
SHORT = "--chains 1 --draws 20 --tune 20 --target-accept 0.8"
SUMMARY = """
import json, mnlpm_pymc as mn
fit = mn.load("results/fit.nc")
found, attrs = mn.diagnose(fit), fit.posterior.attrs
print(json.dumps({
    "sampling s": round(float(attrs["sampling_time"])), "converged": bool(found.converged),
    "R-hat": round(found.max_rhat, 3), "ESS": round(found.min_ess),
    "diverged": found.divergences, "target_accept": float(attrs["target_accept"]),
    "draws": fit.posterior.sizes["draw"], "thin": int(attrs.get("thin", 1)),
}))
"""
HELD_OUT = """
import json, sys, numpy as np, mnlpm_pymc as mn
file, actors, reading, seed = json.loads(sys.argv[1])
network = mn.read_network(file, actors=actors, **reading)
y = network.adjacency
hidden = np.random.default_rng(seed).random(y.shape) < 0.2
if not network.directed and not network.bipartite:
    hidden = np.triu(hidden)
fold = y.where(hidden).to_series().dropna().index.to_frame(index=False).assign(fold=0)
fold = fold[fold["source"] != fold["target"]]
options = mn.recommend(network) | {"random_seed": seed, "cores": 1, "progressbar": False}
print(mn.cross_validate(network, folds=fold, **options))
"""


def python(checkout: Path, folder: str, *arguments: str) -> tuple[float, str]:
    """The CPU seconds of a new interpreter, and what it printed."""
    environment, before = os.environ | {"PYTHONPATH": str(checkout)}, os.times()
    command = [sys.executable, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return sum(os.times()[2:4]) - sum(before[2:4]), done.stdout.strip()


def whole_command(checkout: Path, name: str, seed: int) -> float:
    file, reading = NETWORKS[name]
    command = ["-m", "mnlpm_pymc", "fit", str(DATA / name / file), "--auto", "--cores", "1"]
    command += ["--actors", str(DATA / name / "actors.csv"), "--seed", str(seed)]
    command += [f"--{key}" + f"={value}" * (value is not True) for key, value in reading.items()]
    with tempfile.TemporaryDirectory() as folder:
        python(checkout, folder, *command, *SHORT.split(), "--out", "short")
        seconds = python(checkout, folder, *command)[0]
        size = Path(folder, "results", "fit.nc").stat().st_size / 1e6
        summary = python(checkout, folder, "-c", SUMMARY)[1]
    print(f"{name}, {checkout.name}: {seconds:.1f} CPU s, {size:.1f} MB, {summary}", flush=True)
    return seconds


def held_out(checkout: Path, name: str, seed: int) -> None:
    file, reading = NETWORKS[name]
    given = json.dumps([str(DATA / name / file), str(DATA / name / "actors.csv"), reading, seed])
    with tempfile.TemporaryDirectory() as folder:
        print(f"{name}, {checkout.name}:", python(checkout, folder, "-c", HELD_OUT, given)[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=list(NETWORKS), metavar="|".join(NETWORKS))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--held-out", action="store_true")
    given = parser.parse_args()
    checkouts = [Path(__file__).resolve().parents[1], *filter(None, [given.against])]
    for name in given.networks:
        measure = held_out if given.held_out else whole_command
        ours, *other = (measure(checkout.resolve(), name, given.seed) for checkout in checkouts)
        if ours and other:
            print(f"{name}: ratio {ours / other[0]:.2f}", flush=True)


if __name__ == "__main__":
    main()
