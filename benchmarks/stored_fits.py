"""What the benchmarks on fixed folds share: data, flags, and fits that leave a JSON record."""

import argparse
import functools
import hashlib
import json
import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

import mnlpm_pymc as mn
from mnlpm_pymc.selection.scores import SCORES
from mnlpm_pymc.selection.tasks import CONVERGENCE

SETS = ("wiring", "tech", "seven", "girls", "aarhus", "micro")
Record = dict[str, Any]


def parse(description: str | None, parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Add the common flags to a script's own, and read them."""
    parser.description, parser.formatter_class = description, argparse.RawTextHelpFormatter
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="fits at once")
    parser.add_argument("--results", type=Path, default=Path(__file__).parent / "results")
    parser.add_argument("--draws", type=int, default=500, help="per chain (default 500)")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if "MNLPM_SHARED" not in os.environ:
        parser.error("set MNLPM_SHARED to the folder with data/ and folds/")
    return arguments


def read_data(name: str, directed: bool = False) -> mn.MultilayerNetwork:
    folder = Path(os.environ["MNLPM_SHARED"], "data", name)
    ties = folder / ("arcs.csv" if directed else "edges.csv")
    return mn.read_network(ties, actors=folder / "actors.csv", directed=directed)


def read_nominations(name: str) -> mn.MultilayerNetwork:
    """A network with its direction. Kapferer's waves become layers, half of them undirected."""
    folder = Path(os.environ["MNLPM_SHARED"], "data", name)
    if name == "lazega":
        return read_data(name, directed=True)
    if name != "kapferer":
        return mn.read_network(
            folder / "edges.csv", actors=folder / "actors.csv", directed=name == "ckm"
        )
    ties = pd.read_csv(folder / "edges.csv")
    ties["layer"] += " " + ties.pop("time").astype(str)
    arcs = mn.read_network(ties, actors=folder / "actors.csv", directed=True)
    one_way = [str(layer).startswith("instrumental") for layer in arcs.layers]
    return mn.MultilayerNetwork(arcs.adjacency, directed=one_way)


def read_folds(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["MNLPM_SHARED"], "folds", f"{name}.csv"), dtype=str)


@dataclass(frozen=True)
class Job:
    """One fit on one core: of all the data for its WAIC, or without ``fold`` for its AUC."""

    name: str
    options: dict[str, Any]
    fold: str | None = None

    def path(self, folder: Path) -> Path:
        content = json.dumps([asdict(self), mn.__version__], sort_keys=True)
        what = "waic" if self.fold is None else f"fold{self.fold}"
        stem = f"{self.name}-{self.options['variant']}-K{self.options['K']}-{what}"
        return folder / f"{stem}-{hashlib.sha256(content.encode()).hexdigest()[:8]}.json"

    def measure(self) -> Record:
        network = read_data(self.name)
        options = self.options | {"cores": 1, "progressbar": False, "log_likelihood": False}
        started = time.process_time()
        if self.fold is not None:
            folds = read_folds(self.name)
            found = mn.cross_validate(network, folds=folds[folds["fold"] == self.fold], **options)
            (row,) = found.table[[*SCORES, *CONVERGENCE]].to_dict("records")
            return row | {"seconds": time.process_time() - started}
        idata = mn.fit(network, **options)
        seconds, diagnosis = time.process_time() - started, mn.diagnose(idata)
        if idata.posterior.attrs.get("interrupted"):
            raise KeyboardInterrupt
        record = {name: getattr(diagnosis, name) for name in CONVERGENCE}
        thin = int(idata.posterior.attrs.get("thin", 1))
        return record | {"waic": mn.waic(idata).waic, "seconds": seconds, "thin": thin}


def fold_jobs(name: str, options: dict[str, Any]) -> list[Job]:
    return [Job(name, options, fold) for fold in sorted(read_folds(name)["fold"].unique())]


@functools.cache
def _warm_up() -> None:
    """Keep imports and the loading of kernels off the clock."""
    warnings.simplefilter("ignore", mn.ConvergenceWarning)  # the records say so
    mn.cross_validate(mn.load_dataset("wiring"), folds=2, draws=10, cores=1, progressbar=False)
    threadpool_limits(1)


def _attempt(item: tuple[Job, Path]) -> str:
    job, path = item
    try:
        _warm_up()
        record = job.measure()
    except Exception as error:
        return f"{path.stem} FAILED: {error!r}"
    draft = path.with_suffix(".partial")
    draft.write_text(json.dumps(asdict(job) | record))
    draft.replace(path)
    return f"{path.stem}: {record['seconds']:.0f} s, R-hat {record['max_rhat']:.3f}"


def complete(jobs: Sequence[Job], arguments: argparse.Namespace) -> None:
    """Run the jobs that have no record yet. Exits after the others if any fails."""
    arguments.results.mkdir(parents=True, exist_ok=True)
    todo = [(job, path) for job in jobs if not (path := job.path(arguments.results)).exists()]
    if not todo:
        return
    with multiprocessing.get_context("spawn").Pool(min(arguments.jobs, len(todo))) as pool:
        for done, line in enumerate(pool.imap_unordered(_attempt, todo), 1):
            print(f"[{done}/{len(todo)}] {line}", file=sys.stderr, flush=True)
    if failed := sum(not path.exists() for _, path in todo):
        sys.exit(f"{failed} fit(s) failed. The others are kept in {arguments.results}.")


def records(jobs: Iterable[Job], arguments: argparse.Namespace) -> pd.DataFrame:
    return pd.DataFrame([json.loads(job.path(arguments.results).read_text()) for job in jobs])


def convergence(fits: pd.DataFrame) -> str:
    """The worst R-hat and ESS of some fits, marked * if unconverged and † if in separate modes."""
    mark = "†" if fits["separate_modes"].any() else "" if fits["converged"].all() else "*"
    return f"{fits['max_rhat'].max():.3f} / {fits['min_ess'].min():.0f}{mark}"


def print_table(title: str, rows: list[dict[str, Any]]) -> None:
    print(f"\n{title}\n")
    for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
        print("|", " | ".join(map(str, cells)), "|")
