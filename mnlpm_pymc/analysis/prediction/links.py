"""Rank dyads by the posterior probability of a tie."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.layers import locate_layers
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.validation import check_count, check_probability
from mnlpm_pymc.network.dyads import in_layer, second_arcs
from mnlpm_pymc.network.index.dyad_index import NO_TIE, UNOBSERVED
from mnlpm_pymc.network.views.labels import dyad_labels, locate_dyads

from .probabilities import explain_gaps, mean_probabilities, mean_values

#: The longest table that is made without ``top``.
MAX_ROWS = 2_000_000
#: Beyond this many draws times dyads, ``top`` first makes a shortlist from a few draws.
MAX_EXACT_WORK = 200_000_000
_SCREENING_DRAWS = 32
_SHORTLIST = 50_000
_BLOCK = CHUNK // _SCREENING_DRAWS


def _with_state(fit: Fitted, layers: list[int], state: int) -> Iterator[Integers]:
    """The listed dyads in this state, in blocks that hold all the chosen layers of their pairs."""
    index, once = fit.index, fit.spec.undirected_layers
    for time in range(index.n_times):
        for pairs in index.pairs.blocks(_BLOCK // len(layers)):
            dyads = index.at_time(np.concatenate([in_layer(pairs, j) for j in layers]), time)
            yield dyads[(index.states(dyads) == state) & ~second_arcs(dyads, once)]


def _in_blocks(dyads: Integers) -> Iterator[Integers]:
    return (dyads[start : start + _BLOCK] for start in range(0, len(dyads), _BLOCK))


@dataclass(frozen=True)
class _Candidates:
    """The ``count`` dyads to rank, in ``blocks``. Those ``unobserved`` may lack a covariate."""

    which: str
    count: int
    blocks: Iterator[Integers]
    unobserved: Integers


def _candidates(fit: Fitted, which: str | None, layers: Any) -> _Candidates:
    index, once = fit.index, fit.spec.undirected_layers
    chosen = locate_layers(fit.network, layers, "layers")

    def in_chosen_layers(dyads: Integers) -> Integers:
        return dyads[np.isin(dyads[:, 0], chosen) & ~second_arcs(dyads, once)]

    unobserved = in_chosen_layers(index.unobserved)
    n_listed = sum(index.n_listed // index.n_layers // (2 if j in once else 1) for j in chosen)
    n_observed = int(index.observed_by_layer(once)[chosen].sum())
    if which == "unobserved" and n_observed == n_listed:
        raise NotApplicable(
            f"Every dyad {'' if layers is None else 'of these layers '}was observed. "
            "Use which='absent' to rank the pairs without a tie."
        )
    if which == "unobserved" and n_listed - n_observed > len(unobserved):  # some actors were absent
        blocks = _with_state(fit, chosen, UNOBSERVED)
        return _Candidates(which, n_listed - n_observed, blocks, unobserved)
    if which != "absent" and len(unobserved):
        return _Candidates("unobserved", len(unobserved), _in_blocks(unobserved), unobserved)
    n_absent = n_observed - len(in_chosen_layers(index.ties))
    return _Candidates("absent", n_absent, _with_state(fit, chosen, NO_TIE), unobserved[:0])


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
        few = fit.draws.at(fit.spread_samples(_SCREENING_DRAWS))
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
    """The model's own ranking, as ``mnlpm_pymc.predict_links`` describes it."""
    check_choice("which", which, (None, "unobserved", "absent"))
    top, prob = None if top is None else check_count("top", top), check_probability("prob", prob)
    fit = read_fit(idata)
    if dyads is None:
        candidates = _candidates(fit, which, layers)
        if min(candidates.count, top or candidates.count) > MAX_ROWS:
            raise ValueError(
                f"There are {candidates.count:,} {candidates.which} dyads, and the table holds at "
                f"most {MAX_ROWS:,}. Ask for the most probable, as in top=1000, or for chosen "
                "dyads=."
            )
    elif which is None and layers is None:
        chosen = locate_dyads(fit.network, dyads)
        candidates = _Candidates("chosen", len(chosen), _in_blocks(chosen), chosen)
    else:
        raise ValueError("dyads= already says what to rank. Leave out which and layers.")
    explain_gaps(fit, candidates.unobserved)
    if top is not None and top < candidates.count:
        ranked = _most_probable(fit, candidates.blocks, candidates.count, top)
    else:
        ranked = np.concatenate([np.empty((0, 3), np.int64), *candidates.blocks])
    table = _table(fit, ranked, prob)
    table.attrs.update(which=candidates.which, prob=prob)
    return table
