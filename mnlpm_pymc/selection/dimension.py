"""``select_dimension``: fit several K, and compare them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
from mnlpm_pymc.analysis.fit_quality import criteria
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.inference.results.pointwise import with_log_likelihood
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.model.priors import Priors
from mnlpm_pymc.model.specification import Specification, without_positions
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .agreement import (
    CRITERIA,
    best_by_criterion,
    clearly_against,
    disagreement,
    flagged_dyads,
    within_errors,
)
from .grid import Grid, Results, announce, refuse_all_dyads
from .tasks import Outcome, Task

_MOST_FITS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The result of :func:`select_dimension`.

    Attributes
    ----------
    best : int
        The K with the lowest ``criterion``, converged or not: see ``notes`` and ``table``.
    best_by : dict
        The K that each criterion prefers.
    table : pandas.DataFrame
        A row per K. For each of ``waic``, ``waic_variance`` and ``loo``, on the deviance scale:
        its value, ``*_diff`` from its lowest value, that difference's standard error ``*_dse``
        and the effective number of parameters ``p_*``. With LOO, ``high_pareto_k`` (a count of
        dyads), their share of LOO's score ``high_pareto_share``, and ``loo_diff_flagged``, the part
        of ``loo_diff`` from dyads that are flagged in either fit. Then
        ``converged``, ``max_rhat``, ``min_ess``, ``separate_modes`` and ``error``.
    fits : dict
        The fit for each K, ready for ``az.compare``.
    criterion : str
    random_seed : int
    notes : tuple of str
        What was warned about, any disagreement between the criteria, and any doubt about LOO.
    """

    best: int
    table: pd.DataFrame
    fits: dict[int, Result]
    criterion: str
    random_seed: int
    notes: tuple[str, ...] = ()

    @property
    def best_by(self) -> dict[str, int]:
        return best_by_criterion(self.table)

    def summary(self) -> str:
        """Which K is best, how clearly, and whether the other criteria prefer another."""
        table, name = self.table, self.criterion
        text = f"K={self.best} has the lowest {CRITERIA[name]}."
        close = table.index[within_errors(table, name)]
        if others := [str(K) for K in close if self.best != K]:
            text += f" Within two standard errors of it: K={', '.join(others)}."
        if len(table) > 1 and self.best == table.index.max():
            text += " It is the largest K tried, so a larger one may be better still."
        return f"{text} {disagreement(table, self.best)}".rstrip()

    def __repr__(self) -> str:
        name = self.criterion
        figures = [name, f"{name}_diff", f"{name}_dse", *(c for c in CRITERIA if c != name)]
        wanted = [
            *figures,
            "high_pareto_k",
            "high_pareto_share",
            "converged",
            "max_rhat",
            "min_ess",
        ]
        digits = dict.fromkeys(figures, 1) | {"high_pareto_share": 2, "min_ess": 0}
        shown, summary = self.table.filter(wanted).round(digits).round(3), self.summary()
        notes = [note for note in self.notes if note not in summary]
        return "\n".join([shown.to_string(), summary, *notes])


def select_dimension(
    network: MultilayerNetwork,
    K: int | Iterable[int] = range(1, 7),
    *,
    criterion: str = "waic",
    loo: bool = True,
    executor: Any = None,
    cache: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Selection:
    """Fit the model for each K, and compare the fits by WAIC and LOO.

    Ctrl-C stops the fits and returns those that have finished.

    Parameters
    ----------
    network : MultilayerNetwork
    K : iterable of int
        With 0 among them, that fit goes without the options that are about positions.
    criterion : {"waic", "waic_variance", "loo"}
        What decides ``best``. "waic" has the paper's penalty.
    loo : bool
        Whether to compute PSIS-LOO, which can take as long as sampling.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the fits run, each on ``cores`` cores (one by default). Without it they share
        ``cores`` local cores (all by default). The results are the same.
    cache : path, optional
        A folder that keeps each finished fit, so that the same call resumes.
    **options
        The model and sampling options of :func:`fit`. The default priors depend on K, so give
        ``priors`` as a mapping of changes or as a function of K. The pointwise log-likelihood is
        computed whenever it is read, unless ``log_likelihood`` is True (stored) or False (absent).

    Returns
    -------
    Selection
        With ``.table``, ``.best`` and ``.fits``.

    Warns
    -----
    ConvergenceWarning, IncompleteWarning
        Naming the fits that did not converge, the best above all, and those that failed.
    UserWarning
        If another criterion prefers another K by more than two standard errors.
    """
    dimensions = _check_dimensions(K)
    check_choice("criterion", criterion, CRITERIA)
    loo = check_flag("loo", loo)
    if criterion == "loo" and not loo:
        raise ValueError("criterion='loo' needs LOO. Leave out loo=False.")
    priors, specs = options.get("priors"), []
    for each in dimensions:
        own = options | {"priors": priors(each) if callable(priors) else priors}
        if not each and len(dimensions) > 1:
            own = without_positions(own)
        spec, settings = split_options("select_dimension", network, each, own)
        specs.append(spec)
    refuse_all_dyads(network, settings, "WAIC")
    if loo and settings.draws and settings.draws * settings.chains < 25:
        raise ValueError("LOO needs at least 25 draws in all. Ask for more, or pass loo=False.")
    grid, keep = Grid(executor, cache), settings.log_likelihood
    settings = grid.adapt(settings, seeded=options.get("random_seed") is not None)
    seed = settings.random_seed
    tasks = [Task(f"K={spec.K}", network, spec, settings, loo=loo) for spec in specs]
    results = grid.run(tasks, pointwise=bool(keep))

    table = _criteria_table(results).set_axis(pd.Index(dimensions, name="K"))
    place = int(np.nanargmin(table[criterion]))
    notes = results.notes()
    if not results.outcomes[place].facts["settled"]:
        text = f"The best fit, K={dimensions[place]}, has not converged, so the choice is in doubt."
        notes.insert(0, (text, ConvergenceWarning))
    if isinstance(priors, Priors) and len(dimensions) > 1:
        text = "Every K had the same Priors. To scale them with K, give a mapping of changes."
        notes.append((text, UserWarning))
    remarks = _unlike_models(specs)
    if results.approximate:
        remarks.append("These are Langevin fits, so every figure is approximate.")
    best, n_dyads = dimensions[place], len(results.outcomes[place].arrays["waic"])
    for text, serious in (
        (disagreement(table, best), bool(clearly_against(table, best))),
        (flagged_dyads(table, best, n_dyads), criterion == "loo"),
    ):
        if text and serious:
            notes.append((text, UserWarning))
        elif text:
            remarks.append(text)
    fits = {dimensions[n]: results.outcomes[n].idata for n in sorted(results.outcomes)}
    if keep is not False:
        fits = {each: with_log_likelihood(idata, bool(keep)) for each, idata in fits.items()}
    return Selection(best, table, fits, criterion, seed, (*announce(notes), *remarks))


def _unlike_models(specs: list[Specification]) -> list[str]:
    """A remark, if the model with K=0 differs from the others in more than its positions."""
    first = specs[0]
    correlated = (first.sociality and first.directed) or len(first.normal_pairs)
    if not correlated or first.has_relations == specs[-1].has_relations:
        return []
    return [
        "Only K=0 has the correlations of the social relations model. To give them to every K, "
        "use sociality=True and social_relations=True."
    ]


def _check_dimensions(given: Any) -> list[int]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    listed = list(islice(given, _MOST_FITS + 1)) if several else [given]
    if not 0 < len(listed) <= _MOST_FITS:
        fault = f"has more than {_MOST_FITS:,} values, and each is a fit" if listed else "is empty"
        raise ValueError(f"K {fault}. Give the dimensions to compare, such as range(1, 7).")
    return sorted({check_count("K", each, 0) for each in listed})


def _flagged_contributions(outcomes: dict[int, Outcome], lowest: int) -> pd.DataFrame:
    """The part of each fit's LOO, and of its gap to the ``lowest``, from a high Pareto k."""
    flags = {n: outcome.arrays["flagged"].astype(bool) for n, outcome in outcomes.items()}
    rows = {}
    for n, outcome in outcomes.items():
        size = np.abs(outcome.arrays["loo"])  # the terms of a density can have either sign
        gaps = outcome.arrays["loo"] - outcomes[lowest].arrays["loo"]
        rows[n] = size[flags[n]].sum() / size.sum(), gaps[flags[n] | flags[lowest]].sum()
    columns = ["high_pareto_share", "loo_diff_flagged"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _criteria_table(results: Results) -> pd.DataFrame:
    outcomes = results.outcomes
    columns: dict[str, dict[int, float]] = {}
    computed = next(iter(outcomes.values())).arrays
    for name in CRITERIA:
        if name not in computed:
            continue
        pointwise = {n: outcome.arrays[name] for n, outcome in sorted(outcomes.items())}
        lowest = min(pointwise.values(), key=np.sum)
        columns |= {
            name: {n: each.sum() for n, each in pointwise.items()},
            f"{name}_diff": {n: (each - lowest).sum() for n, each in pointwise.items()},
            f"{name}_dse": {n: criteria.sum_error(each - lowest) for n, each in pointwise.items()},
            f"p_{name}": {n: outcome.facts[f"p_{name}"] for n, outcome in outcomes.items()},
        }
    table = pd.DataFrame(columns, range(len(results.tasks)))
    if "loo" in computed:
        counts = {n: outcome.facts["high_pareto_k"] for n, outcome in outcomes.items()}
        table["high_pareto_k"] = pd.Series(counts, dtype="Int64")
        table = table.join(_flagged_contributions(outcomes, int(table["loo"].idxmin())))
    return table.join(results.status())
