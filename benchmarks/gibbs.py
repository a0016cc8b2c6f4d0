"""The Gibbs sampler: a plain sweep against a scalar one, and the default against the plain one.

python benchmarks/gibbs.py
"""

import math
import time

import arviz as az
import numba
import numpy as np
from timing import seconds_per_call

import mnlpm_pymc as mn
from mnlpm_pymc.inference.gibbs.chain import Chain
from mnlpm_pymc.kernels.gibbs.state import SCALARS
from mnlpm_pymc.model.specification import Specification

K = 6


@numba.njit(fastmath=True)
def dyad(y: np.ndarray, u: np.ndarray, j: int, a: int, b: int, zeta: float, weight: float) -> float:
    square = 0.0
    for k in range(u.shape[2]):
        square += (u[j, a, k] - u[j, b, k]) ** 2
    x = (2 * y[j, a, b] - 1) * (zeta - weight * math.sqrt(square))
    return math.log(0.5 * math.erfc(-x / math.sqrt(2)) + 1e-300)


@numba.njit(fastmath=True)
def scalar_sweep(y: np.ndarray, u: np.ndarray, eta: np.ndarray, effects: np.ndarray) -> None:
    """The three Metropolis steps, one dyad at a time. The cheap conjugate steps are left out."""
    n_layers, n_actors, _ = u.shape
    for j in range(n_layers):
        for a in range(n_actors):
            old, change = u[j, a].copy(), 0.0
            for side in (-1, 1):
                for k in range(K):
                    u[j, a, k] += 0.1 * np.random.randn() if side == 1 else 0.0  # noqa: NPY002
                    change -= side * 10 * (u[j, a, k] - eta[a, k]) ** 2
                weight = math.exp(effects[1, j])
                for b in range(n_actors):
                    if b != a:
                        change += side * dyad(y, u, j, a, b, effects[0, j], weight)
            if math.log(np.random.rand()) > change:  # noqa: NPY002
                u[j, a] = old
        for which in range(2):
            before, change = effects[which, j], 0.0
            for side in (-1, 1):
                effects[which, j] += 0.02 * np.random.randn() if side == 1 else 0.0  # noqa: NPY002
                change -= side * 0.1 * effects[which, j] ** 2
                weight = math.exp(effects[1, j])
                for a in range(n_actors):
                    for b in range(a):
                        change += side * dyad(y, u, j, a, b, effects[0, j], weight)
            if math.log(np.random.rand()) > change:  # noqa: NPY002
                effects[which, j] = before


def sweep_cost() -> None:
    network, rng = mn.load_dataset("aarhus"), np.random.default_rng(1)
    chain = Chain(network, Specification.create(network, K), extra_moves=False)
    values = chain.start(rng)
    for _ in range(100):
        values, _ = chain.advance(values, rng, tune=True)
    state = [np.array(values[name], order="C") for name in ("u", "eta")]
    y, effects = network.to_array(), np.array([values["zeta"], values["theta"]])
    rivals = {
        "scalar": lambda: [scalar_sweep(y, *state, effects) for _ in range(chain.sweeps)],
        "ours": lambda: chain.advance(values, rng, tune=False),
    }
    times = {name: t / chain.sweeps for name, t in seconds_per_call(rivals, calls=3).items()}
    print(
        f"aarhus, K={K}: a plain sweep takes {1e6 * times['ours']:.0f} µs and a scalar one "
        f"{1e6 * times['scalar']:.0f} µs: {times['scalar'] / times['ours']:.1f} times faster"
    )


def efficiency(network: mn.MultilayerNetwork, extra_moves: bool) -> float:
    """The smallest bulk ESS per CPU second of 4 chains of 400 + 1,000 stored draws."""
    started, chains = time.process_time(), []
    for rng in np.random.default_rng(1).spawn(4):
        chain = Chain(network, Specification.create(network, K), extra_moves)
        values, rows = chain.start(rng), []
        for n in range(1400):
            values, stats = chain.advance(values, rng, tune=n < 400)
            monitored = [values[name] for name in ("zeta", "theta", *SCALARS)]
            rows.append(np.hstack([*monitored, stats["total_log_likelihood"]]))
        chains.append(rows[400:])
    seconds, series = time.process_time() - started, np.moveaxis(chains, 2, 0)
    ess, rhat = min(float(az.ess(x)) for x in series), max(float(az.rhat(x)) for x in series)
    print(
        f"tech, K={K}, extra_moves={extra_moves}: ESS {ess:.0f}, R-hat {rhat:.3f}, {seconds:.0f} s"
    )
    return ess / seconds


if __name__ == "__main__":
    sweep_cost()
    tech = mn.load_dataset("tech")
    small = mn.load_dataset("wiring")
    warm = Chain(small, Specification.create(small, K))  # load the kernels outside the timing
    warm.advance(warm.start(np.random.default_rng(0)), np.random.default_rng(0), tune=True)
    print(f"{efficiency(tech, True) / efficiency(tech, False):.0f} times the ESS per second")
