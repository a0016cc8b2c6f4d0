"""Whether group effects are honest, and what they cost.

    python benchmarks/group_effects.py [sizes planted schools many] [--replicates 50] [--first 100]

``sizes``: pupils name three classmates at random, and small classes are more alike.
``planted``: known coefficients and spreads, in groups whose density goes with size and composition.
``schools``: default fits of a survey of teachers, for which MNLPM_SHARED names a folder with data/.
``many``: default fits of few groups and of hundreds.
"""

import argparse
import os
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import mnlpm_pymc as mn

Row = dict[str, Any]
SHORT = {"chains": 2, "draws": 400, "tune": 300, "target_accept": 0.85}
WIDE = {"v_zeta": 6.0, "b_zeta": 25.0, "m_theta": 1.5, "v_theta": 1.0}
#: With no room for ``group_beta``, the intercepts are pooled and nothing more.
POOLING_ALONE = {"v_group_beta": 1e-3}
TRUTH = {"same(x)": 0.7, "sender(private)": 0.5, "intercepts' sd": 0.5, "slopes' sd": 0.4}


def fit(network: mn.MultilayerNetwork, K: int, seed: int, **options: Any) -> Any:
    quiet = {"progressbar": False, "log_likelihood": False, "cores": 1}
    return mn.fit(network, K, random_seed=seed, **quiet | options)


def compared(mean: float, lower: float, upper: float, truth: float) -> Row:
    return {"error": mean - truth, "covers": lower <= truth <= upper, "width": upper - lower}


def judged(draws: Any, truth: float) -> Row:
    return compared(float(draws.mean()), *np.quantile(draws, [0.025, 0.975]), truth)


def pupils(sizes: Any, rng: np.random.Generator) -> tuple[Any, Any]:
    """Each one's class and x. The smaller a class, the more of it share one value of x."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    majority = expit(2.2 - 1.8 * np.log(sizes / 9) + 0.4 * rng.standard_normal(len(sizes)))
    flipped = rng.random(len(sizes)) < 0.5
    return group, (rng.random(len(group)) < majority[group]) ^ flipped[group]


def three_at_random(seed: int) -> mn.MultilayerNetwork:
    rng = np.random.default_rng([1, seed])
    group, x = pupils(np.repeat([9, 28], [8, 4]), rng)
    classmates = np.equal.outer(group, group) & ~np.eye(len(group), dtype=bool)
    ties = (rng.random(classmates.shape) + classmates).argsort().argsort() >= len(group) - 3
    return mn.MultilayerNetwork(ties[None], directed=True, within=group, attributes={"x": x})


def sizes(given: argparse.Namespace) -> Iterator[Row]:
    models = {
        "one intercept": {"group_effects": False, "priors": WIDE},
        "pooling alone": {"group_effects": True, "priors": WIDE | POOLING_ALONE},
        "group_effects": {"group_effects": True, "priors": WIDE},
    }
    for seed in range(given.first, given.first + 2 * given.replicates):
        for name, options in models.items():
            found = fit(
                three_at_random(seed),
                0,
                seed,
                covariates="same(x)",
                link="logit",
                **options | SHORT,
            )
            yield {"case": name, "of": "same(x)"} | judged(found.posterior["beta"].values, 0)


def planted_network(n_groups: int, K: int, seed: int) -> tuple[mn.MultilayerNetwork, float]:
    """Groups of 3 to 30, and the true average change for ``same(x)``.

    Small groups are denser, more alike in x and more often private.
    """
    rng = np.random.default_rng([2, n_groups, K, seed])
    size = np.round(3 * 10 ** rng.random(n_groups)).astype(int)
    size[:2] = 3, 30
    group, x = pupils(size, rng)
    private = np.log(size) + rng.standard_normal(n_groups)
    private = 1.0 * (private < np.median(private))
    together = np.equal.outer(group, group) & ~np.eye(len(group), dtype=bool)
    same = np.equal.outer(x, x) - np.equal.outer(x, x)[together].mean()
    alike = np.bincount(group, (same * together).sum(axis=1)) / (size * (size - 1))
    intercept = 1.5 - np.log(size) + alike + TRUTH["sender(private)"] * private
    intercept += TRUTH["intercepts' sd"] * rng.standard_normal(n_groups)
    slope = TRUTH["same(x)"] + TRUTH["slopes' sd"] * rng.standard_normal(n_groups)
    predictor = intercept[group, None] + slope[group, None] * same
    if K:
        place = rng.standard_normal((len(group), K))
        predictor += 2 - 1.2 * np.linalg.norm(place[:, None] - place, axis=2)
    ties = together & (rng.random(together.shape) < expit(predictor))
    attributes = {"x": x, "private": private[group]}
    apart = predictor - slope[group, None] * np.equal.outer(x, x)
    change = (expit(apart + slope[group, None]) - expit(apart))[together].mean()
    network = mn.MultilayerNetwork(ties[None], directed=True, within=group, attributes=attributes)
    return network, change


def planted_options(K: int) -> dict[str, Any]:
    options = {"covariates": ["same(x)", "sender(private)"], "group_effects": ["same(x)"]}
    positions = {"variant": "gmlpm", "reciprocity": True} if K else {}
    return options | positions | {"link": "logit", "priors": WIDE}


def planted(given: argparse.Namespace) -> Iterator[Row]:
    for n_groups, K, share in (4, 0, 2), (15, 0, 2), (60, 0, 2), (12, 2, 1):
        for seed in range(given.first, given.first + share * given.replicates):
            network, change = planted_network(n_groups, K, seed)
            idata, case = (
                fit(network, K, seed, **planted_options(K) | SHORT),
                f"{n_groups} groups, K={K}",
            )
            row, found = mn.effects(idata).iloc[0], idata.posterior
            yield {"case": case, "of": "average change"} | compared(
                row["difference"], row["lower"], row["upper"], change
            )
            beta = np.moveaxis(found["beta"].values, -1, 0)
            spreads = (found[f"group_{name}_sd"].values for name in ("intercept", "slope"))
            for (name, truth), draws in zip(TRUTH.items(), [*beta, *spreads], strict=True):
                yield {"case": case, "of": name} | judged(draws, truth)


def timed(case: str, network: mn.MultilayerNetwork, K: int, seed: int, **options: Any) -> Row:
    fit(network, K, seed, **options | {"chains": 1, "draws": 5, "tune": 5})  # compiles
    started = time.process_time()
    found = fit(network, K, seed, **options)
    seconds, diagnosis = time.process_time() - started, mn.diagnose(found)
    return {
        "case": case,
        "CPU s": round(seconds),
        "converged": diagnosis.converged,
        "draws": found.posterior.sizes["draw"],
        "R-hat": diagnosis.max_rhat,
        "ESS": round(diagnosis.min_ess),
        "of": diagnosis.table["ess_bulk"].idxmin(),
        "divergences": diagnosis.divergences,
    }


def read_schools() -> tuple[mn.MultilayerNetwork, dict[str, Any]]:
    folder = Path(os.environ["MNLPM_SHARED"], "data", "schools")
    network = mn.read_network(
        folder / "edges.csv", actors=folder / "actors.csv", directed=True, within="school"
    )
    slopes = list(pd.read_csv(folder / "pairs.csv", index_col=[0, 1], nrows=1))
    return network, {"covariates": [folder / "pairs.csv", "catholic"], "group_effects": slopes}


def schools(given: argparse.Namespace) -> Iterator[Row]:
    network, effects = read_schools()
    for name, options in ("plain", {"K": 2}), ("recommended", mn.recommend(network)):
        for seed in range(given.first, given.first + given.seeds):
            yield timed(f"{name}, seed {seed}", network, seed=seed, **options | effects)


def many(given: argparse.Namespace) -> Iterator[Row]:
    for n_groups in 4, 30, 300:
        yield timed(
            f"{n_groups} groups", planted_network(n_groups, 0, 0)[0], 0, 1, **planted_options(0)
        )


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    if "covers" not in rows:
        return rows
    columns = {"n": ("error", "size"), "bias": ("error", "mean"), "its s.e.": ("error", "sem")}
    columns |= {"covers": ("covers", "mean"), "width": ("width", "mean")}
    return rows.groupby(["of", "case"], sort=False).agg(**columns).sort_index(sort_remaining=False)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (sizes, planted, schools, many)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--replicates", type=int, default=50, help="twice as many at K=0")
    parser.add_argument("--first", type=int, default=100, help="the seed of the first network")
    parser.add_argument("--seeds", type=int, default=3, help="for schools")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in arguments.studies:
        table = summary(pd.DataFrame(studies[chosen](arguments)))
        print(f"\n{chosen}\n{table.round(3).to_string()}", flush=True)
