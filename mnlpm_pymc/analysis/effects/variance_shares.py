"""How the variance of the ties divides between the model's terms, on the predictor's scale."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import mean_and_interval
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.coupling import draw_bond_shifts
from mnlpm_pymc.model.likelihood.dependent import DependentTies
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.parts.roles import Term
from mnlpm_pymc.model.parts.terms.bilinear import Bilinear
from mnlpm_pymc.model.parts.terms.distance import Distance
from mnlpm_pymc.model.parts.terms.group_effects import GroupEffects
from mnlpm_pymc.model.parts.terms.intercept import Intercept
from mnlpm_pymc.model.parts.terms.memory import Memory
from mnlpm_pymc.model.parts.terms.pair_effects import INTEGRATED, PairEffects
from mnlpm_pymc.model.parts.terms.separate_components import SeparateComponents
from mnlpm_pymc.model.parts.terms.sociality import Sociality
from mnlpm_pymc.model.parts.terms.sociality_drift import SocialityDrift
from mnlpm_pymc.model.parts.terms.zeta_drift import ZetaDrift
from mnlpm_pymc.model.validation import check_probability

from .offered import offered_dyads

COMPONENTS = (
    *("covariates", "sender", "receiver", "actor", "position"),
    *("pair", "group", "memory", "time", "rest"),
)
#: Any other term counts as a covariate, as the exposure does.
_KINDS = {
    "actor": (Sociality, SocialityDrift),
    "position": (Distance, Bilinear),
    "pair": (PairEffects,),
    "group": (GroupEffects, SeparateComponents),
    "memory": (Memory,),
    "time": (ZetaDrift,),
}
#: Draws times dyads, the limits on the draws, and the dyads that are worth visiting.
_WORK, _FEWEST_DRAWS, _MOST_DRAWS, _MOST_DYADS = 8_000_000, 100, 1000, 60_000


def _kind(part: Term) -> str:
    return next((name for name, own in _KINDS.items() if isinstance(part, own)), "covariates")


def _senders(fit: Fitted, draws: LazyDraws, cells: Cells) -> Floats:
    """The sources' share (draw, dyad) of the actors' effects."""
    sent = draws["sociality"][:, cells.layer, cells.source]
    return (
        sent + draws["sociality_drift"][:, cells.time, cells.source] if fit.spec.moments else sent
    )


def _bonds(fit: Fitted, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Floats:
    """What bonds add to the predictor (draw, dyad), if each pair's is drawn from the model."""
    ties = fit.likelihood.binary
    assert isinstance(ties, DependentTies)
    table, cells = ties.pair_table(dyads)
    coupling = fit.spec.coupling(draws, fit.network.n_layers)
    return draw_bond_shifts(ties.filled_predictor(draws, table), coupling, rng)[
        :, cells[0], cells[1], cells[2]
    ]


def _terms(
    fit: Fitted, draws: LazyDraws, dyads: Integers, rng: np.random.Generator
) -> dict[str, Floats]:
    """Each component's term (draw, dyad). Those of "sender" are in "actor" as well."""
    spec, cells = fit.spec, Cells.listed(fit.network.n_actors, dyads)

    def term(part: Term, cells: Cells) -> Floats:
        return part.term(draws, cells) + np.zeros((draws.n_draws, len(cells.layer)))

    out: dict[str, Floats] = {}
    for part in (part for part in spec.terms if not isinstance(part, Intercept)):
        own = cells.averaged_over_arcs(partial(term, part), spec.undirected_layers)
        out[_kind(part)] = out.get(_kind(part), 0) + own
    if spec.sociality:
        out["sender"] = _senders(fit, draws, cells)
    if spec.pair_effects == INTEGRATED:
        out["pair"] = _bonds(fit, draws, dyads, rng)
    return out


def _of_layer(fit: Fitted, terms: dict[str, Floats], layer: int, at: slice) -> dict[str, Floats]:
    """The terms that the layer has, at its dyads."""
    spec, own = fit.spec, {name: values[:, at] for name, values in terms.items()}
    if spec.sociality and (spec.n_rows or (spec.directed and layer not in spec.undirected_layers)):
        own["receiver"] = own.pop("actor") - own["sender"]
    else:
        own.pop("sender", None)
    if spec.pair_effects == INTEGRATED and fit.network.families[layer] != "binary":
        del own["pair"]
    return own


def _rest(fit: Fitted, draws: LazyDraws, layer: int, varying: Floats, weights: Floats) -> Floats:
    """The residual variance (draw,). ``varying`` (draw, dyad) is the predictor less ``zeta``."""
    family = fit.network.families[layer]
    place = fit.network.families[:layer].count(family)
    if family == "continuous":
        return draws["noise"][:, place] ** 2
    if family == "count":
        mean = np.exp(draws["zeta"][:, layer]) * (np.exp(varying) @ weights)
        return np.log1p(1 / mean + draws["dispersion"][:, place])
    logistic = family == "binomial" or (family == "binary" and fit.spec.link == "logit")
    return np.full(draws.n_draws, math.pi**2 / 3 if logistic else 1.0)


def _moments(
    fit: Fitted, draws: LazyDraws, layer: int, terms: dict[str, Floats], weights: Floats
) -> Iterator[tuple[str, Floats]]:
    """Each component's variance, and its covariance with the sum of all: shape (draw, 2)."""
    total = sum(terms.values(), np.zeros((draws.n_draws, len(weights))))
    for name, values in terms.items():
        centered = values - (values @ weights)[:, None]
        yield name, np.column_stack([centered**2 @ weights, (centered * total) @ weights])
    yield "rest", np.column_stack([_rest(fit, draws, layer, total, weights)] * 2)


def shares_of(fit: Fitted, prob: float = 0.95) -> pd.DataFrame:
    """The table of :func:`variance_shares`."""
    spec, rng, J = fit.spec, seeded(), fit.network.n_layers
    no_cap: dict[str, Any] = {"max_choices": None}  # so that the sample is not of whole rows
    uncapped = replace(fit, spec=replace(spec, **no_cap))
    dyads, weights = offered_dyads(uncapped, _MOST_DYADS)
    order = np.argsort(dyads[:, 0], kind="stable")
    dyads, weights, sampled = dyads[order], weights[order], bool((weights != 1).any())
    starts = np.searchsorted(dyads[:, 0], range(J + 1))
    work = 1 + len(dyads) * (J if sampled and spec.pair_effects == INTEGRATED else 1)
    samples = fit.spread_samples(int(np.clip(_WORK // work, _FEWEST_DRAWS, _MOST_DRAWS)))

    found: list[dict[str, list[Floats]]] = [{} for _ in range(J)]
    for batch in np.array_split(samples, min(1 + len(samples) * work // CHUNK, len(samples))):
        draws = fit.draws.at(batch)
        terms = _terms(fit, draws, dyads, rng)
        for j in np.flatnonzero(np.diff(starts)).tolist():
            at = slice(starts[j], starts[j + 1])
            own, share = _of_layer(fit, terms, j, at), weights[at] / weights[at].sum()
            for name, moments in _moments(fit, draws, j, own, share):
                found[j].setdefault(name, []).append(moments)

    rows = []
    for j, layer in enumerate(fit.network.layers):
        by_name = {name: np.vstack(found[j][name]) for name in COMPONENTS if name in found[j]}
        total = sum(moments[:, 1] for moments in by_name.values())
        for name, moments in by_name.items():
            summary = map(float, mean_and_interval(moments[:, 1] / total, prob))
            rows.append((layer, name, *summary, moments[:, 0].mean() * spec.unit(j) ** 2))
    table = pd.DataFrame(
        rows, columns=["layer", "component", "share", "lower", "upper", "variance"]
    )
    table.attrs |= {"draws": len(samples), "sampled_dyads": len(dyads) * sampled}
    return table


def variance_shares(idata: Result, *, prob: float = 0.95) -> pd.DataFrame:
    """How much of the variation in each layer's ties each part of the model accounts for.

    A tie is its predictor plus a residual. In each draw, the variance of that sum over the offered
    dyads is divided up. A component gets its own variance and half of what it shares with each of
    the others, which is its covariance with the sum. So the shares add up to 1, and one that works
    against the others can be below 0. They describe these actors, and not a population.

    The residual's variance is 1 for a probit, which ordinal and positive layers have too, and
    pi**2 / 3 for log odds. In a continuous layer it is the fitted one. For counts it is
    ``log(1 + 1 / mean + dispersion)``, that of a log-normal with the same mean and variance as a
    count at the layer's mean. Reciprocity and caps on choices are no component.

    Parameters
    ----------
    idata : InferenceData or DataTree
    prob : float
        The probability of the equal-tailed intervals.

    Returns
    -------
    pandas.DataFrame
        A row for each ``layer`` and ``component`` that the model has: "covariates" (with any
        exposure), "sender" and "receiver" (rows and columns, or in an undirected layer "actor"),
        "position", "pair" (effects or bonds), "group" (intercepts and slopes, or separate
        components), "memory", "time" (the density's drift) and "rest". The columns are the mean
        ``share``, its ``lower`` and ``upper``, and the component's own mean ``variance``, which in
        a continuous layer is in the data's units. ``attrs["draws"]`` counts the draws used, and
        ``attrs["sampled_dyads"]`` the weighted sample that stands for a large network's dyads.
    """
    return shares_of(read_fit(idata), check_probability("prob", prob))
