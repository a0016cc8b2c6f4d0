"""How much WAIC varies between single chains of the paper's own sampler, at the paper's length.

    python benchmarks/paper_sampler.py girls 2 3

Each chain is the plain algorithm: 100,000 sweeps of burn-in, then 100,000 more, from random
positions. MNLPM_SHARED names the folder with data/.
"""

import argparse

import numpy as np
from stored_fits import read_data

from mnlpm_pymc.analysis.fit_quality.criteria import estimate_waics
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.inference.gibbs.chain import Chain
from mnlpm_pymc.inference.results.assembly import Draws, as_fitted
from mnlpm_pymc.model.specification import Specification


def one_chain(name: str, K: int, rng: np.random.Generator) -> float:
    network = read_data(name)
    spec = Specification.create(network, K)
    chain = Chain(network, spec, extra_moves=False, sweeps=100)
    values, kept = chain.start(rng), []
    values["u"] = rng.normal(0, 1 / 3, values["u"].shape)
    for n in range(2000):
        values, _ = chain.advance(values, rng, tune=n < 1000)
        kept.append(values)
    draws = Draws({key: np.array([[draw[key] for draw in kept[1000:]]]) for key in values})
    fit = as_fitted(network, spec, draws)
    return estimate_waics(fit, WeightedDyads.every(fit))["paper"].waic


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("K", type=int, nargs="+")
    arguments = parser.parse_args()
    for K in arguments.K:
        waics = [one_chain(arguments.name, K, rng) for rng in np.random.default_rng(1).spawn(5)]
        print(f"{arguments.name}, K={K}:", ", ".join(f"{waic:.0f}" for waic in sorted(waics)))
