"""The cost of one log density and gradient: stock PyTensor, our Ops, and the density of ``fit``.

python benchmarks/gradient.py
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import nutpie
from handwritten import handwritten_model
from timing import seconds_per_call

import mnlpm_pymc as mn
from mnlpm_pymc.inference.target import Target
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.specification import Specification

K = 6


def as_nutpie_calls_it(model: Any) -> Callable[[], object]:
    compiled = nutpie.compile_pymc_model(model)
    x = 0.5 * np.random.default_rng(0).standard_normal(compiled.n_dim)
    return lambda: compiled.logp_func.vm.jit_fn(x)


def main() -> None:
    network = mn.load_dataset("aarhus")
    target = Target(network, Specification.create(network, K))
    x = 0.5 * np.random.default_rng(0).standard_normal(target.size)
    plan, grad = target.new_plan(), np.empty(target.size)
    times = seconds_per_call(
        {
            "stock PyTensor": as_nutpie_calls_it(handwritten_model(network, K)),
            "`build_model`": as_nutpie_calls_it(mn.build_model(network, K)),
            "`fit`": lambda: log_density(plan, x, grad),
        },
        calls=200,
    )
    print(f"| aarhus, K={K} | µs | ns per dyad | times faster |\n| --- | ---: | ---: | ---: |")
    for name, seconds in times.items():
        ratio, per_dyad = times["stock PyTensor"] / seconds, 1e9 * seconds / network.n_dyads
        print(f"| {name} | {1e6 * seconds:.0f} | {per_dyad:.1f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
