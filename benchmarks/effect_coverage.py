"""How often the 95% intervals of ``effects`` hold the truth, over planted networks.

    python benchmarks/effect_coverage.py [--networks 50] [--seed 100] [missing] [position]

missing: 50 actors in two directed layers, with positions and actor effects. Age goes with x. A
fifth of x or of age is missing, more often for the old or for those with x = 1.
position: 60 actors in two undirected layers, where those with x = 1 may be shifted along one axis.
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from stored_fits import print_table

import mnlpm_pymc as mn

SHORT = {"chains": 2, "tune": 300, "draws": 300, "cores": 1, "progressbar": False}
#: The ties (layer, actor, actor), the attributes, and a row for each layer and covariate.
Planted = tuple[np.ndarray, pd.DataFrame, pd.DataFrame]


def plant(
    rng: np.random.Generator, rest: np.ndarray, terms: dict[str, tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, pd.DataFrame]:
    """Ties and the true effects. ``terms`` has the values and the coefficients (layer,) by name."""
    log_odds = rest + sum(beta[:, None, None] * values for values, beta in terms.values())
    pairs, truth = ~np.eye(rest.shape[-1], dtype=bool), []
    for name, (values, beta) in terms.items():
        slope = beta[:, None, None]
        without = log_odds - slope * values if values.dtype == bool else log_odds
        change = (expit(without + slope) - expit(without))[:, pairs].mean(axis=1)
        truth += [(j, name, beta[j], change[j]) for j in range(len(beta))]
    columns = ["layer", "covariate", "true coefficient", "true difference"]
    return (rng.random(log_odds.shape) < expit(log_odds)) & pairs, pd.DataFrame(
        truth, columns=columns
    )


def distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[..., None, :] - points[..., None, :, :], axis=-1)


def survey(rng: np.random.Generator, n: int = 50) -> Planted:
    x = rng.integers(2, size=n)
    age = np.round(np.exp(3.5 + 0.2 * x + 0.2 * rng.standard_normal(n)))
    positions = rng.standard_normal((n, 2)) + 0.3 * rng.standard_normal((2, n, 2))
    sends, receives = 0.5 * rng.standard_normal((2, n))
    rest = 0.5 - 1.2 * distances(positions) + sends[:, None] + receives
    terms = {
        "same(x)": (np.equal.outer(x, x), rng.normal(0.7, 0.3, 2)),
        "absdiff(age)": (abs(np.subtract.outer(age, age)), rng.normal(-0.04, 0.02, 2)),
        "sender(age)": ((age - age.mean())[:, None].repeat(n, 1), rng.normal(0.03, 0.01, 2)),
    }
    ties, truth = plant(rng, rest, terms)
    return ties, pd.DataFrame({"x": x, "age": age}, dtype=float), truth


def shifted(rng: np.random.Generator, shift: float, n: int = 60) -> Planted:
    x = rng.integers(2, size=n)
    rest = 0.8 - 1.5 * distances(rng.standard_normal((n, 2)) + np.outer(x, [shift, 0]))
    terms = {"same(x)": (np.equal.outer(x, x), np.full(2, rng.choice([0, 0.7])))}
    ties, truth = plant(rng, rest, terms)
    return np.triu(ties) | np.triu(ties).mT, pd.DataFrame({"x": x}), truth


def without_a_fifth(people: pd.DataFrame, name: str, rng: np.random.Generator) -> pd.DataFrame:
    other = people.drop(columns=name).iloc[:, 0]
    odds = 1 + 2 * (other > other.mean())
    lost = rng.choice(len(people), len(people) // 5, replace=False, p=odds / odds.sum())
    return people.assign(**{name: people[name].mask(people.index.isin(lost))})


def estimate(network: mn.MultilayerNetwork, truth: pd.DataFrame, options: Any) -> pd.DataFrame:
    fit = mn.fit(network, covariates=list(truth["covariate"].unique()), **SHORT | options)
    return mn.effects(fit).merge(truth, on=["layer", "covariate"])


def summary(found: pd.DataFrame) -> dict[str, str]:
    error = found["coefficient"] - found["true coefficient"]
    width = found["coefficient_upper"] - found["coefficient_lower"]
    covers = {
        "coefficient": found["true coefficient"].between(
            found["coefficient_lower"], found["coefficient_upper"]
        ),
        "average change": found["true difference"].between(found["lower"], found["upper"]),
    }
    sizes = {"bias": error.mean(), "rmse": np.sqrt((error**2).mean()), "width": width.mean()}
    return {name: f"{own:.3f}" for name, own in sizes.items()} | {
        f"covers {name}": f"{own.mean():.0%}" for name, own in covers.items()
    }


def missing(seeds: range) -> Iterator[dict[str, str]]:
    for lost, way in (
        (None, "error"),
        ("x", "impute"),
        ("x", "drop"),
        ("age", "impute"),
        ("age", "drop"),
    ):
        found = []
        for seed in seeds:
            ties, people, truth = survey(rng := np.random.default_rng(seed))
            people = without_a_fifth(people, lost, rng) if lost else people
            network = mn.MultilayerNetwork(ties, directed=True, attributes=people)
            options = mn.recommend(network) | {"missing_covariates": way, "random_seed": seed}
            found.append(estimate(network, truth, options))
        for name, own in pd.concat(found).groupby("covariate", sort=False):
            yield {"missing": f"{lost}, {way}" if lost else "none", "covariate": name} | summary(
                own
            )


def position(seeds: range) -> Iterator[dict[str, str]]:
    for shift, model, shifts in np.ndindex(2, 2, 2):
        found = []
        for seed in seeds:
            ties, people, truth = shifted(np.random.default_rng(seed), 1.5 * shift)
            network = mn.MultilayerNetwork(ties, attributes=people)
            options = mn.recommend(network) if model else {"K": 2, "link": "logit"}
            options |= {"trait_shifts": bool(shifts), "random_seed": seed}
            found.append(estimate(network, truth, options))
        case = {"shift": f"{1.5 * shift:g}", "model": "recommended" if model else "K=2, logit"}
        yield case | {"trait_shifts": str(bool(shifts))} | summary(pd.concat(found))


def main() -> None:
    designs = {"missing": missing, "position": position}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(designs))
    parser.add_argument("--networks", type=int, default=50)
    parser.add_argument("--seed", type=int, default=100, help="of the first network")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.designs:
        seeds = range(arguments.seed, arguments.seed + arguments.networks)
        print_table(name, list(designs[name](seeds)))


if __name__ == "__main__":
    main()
