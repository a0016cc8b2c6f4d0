"""``cross_validate``: refit without some dyads, and predict them."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.layers import timeline_of
from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_labels

from .folds import SPLITS, Folds, last_waves, listed_folds, random_folds
from .grid import Grid, Results, announce, refuse_all_dyads
from .held_out_outcomes import OutcomeValidation, validate_outcomes
from .scores import SCORES, VALUE_SCORES, score_table
from .stacking.stack import check_stackable
from .tasks import ForecastWave, Task


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """The result of :func:`cross_validate`.

    Attributes
    ----------
    auc, pr_auc, log_loss, brier : float
        Means over the folds. ``pr_auc`` is the average precision. A tie is a value above 0.
    rank_correlation, log_score : float
        For a valued network, and otherwise NaN. The first is between values and their expectations,
        within each valued layer. The second is minus the mean log predictive density.
    table : pandas.DataFrame
        A row per fold: ``dyads``, ``ties``, the four scores, ``converged``, ``max_rhat``,
        ``min_ess``, ``separate_modes`` and ``error``.
    by_layer : pandas.DataFrame
        A row per layer, scored on its held-out dyads from all folds together. Valued layers
        also have ``rmse`` and ``mae``.
    predictions : pandas.DataFrame
        A row per held-out dyad: ``layer``, any ``time``, ``source``, ``target``, ``fold``,
        ``tie`` and ``probability``, and for a valued network ``value``, ``expected`` and
        ``log_density``. Unless it is split by time, it can be passed as ``folds``, to try another
        model on the same split.
    random_seed : int
    notes : tuple of str
        What was warned about.
    """

    auc: float
    pr_auc: float
    log_loss: float
    brier: float
    table: pd.DataFrame
    by_layer: pd.DataFrame
    predictions: pd.DataFrame
    random_seed: int
    notes: tuple[str, ...] = ()
    rank_correlation: float = np.nan
    log_score: float = np.nan

    def summary(self) -> str:
        """The mean scores, in a sentence."""
        values = ""
        if "log_score" in self.table:
            values = (
                f"rank correlation {self.rank_correlation:.3f}, log score {self.log_score:.4f}; "
                "for values above 0, "
            )
        return (
            f"Mean over {self.table['error'].eq('').sum()} fold(s): {values}AUC {self.auc:.3f}, "
            f"precision-recall AUC {self.pr_auc:.3f}, log loss {self.log_loss:.4f}, "
            f"Brier score {self.brier:.4f}."
        )

    def __repr__(self) -> str:
        shown = self.table.drop(columns=["separate_modes", "error"]).round({"min_ess": 0}).round(3)
        return "\n".join([shown.to_string(), self.summary(), *self.notes])


def cross_validate(
    network: MultilayerNetwork,
    K: int = 2,
    *,
    folds: int | pd.DataFrame | str | os.PathLike[str] | None = None,
    split: str = "cells",
    stacked: bool = False,
    executor: Any = None,
    cache: str | os.PathLike[str] | None = None,
    **options: Any,
) -> CrossValidation | OutcomeValidation:
    """Fit the model once for each fold, with that fold unobserved, and score its predictions.

    Under reporting error it holds out and predicts single reports, by the layers of
    ``network.spread_reports()``. Ctrl-C stops the fits and returns the folds that have finished.

    Parameters
    ----------
    network : MultilayerNetwork
    K : int
    folds : int, DataFrame or path of a CSV file
        The number of random folds, 5 by default, or a table with ``layer``, any ``time``,
        ``source``, ``target`` and ``fold``. The table may list only some dyads; the others are in
        every fit. With ``split="time"`` it is the number of last waves, by default up to 3.
    split : {"cells", "pairs", "time", "outcomes"}
        What folds are made of: single dyads as in the paper; pairs of actors in all layers, waves
        and directions at once; or whole waves. Each of those is forecast by a fit to the waves
        before it, with the covariates as they were then. Only its exposure and a stated cap on
        choices are its own. "outcomes" holds out the ``outcome=`` of some actors, but no tie.
    stacked : bool
        Score the predictions of ``tie_probabilities(stacked=True)``.
    executor, cache
        As in :func:`select_dimension`.
    **options
        The model and sampling options of :func:`fit`. ``random_seed`` also fixes random folds.

    Returns
    -------
    CrossValidation
        With ``.auc``, ``.table``, ``.by_layer`` and ``.predictions``. For outcomes it is an
        ``OutcomeValidation``, with ``.rmse``, ``.log_score``, ``.coverage``, ``.table`` and
        ``.predictions``.

    Warns
    -----
    ConvergenceWarning, IncompleteWarning
        Once each, naming the folds that did not converge and those that failed.
    """
    spec, settings = split_options("cross_validate", network, K, options)
    check_choice("split", split, SPLITS)
    network = spec.visible(network)
    if check_flag("stacked", stacked):
        check_stackable(network)
        check_choice("With stacked=True, split", split, ("cells", "pairs"))
    grid = Grid(executor, cache)
    settings = grid.adapt(settings, seeded=options.get("random_seed") is not None)
    if split == "outcomes":
        return validate_outcomes(network, spec, settings, grid, folds)
    if split == "time" and spec.outcome:
        raise ValueError(
            "split='time' forecasts ties from earlier waves, which an outcome at the last would "
            "inform. Leave outcome= out, or use split='outcomes'."
        )
    if split == "time" and spec.reporting_error:
        raise ValueError(
            "split='time' scores forecasts against known ties, and with reporting_error there are "
            "only reports. Use split='cells' or 'pairs', which hold out reports."
        )
    network = network.spread_reports() if spec.reporting_error else network
    if isinstance(folds, pd.DataFrame | str | os.PathLike):
        if split != "cells":
            raise ValueError("split is for random folds. Leave it out with a table of folds.")
        chosen = listed_folds(network, folds)
    elif split == "time":
        refuse_all_dyads(network, settings, "Cross-validation over time")
        chosen = last_waves(network, None if folds is None else check_count("folds", folds))
    else:
        n_folds = check_count("folds, unless it is a table,", 5 if folds is None else folds, 2)
        refuse_all_dyads(network, settings, "Cross-validation on random folds")
        chosen = random_folds(network, n_folds, split, settings.random_seed)
    edges = np.flatnonzero(network.directed & ~network._index.one_way)
    chosen = chosen.counted_once(network, tuple(edges.tolist()))

    tasks, truth = [], network._index.values(chosen.dyads)
    for n, label in enumerate(chosen.labels):
        held_out = chosen.dyads[chosen.fold == n]
        values = truth[chosen.fold == n] if network.valued else None
        ahead = None
        # A task gets the network without the held-out ties, so they cannot leak into its fit.
        if split == "time":
            wave = held_out[0, 1] // network.n_actors
            training, fold_spec, ahead = _split_at_wave(network, spec, wave)
            held_out = network._index.timeless(held_out)
        else:
            training = network.hide(network._index.for_users(held_out))
            training = training.gather_reports() if spec.reporting_error else training
            fold_spec = spec.for_network(training)
        tasks.append(
            Task(
                f"fold {label}",
                training,
                fold_spec,
                settings,
                held_out,
                truth=values,
                ahead=ahead,
                stacked=stacked,
            )
        )
    results = grid.run(tasks)

    predictions = _predictions(network, chosen, truth, results)
    valued = [x for x, own in zip(network.layers, network.families, strict=True) if own != "binary"]
    table = score_table(predictions, "fold", pd.Index(chosen.labels, name="fold"), valued)
    table = table.join(results.status().set_axis(table.index))
    notes = results.notes()
    unranked = table.index[table["auc"].isna() & table["error"].eq("")]
    if len(unranked) and not valued:
        text = f"The mean AUCs leave out fold {listing(unranked)}, with only ties or only non-ties."
        notes.append((text, UserWarning))
    return CrossValidation(
        **{name: float(table[name].mean()) for name in (*SCORES, *VALUE_SCORES) if name in table},
        table=table,
        by_layer=score_table(predictions, "layer", pd.Index(network.layers, name="layer"), valued),
        predictions=predictions,
        random_seed=settings.random_seed,
        notes=announce(notes),
    )


def _split_at_wave(
    network: MultilayerNetwork, spec: Specification, wave: int
) -> tuple[MultilayerNetwork, Specification, ForecastWave]:
    """The waves before this one, their model, and what a forecast may know of the wave itself."""
    timeline = timeline_of(network, "split='time'")
    past = network.select_times(timeline.labels[:wave])
    past_spec = spec.at_times(np.arange(wave), past._index.moments)
    wave_spec = spec.at_times([wave], ())
    caps = _forecast_caps(spec.at_times([wave - 1], ()).max_choices, wave_spec.max_choices)
    trials = network._frame.trials.at_waves(wave)
    ahead = ForecastWave(timeline.take([wave]), wave_spec.exposure, caps, trials)
    return past, past_spec.for_network(past), ahead


def _forecast_caps(previous: Any, current: Any) -> tuple[Any, ...] | None:
    """The caps for a wave's forecast: its own if the survey stated them, or else the last wave's.

    A soft cap may have been guessed from the very ties that are held out.
    """
    if not current:
        return None
    both = zip(previous or [0] * len(current), current, strict=True)
    caps = tuple(earlier if isinstance(cap, str) else cap for earlier, cap in both)
    return caps if any(caps) else None


def _predictions(
    network: MultilayerNetwork, folds: Folds, truth: Floats, results: Results
) -> pd.DataFrame:
    columns = {"fold": pd.Index(folds.labels)[folds.fold], "tie": (truth > 0).astype(np.int64)}
    columns["probability"] = np.full(len(truth), np.nan)
    if network.valued:
        columns["value"] = truth
    for n, outcome in results.outcomes.items():
        for name, values in outcome.arrays.items():
            columns.setdefault(name, np.full(len(truth), np.nan))[folds.fold == n] = values
    table = pd.DataFrame(dyad_labels(network, folds.dyads) | columns)
    return table[np.isin(folds.fold, list(results.outcomes))].reset_index(drop=True)
