"""The size and reciprocity of the true network, beside those of the usual ways to merge reports."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import interval_columns
from mnlpm_pymc.analysis.prediction.networks import completed_ties
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.reporting.answers import PRIMED, YES
from mnlpm_pymc.model.validation import check_count
from mnlpm_pymc.network.dyads import among, reverse
from mnlpm_pymc.network.index.dyad_index import DyadIndex

from .reporters import reported_ties

_STATISTICS = ("ties", "density", "reciprocity")


def _statistics(index: DyadIndex, ties: Integers, n_dyads: Integers, unknown: Integers) -> Floats:
    """Shape (layer, time, statistic). Reciprocity leaves out ties with an ``unknown`` reverse."""
    back, n = reverse(ties), index.n_appearances
    count, returned, known = (
        index.count_by_wave(ties[own])
        for own in (slice(None), among(back, ties, n), ~among(back, unknown, n))
    )
    with np.errstate(invalid="ignore"):
        return np.stack([count, count / n_dyads, returned / known], axis=2)


def true_network_table(
    fit: Fitted, draws: int, rng: np.random.Generator, prob: float = 0.95
) -> pd.DataFrame:
    answers, index, network = reported_ties(fit).rates.answers, fit.index, fit.network
    dyads = answers.dyads()
    place, _, kind = answers.about(dyads)
    asked, yes = (
        np.bincount(own, None, len(dyads)) for own in (place, place[kind % PRIMED == YES])
    )
    merged = {"union": yes > 0, "intersection": (yes > 0) & (yes == asked)}
    if any(map(answers.has_informants, answers.layers)):
        merged["majority"] = 2 * yes > asked
    samples, n_dyads = fit.spread_samples(draws), index.count_by_wave(dyads)
    drawn = [
        _statistics(index, ties[np.isin(ties[:, 0], answers.layers)], n_dyads, dyads[:0])
        for ties, _ in completed_ties(fit, samples, rng)
    ]
    n_asked, unasked = index.count_by_wave(dyads[asked > 0]), dyads[asked == 0]
    columns = interval_columns(np.nan_to_num(drawn), prob, "mean", "lower", "upper")
    columns |= {
        n: _statistics(index, dyads[x], n_asked, unasked).ravel() for n, x in merged.items()
    }
    axes = {"layer": network.layers, "time": network.times or [0], "statistic": _STATISTICS}
    table = pd.DataFrame(columns, pd.MultiIndex.from_product(axes.values(), names=list(axes)))
    wanted = np.zeros((*n_dyads.shape, len(_STATISTICS)), bool)
    wanted[n_dyads > 0] = True
    wanted[~index.one_way, :, -1] = False
    return table[wanted.ravel()].droplevel([] if network.times else "time")


def true_network_summary(
    idata: Result,
    *,
    draws: int = 500,
    prob: float = 0.95,
    random_seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """How many true ties there are and how many are returned, beside what merged reports give.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``reporting_error=True``.
    draws : int
        The most networks to draw, given the reports.
    prob : float
        The mass of the equal-tailed intervals.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    pandas.DataFrame
        By ``layer``, any ``time``, and ``statistic``: ``ties``, ``density`` and, if directed,
        ``reciprocity``, the share of ties that are returned. ``mean``, ``lower`` and ``upper`` are
        of the true network. ``union`` counts a tie that anybody reports, ``intersection`` one that
        all who answered do, and with informants ``majority`` one that over half do. Those three
        leave out the pairs for which nobody answered.
    """
    draws, rng = check_count("draws", draws), generator(random_seed)
    return true_network_table(read_fit(idata), draws, rng, prob)
