"""Cross-validation of an outcome: refit without some actors' outcomes, and predict them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.outcomes.predictions import row_labels
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .grid import Grid, announce
from .tasks import Task


@dataclass(frozen=True, eq=False, repr=False)
class OutcomeValidation:
    """The result of :func:`cross_validate` with ``split="outcomes"``.

    Attributes
    ----------
    rmse, log_score, coverage : float
        Over all held-out outcomes: the root mean squared error, minus the mean log predictive
        density, and the share that lie in their 95% intervals.
    table : pandas.DataFrame
        A row per fold, with ``outcomes``, those scores and the fit's convergence.
    predictions : pandas.DataFrame
        The held-out rows of :func:`predict_outcomes`, with ``fold`` and ``log_density``.
    random_seed : int
    notes : tuple of str
        What was warned about.
    """

    rmse: float
    log_score: float
    coverage: float
    table: pd.DataFrame
    predictions: pd.DataFrame
    random_seed: int
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        """The scores, in a sentence."""
        return (
            f"Over {len(self.predictions):,} held-out outcomes: RMSE {self.rmse:.4g}, log score "
            f"{self.log_score:.4f}, and {self.coverage:.0%} in their 95% intervals."
        )

    def __repr__(self) -> str:
        shown = self.table.drop(columns=["separate_modes", "error"]).round({"min_ess": 0}).round(3)
        return "\n".join([shown.to_string(), self.summary(), *self.notes])


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "rmse": float(((rows["observed"] - rows["expected"]) ** 2).mean() ** 0.5),
        "log_score": float(-rows["log_density"].mean()),
        "coverage": float(rows["observed"].between(rows["lower"], rows["upper"]).mean()),
    }


def validate_outcomes(
    network: MultilayerNetwork, spec: Specification, settings: Settings, grid: Grid, folds: Any
) -> OutcomeValidation:
    """A fold has all the outcomes of some actors. Their ties and other attributes stay."""
    if not spec.outcome:
        raise ValueError("split='outcomes' needs outcome=, the formula whose outcome to hold out.")
    design = spec.outcome.design
    actors = np.unique(design.actor[design.response.known])
    n_folds = check_count("With split='outcomes', folds", 5 if folds is None else folds, 2)
    if len(actors) < max(n_folds, 4):
        raise ValueError(f"{len(actors)} actors have an outcome, too few for {n_folds} folds.")
    dealt = np.random.default_rng(settings.random_seed).permutation(len(actors)) % n_folds
    held_out, tasks = [actors[dealt == n].tolist() for n in range(n_folds)], []
    for n, own in enumerate(held_out):
        changes: dict[str, Any] = {"outcome": replace(spec.outcome, held_out=tuple(own))}
        tasks.append(Task(f"fold {n}", network, replace(spec, **changes), settings))
    results, parts = grid.run(tasks), []
    for n, found in sorted(results.outcomes.items()):
        rows = pd.DataFrame(row_labels(design) | {"fold": n} | found.arrays)
        parts.append(rows[np.isin(design.actor, held_out[n]) & design.response.known])
    predictions = pd.concat(parts).sort_index().reset_index(drop=True)
    each = {n: {"outcomes": len(own)} | _scores(own) for n, own in predictions.groupby("fold")}
    table = pd.DataFrame.from_dict(each, orient="index").reindex(range(n_folds))
    return OutcomeValidation(
        **_scores(predictions),
        table=table.join(results.status()).rename_axis("fold"),
        predictions=predictions,
        random_seed=settings.random_seed,
        notes=announce(results.notes()),
    )
