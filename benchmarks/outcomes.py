"""How well the influence of peers is estimated, over planted networks.

    python benchmarks/outcomes.py [--networks 20] [--seed 100] [--influence 0 0.4]

100 actors have two layers with P(tie) = expit(-0.2 - 2 distance). before is their first coordinate
plus noise, and after = 0.4 before + influence peers(before) + 0.7 that coordinate + 0.6 noise.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit

import mnlpm_pymc as mn

N, PEERS = 100, "peers(before, friends)"


def plant(seed: int, influence: float) -> tuple[mn.MultilayerNetwork, float]:
    """The network, and the estimate of least squares without positions."""
    rng = np.random.default_rng(seed)
    eta = rng.normal(size=(N, 2))
    distance = np.linalg.norm(eta[:, None] - eta, axis=-1)
    ties = np.triu(rng.random((2, N, N)) < expit(-0.2 - 2 * distance), 1)
    ties = ties | ties.mT
    before = eta[:, 0] + rng.normal(size=N)
    peers = ties[0] @ before / np.maximum(ties[0].sum(axis=1), 1)
    after = 0.4 * before + influence * peers + 0.7 * eta[:, 0] + 0.6 * rng.normal(size=N)
    people = pd.DataFrame({"before": before, "after": after})
    plain = np.linalg.lstsq(np.column_stack([peers, before, np.ones(N)]), after)[0][0]
    return mn.MultilayerNetwork(ties, layers=["friends", "work"], attributes=people), plain


def trial(seed: int, influence: float) -> dict[str, float]:
    network, plain = plant(seed, influence)
    formula = f"after ~ before + {PEERS} + position"
    idata = mn.fit(network, outcome=formula, random_seed=seed, cores=1, progressbar=False)
    row = mn.effects(idata, of="outcome").set_index("covariate").loc[PEERS]
    return {
        "error without positions": plain - influence,
        "error": row["coefficient"] - influence,
        "covered": row["coefficient_lower"] < influence < row["coefficient_upper"],
        "width": row["coefficient_upper"] - row["coefficient_lower"],
        "converged": mn.diagnose(idata).converged,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=20)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--influence", type=float, nargs="+", default=[0, 0.4])
    given, first = parser.parse_args(), 0
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    for influence in given.influence:
        seeds = given.seed + first + np.arange(given.networks)
        rows, first = pd.DataFrame(trial(int(own), influence) for own in seeds), first + len(seeds)
        print(
            f"influence {influence}\n{rows.astype(float).agg(['mean', 'sem']).round(3).to_string()}"
        )


if __name__ == "__main__":
    main()
