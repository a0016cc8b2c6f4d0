"""The cost of one gradient: by family, exact, surrogate, of the probit alone, and through PyTensor.

    python benchmarks/gradient.py

MNLPM_SHARED names a folder with ``data/``.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import nutpie
from handwritten import handwritten_model
from stored_fits import print_table, read_nominations
from timing import seconds_per_call

import mnlpm_pymc as mn
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.kernels.density import log_density, run_tile, surrogate_gradient
from mnlpm_pymc.model.density.plan import BoundKernel, Coordinates, Plan
from mnlpm_pymc.model.density.target import Target

CASES = ("aarhus", 6), ("micro", 6), ("ckm", 2), ("copenhagen", 2), ("ckm", "recommended")


@numba.njit
def all_tiles(plan: Plan) -> None:
    for tile in plan.tiles:
        run_tile(plan, tile)


def likelihood_alone(target: Target, x: np.ndarray) -> Callable[[], object]:
    """The exact log-likelihood and slope of every dyad, for a predictor that is a constant."""
    log_density(plan := target.new_plan(), x, np.empty(x.size))
    workspace, tiles = plan.workspace, target.dyads.tiles
    intercept = BoundKernel(target.spec.terms[0].kernel, workspace.fields, skipped=["pull"])
    scores = [
        BoundKernel(kernel, workspace.fields, skipped=["share"])
        for kernel in workspace.kernels
        if hasattr(kernel, "score")
    ]
    unused = Coordinates(np.zeros(0), np.zeros(0), 0)
    return partial(all_tiles, Plan(workspace, [intercept, *scores], unused, tiles, tiles))


def as_nutpie_calls_it(model: Any) -> Callable[[], object]:
    compiled = nutpie.compile_pymc_model(model)
    x = 0.5 * np.random.default_rng(0).standard_normal(compiled.n_dim)
    return lambda: compiled.logp_func.vm.jit_fn(x)


def prepared(network: mn.MultilayerNetwork, K: int, **options: Any) -> tuple[Target, Any, Any]:
    """The density, a point and room for its gradient."""
    target = Target(network, split_options("fit", network, K, options)[0])
    x, grad = 0.5 * np.random.default_rng(0).standard_normal((2, target.size))
    return target, x, grad


def families() -> None:
    rivals = {}
    for family in "binary", "count", "ordinal", "continuous", "positive":
        network = mn.simulate(150, 3, K=3, family=family, directed=True, random_seed=1)[0]
        target, x, grad = prepared(network, 3)
        rivals["surrogate", family] = partial(surrogate_gradient, target.new_plan(), x, grad)
        rivals["exact", family] = partial(log_density, target.new_plan(), x, grad)
    times = seconds_per_call(rivals, calls=50)
    rows: dict[str, Any] = {}
    for (kind, family), seconds in times.items():
        cell = f"{1e9 * seconds / network.n_dyads:.2f} ({seconds / times[kind, 'binary']:.1f})"
        rows.setdefault(kind, {"gradient": kind})[family] = cell
    print_table("Nanoseconds a dyad (times binary)", list(rows.values()))


def main() -> None:
    families()
    rows = []
    for name, K in CASES:
        network = read_nominations(name)
        options = {"K": K} if isinstance(K, int) else mn.recommend(network)
        target, x, grad = prepared(network, **options)
        rivals = {
            "surrogate": partial(surrogate_gradient, target.new_plan(), x, grad),
            "exact": partial(log_density, target.new_plan(), x, grad),
            "likelihood alone": likelihood_alone(target, x),
        }
        if not rows:
            rivals["`build_model`"] = as_nutpie_calls_it(mn.build_model(network, K))
            rivals["baseline"] = as_nutpie_calls_it(handwritten_model(network, K))
        times = seconds_per_call(rivals, calls=max(10, 2_000_000 // network.n_dyads))
        cells = {
            rival: f"{1e9 * seconds / network.n_dyads:.2f}" for rival, seconds in times.items()
        }
        rows.append({"set, K": f"{name}, {K}"} | cells)
    print_table("Nanoseconds a dyad", rows)


if __name__ == "__main__":
    main()
