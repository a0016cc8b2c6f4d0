"""Notice expected values that do not describe the data.

The mean of a count or an amount is the exponential of a predictor. Where the data say little about
that predictor, a few draws far out carry the posterior mean, which need not even be finite.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn

_EXPONENTIAL = ("count", "positive")
#: The ratio between two averages beyond which one does not stand for the other.
_FAR = 1.5
_USE_MEDIANS = (
    "For typical values, use the posterior medians: expected_values(idata, median=True), or a "
    "forecast's intervals."
)
_COLLECTED: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@contextmanager
def collecting_doubts() -> Iterator[list[str]]:
    """Yield a list that gets the text of each warning given here."""
    doubts: list[str] = []
    token = _COLLECTED.set(doubts)
    try:
        yield doubts
    finally:
        _COLLECTED.reset(token)


def _against_the_data(
    network: MultilayerNetwork, layer: int, dyads: Integers, means: Floats
) -> str | None:
    """What is amiss with a layer's ``means``, if ``dyads`` have all that was observed of it."""
    n_observed = network._index.observed_by_layer()[layer]
    if len(dyads) < n_observed:
        return None
    values = network._index.values(dyads)
    observed, n_ties = ~np.isnan(values), np.count_nonzero(values > 0)
    if observed.sum() < n_observed or not n_ties:
        return None
    expected, found = means[observed].mean(), values[observed].mean()
    far = max(_FAR, 1 + 3 / np.sqrt(n_ties))  # the average of a few ties is itself uncertain
    if found / far <= expected <= found * far:
        return None
    return f"average {expected:,.4g} where the data average {found:,.4g}"


def _against_the_median(totals: Floats) -> str | None:
    """What is amiss with the ``totals`` (draw,) of a layer's means."""
    if not totals.mean() > _FAR * np.median(totals):
        return None
    return f"rest on a few extreme draws, and are over {_FAR} times those of a typical draw"


def _tell(
    network: MultilayerNetwork, layer: int, family: str, fault: str, advice: str = _USE_MEDIANS
) -> None:
    text = (
        f"The expected values of layer {network.layers[layer]!r} {fault}. A posterior mean of "
        f"amounts can be far off where the data say little. {advice}"
    )
    if family == "count":
        text += " If its zeros stand beside large counts, read it with family='positive'."
    if (collected := _COLLECTED.get()) is not None and text not in collected:
        collected.append(text)
    warn(text, UserWarning)


def check_totals(network: MultilayerNetwork, layer: int, totals: Floats) -> None:
    """Warn if the average predictions (draw,) behind a layer's effects rest on a few draws."""
    family = network.families[layer]
    if family in _EXPONENTIAL and (fault := _against_the_median(totals)):
        _tell(network, layer, family, fault, "Go by the intervals, and by the coefficients.")


def checked_means(
    network: MultilayerNetwork,
    spec: Specification,
    dyads: Integers,
    results: Iterator[tuple[Any, Floats]],
) -> Iterator[tuple[Any, Floats]]:
    """Pass on places in ``dyads`` with their means (draw, place). Then warn of doubtful layers."""
    means = np.empty(len(dyads))
    totals: dict[int, Floats] = {}
    for places, draws in results:
        means[places], layers = draws.mean(axis=0), dyads[places, 0]
        for layer in np.unique(layers).tolist():
            if spec.families[layer] in _EXPONENTIAL:
                own = draws[:, (layers == layer) & ~np.isnan(means[places])]
                totals[layer] = totals.get(layer, 0) + own.sum(axis=1)
        yield places, draws
    for layer, total in totals.items():
        own = dyads[:, 0] == layer
        fault = _against_the_data(network, layer, dyads[own], means[own])
        if fault := fault or _against_the_median(total):
            _tell(network, layer, spec.families[layer], fault)
