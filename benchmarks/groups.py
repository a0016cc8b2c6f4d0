"""What ten times the classrooms costs, in CPU time and in peak memory.

    python benchmarks/groups.py [--classrooms 20] [TASK ...]

Each classroom has 25 pupils and three layers. The model has two covariates made from attributes,
except under Gibbs, which takes none. A task is run if its name has any of the given words.
Memory is the peak of what Python and NumPy allocate, in a run of its own.
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.inference.gibbs.chain import Chain
from mnlpm_pymc.inference.hmc.preconditioner import with_low_rank_preconditioner
from mnlpm_pymc.inference.hmc.state import ChainState
from mnlpm_pymc.inference.start import starting_points
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification

PUPILS, LAYERS, K = 25, 3, 2
COVARIATES = ["same(sex)", "absdiff(age)"]
SHORT = {"chains": 2, "cores": 1, "draws": 20, "tune": 40, "random_seed": 1, "progressbar": False}
FITS: dict[str, dict[str, Any]] = {
    "hmc": {"covariates": COVARIATES, "target_accept": 0.8},
    "nuts": {"covariates": COVARIATES, "target_accept": 0.8},
    "gibbs": {},
    "langevin": {"covariates": COVARIATES},
}


class School:
    """Simulated files, and what the tasks start from."""

    def __init__(self, classrooms: int, folder: Path) -> None:
        self.folder, self.rng = folder, np.random.default_rng(1)
        folder.mkdir()
        n, (a, b) = classrooms * PUPILS, np.triu_indices(PUPILS, 1)
        source, target = (np.add.outer(np.arange(0, n, PUPILS), end).ravel() for end in (a, b))
        sex, age = self.rng.integers(2, size=n), self.rng.normal(12, 0.5, n)
        u = self.rng.normal(size=(n, K)) + 0.3 * self.rng.normal(size=(LAYERS, n, K))
        distance = np.linalg.norm(u[:, source] - u[:, target], axis=2)
        chance = ndtr(0.3 - distance + 0.5 * (sex[source] == sex[target]))
        layer, pair = np.nonzero(self.rng.random(chance.shape) < chance)
        ties = {"layer": layer, "source": source[pair], "target": target[pair]}
        pupils = {"actor": range(n), "room": np.arange(n) // PUPILS, "sex": sex, "age": age}
        pd.DataFrame(ties).to_csv(folder / "ties.csv", index=False)
        pd.DataFrame(pupils).to_csv(folder / "pupils.csv", index=False)
        self.network, self.steps = self.read(), dict[str, float]()

    def read(self) -> mn.MultilayerNetwork:
        ties, pupils = self.folder / "ties.csv", self.folder / "pupils.csv"
        return mn.read_network(ties, actors=pupils, within="room", directed=False)

    def set_up(self) -> tuple[Any, np.ndarray]:
        target = Target(self.network, Specification.create(self.network, K, covariates=COVARIATES))
        x = starting_points(target, [self.rng])[0]
        with_low_rank_preconditioner(target, ChainState.start(x, target.n_small, self.rng))
        return target.new_plan(), x

    def sample(self, sampler: str) -> Any:
        fit = mn.fit(self.network, K, sampler=sampler, **SHORT, **FITS[sampler])
        if "n_steps" in fit.sample_stats:
            self.steps[sampler] = float(fit.sample_stats["n_steps"].mean())
        return fit

    @cached_property
    def density(self) -> tuple[Any, np.ndarray]:
        return self.set_up()

    @cached_property
    def gibbs(self) -> tuple[Chain, Any]:
        chain = Chain(self.network, Specification.create(self.network, K), False, sweeps=10)
        return chain, chain.start(self.rng)

    @cached_property
    def fit(self) -> Any:
        return self.sample("hmc")

    @cached_property
    def saved(self) -> Path:
        mn.save(self.fit, self.folder / "fit.nc")
        return self.folder / "fit.nc"


def gradients(school: School) -> None:
    plan, x = school.density
    for grad in [np.empty(x.size)] * 100:
        log_density(plan, x, grad)


def on_the_fit(name: str, *arguments: Any, **options: Any) -> Callable[[School], object]:
    return lambda school: getattr(mn, name)(school.fit, *arguments, **options)


TASKS: dict[str, Callable[[School], object]] = {
    "read_network": School.read,
    "recommend": lambda s: mn.recommend(s.network),
    "set-up": School.set_up,
    "gradients": gradients,
    "sweeps of Gibbs": lambda s: s.gibbs[0].advance(s.gibbs[1], s.rng, tune=False),
    **{f"fit, {name}": lambda s, name=name: s.sample(name) for name in FITS},
    "save": lambda s: mn.save(s.fit, s.folder / "again.nc"),
    "load": lambda s: mn.load(s.saved),
    **{
        name: on_the_fit(name)
        for name in (
            *("diagnose", "align", "waic", "loo", "predict_links"),
            *("layer_correlation", "correlation_summary"),
        )
    },
    "tie_probabilities of the ties": lambda s: mn.tie_probabilities(s.fit, s.network.to_edgelist()),
    "predictive_check": on_the_fit("predictive_check", replicas=20),
    "matrix of actor_groups": on_the_fit("actor_groups"),
    "matrix of consensus": on_the_fit("consensus"),
    "write_tables": lambda s: mn.write_tables(s.fit, s.folder / "tables"),
    "write_report": lambda s: mn.write_report(s.fit, s.folder / "report.html"),
    "explore": lambda s: mn.explore(s.fit, s.folder / "explore.html"),
}


def cost(task: Callable[[School], object], school: School) -> np.ndarray:
    """The least CPU seconds of the calls that fit into a second, and the peak megabytes."""
    times: list[float] = []
    while sum(times) < 1 and len(times) < 10:
        started = time.process_time()
        task(school)
        times.append(time.process_time() - started)
    tracemalloc.start()
    try:
        task(school)
        return np.array([min(times), tracemalloc.get_traced_memory()[1] / 1e6])
    finally:
        tracemalloc.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[""], metavar="TASK")
    parser.add_argument("--classrooms", type=int, default=20, help="in the smaller network")
    given = parser.parse_args()
    warnings.simplefilter("ignore")  # such short chains do not converge
    chosen = [name for name in TASKS if any(word in name for word in given.tasks)]
    with tempfile.TemporaryDirectory() as folder:
        counts = given.classrooms, 10 * given.classrooms
        small, large = (School(count, Path(folder, str(count))) for count in counts)
        print("| task | CPU s | ratio | peak MB | ratio |\n| --- | ---: | ---: | ---: | ---: |")
        for name in chosen:
            try:
                for school in small, large:  # compiles, imports and fits
                    TASKS[name](school)
                before, after = (cost(TASKS[name], school) for school in (small, large))
            except (MemoryError, ValueError) as error:
                print(f"| {name} | refused: {error} | | | |", flush=True)
                continue
            cells = (f"{b:.3g} | {b / a:.1f}" for a, b in zip(before, after, strict=True))
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
        for name, steps in large.steps.items():
            print(f"{name}: {small.steps[name]:.0f} steps an iteration, and then {steps:.0f}")


if __name__ == "__main__":
    main()
