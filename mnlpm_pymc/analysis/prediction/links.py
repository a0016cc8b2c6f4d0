"""Rank dyads by the posterior probability of a tie."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.blocks import dyad_blocks, spread_samples
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted, read_fit
from mnlpm_pymc.analysis.layers import locate_layers
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import (
    DyadStates,
    at_time,
    count_within,
    dyad_labels,
    hidden_rows,
    layer_totals,
    second_arcs,
    tie_rows,
)
from mnlpm_pymc.model.validation import check_count, check_probability

from .probabilities import explain_gaps, locate_dyads, mean_probabilities, mean_values

#: The longest table that is made without ``top``.
MAX_ROWS = 2_000_000
#: Beyond this many draws times dyads, ``top`` first makes a shortlist from a few draws.
MAX_EXACT_WORK = 200_000_000
_SCREENING_DRAWS = 32
_SHORTLIST = 50_000
_BLOCK = CHUNK // _SCREENING_DRAWS


def _with_state(fit: Fitted, layers: list[int], state: int) -> Iterator[Integers]:
    """In blocks that hold all the chosen layers of their pairs."""
    network, states, size = fit.network, DyadStates(fit.network), _BLOCK // len(layers)
    for time in range(network.n_times):
        for pairs in dyad_blocks(network.n_actors, network.directed, size, n_rows=network.n_rows):
            dyads = at_time(network, np.concatenate([pairs + (j, 0, 0) for j in layers]), time)
            dyads = dyads[network._frame.same_group(dyads)] if network.groups else dyads
            yield dyads[(states(dyads) == state) & ~second_arcs(dyads, fit.spec.undirected_layers)]


def _in_blocks(dyads: Integers) -> Iterator[Integers]:
    return (dyads[start : start + _BLOCK] for start in range(0, len(dyads), _BLOCK))


def _candidates(
    fit: Fitted, which: str | None, layers: Any
) -> tuple[str, int, Iterator[Integers], Integers]:
    """Which dyads are ranked, their number, all of them in blocks, and the unobserved ones."""
    network, once = fit.network, fit.spec.undirected_layers
    chosen = locate_layers(network, layers, "layers")
    unobserved, ties = (
        rows[np.isin(rows[:, 0], chosen) & ~second_arcs(rows, once)]
        for rows in (hidden_rows(network), tie_rows(network))
    )
    table = layer_totals(network).iloc[chosen]
    twice = 1 + (network.directed & ~table["directed"] & ~np.isin(chosen, once))
    across = (network.n_dyads - count_within(network)) // network.n_layers  # two groups' pairs
    across = sum(across // (1 + (j in once)) for j in chosen)
    hidden = int((twice * table["unobserved"]).sum()) - across
    if which == "unobserved" and not hidden:
        raise NotApplicable(
            f"Every dyad {'' if layers is None else 'of these layers '}was observed. "
            "Use which='absent' to rank the pairs without a tie."
        )
    if which == "unobserved" and hidden > len(unobserved):
        return which, hidden, _with_state(fit, chosen, -1), unobserved
    if which != "absent" and len(unobserved):
        return "unobserved", len(unobserved), _in_blocks(unobserved), unobserved
    count = sum(network.n_dyads // network.n_layers // (1 + (j in once)) for j in chosen)
    return (
        "absent",
        count - across - hidden - len(ties),
        _with_state(fit, chosen, 0),
        unobserved[:0],
    )


def _best(blocks: Iterable[Integers], score: Callable[[Integers], Floats], top: int) -> Integers:
    """The ``top`` dyads with the highest scores, holding few more than that at any time."""
    dyads, scores, floor = np.empty((0, 3), np.int64), np.empty(0), -np.inf
    for block in blocks:
        found = score(block)
        dyads = np.concatenate([dyads, block[found > floor]])
        scores = np.concatenate([scores, found[found > floor]])
        if len(scores) >= 2 * top:
            keep = np.argsort(-scores, kind="stable")[:top]
            dyads, scores, floor = dyads[keep], scores[keep], scores[keep[-1]]
    return dyads[np.argsort(-scores, kind="stable")[:top]]


def _most_probable(fit: Fitted, blocks: Iterable[Integers], count: int, top: int) -> Integers:
    shortlist = max(_SHORTLIST, 10 * top)
    if count > shortlist and count * fit.n_samples > MAX_EXACT_WORK:
        few = fit.draws.at(spread_samples(fit, _SCREENING_DRAWS))
        kept = _best(blocks, lambda dyads: mean_probabilities(fit, dyads, few), shortlist)
        blocks = _in_blocks(kept)
    return _best(blocks, lambda dyads: mean_probabilities(fit, dyads), top)


def _table(fit: Fitted, dyads: Integers, prob: float) -> pd.DataFrame:
    values = np.empty((3, len(dyads)))
    for part, by_draw in fit.chances(dyads):
        chance = np.ascontiguousarray(by_draw.T)
        values[0, part] = chance.mean(axis=1)
        chance.sort(axis=1)  # quicker than the selection that quantile would make
        values[1:, part] = np.quantile(chance, [(1 - prob) / 2, (1 + prob) / 2], axis=1)
    order = np.argsort(-values[0], kind="stable")
    columns = dict(zip(("probability", "lower", "upper"), values[:, order], strict=True))
    if fit.spec.families:
        columns["expected"] = mean_values(fit, dyads[order])
    return pd.DataFrame({**dyad_labels(fit.network, dyads[order]), **columns})


def predict_links(
    idata: Result,
    which: str | None = None,
    *,
    top: int | None = None,
    layers: Any = None,
    dyads: Any = None,
    prob: float = 0.95,
) -> pd.DataFrame:
    """Rank dyads by the posterior probability of a tie.

    Parameters
    ----------
    idata : InferenceData or DataTree
    which : {"unobserved", "absent"}, optional
        The dyads whose state is unknown, or those observed without a tie. By default the
        unobserved ones of actors who were present, if there are any.
    top : int, optional
        Keep this many. Memory then does not grow with the number of dyads. On a large network a
        shortlist of at least 50,000 is made from 32 draws, and ranked with all of them.
    layers : label or sequence of labels, optional
        Only these layers.
    dyads : DataFrame or sequence of (layer, source, target), optional
        Rank these, whatever their state, in place of ``which`` and ``layers``. In waves, ``time``
        follows ``layer``, here and in the result. For later waves, use :func:`forecast`.
    prob : float
        The mass of the central intervals.

    Returns
    -------
    pandas.DataFrame
        ``layer``, ``source``, ``target``, ``probability``, ``lower`` and ``upper``, most probable
        first, and for a valued network the ``expected`` value. ``attrs["which"]`` says what was
        ranked. A dyad that lacks the value of a covariate is NaN and comes last, or is left out
        by ``top``, with a warning.
    """
    check_choice("which", which, (None, "unobserved", "absent"))
    top, prob = None if top is None else check_count("top", top), check_probability("prob", prob)
    fit = read_fit(idata)
    if dyads is None:
        which, count, blocks, listed = _candidates(fit, which, layers)
        if min(count, top or count) > MAX_ROWS:
            raise ValueError(
                f"There are {count:,} {which} dyads, and the table holds at most {MAX_ROWS:,}. "
                "Ask for the most probable, as in top=1000, or for chosen dyads=."
            )
    elif which is None and layers is None:
        listed = locate_dyads(fit.network, dyads)
        which, count, blocks = "chosen", len(listed), _in_blocks(listed)
    else:
        raise ValueError("dyads= already says what to rank. Leave out which and layers.")
    explain_gaps(fit, listed)
    if top is not None and top < count:
        ranked = _most_probable(fit, blocks, count, top)
    else:
        ranked = np.concatenate([np.empty((0, 3), np.int64), *blocks])
    table = _table(fit, ranked, prob)
    table.attrs.update(which=which, prob=prob)
    return table
