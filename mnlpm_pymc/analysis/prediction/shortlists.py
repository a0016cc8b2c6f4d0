"""The likeliest ties, out of known probabilities or out of a shortlist."""

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets.likely import likely_dyads, shortlist
from mnlpm_pymc.analysis.subsets.limits import affordable
from mnlpm_pymc.compat import make_result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import second_arcs
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.network.views.other_frames import blank

from .forecasts import as_table, forecast
from .links import predict_links
from .probabilities import mean_probabilities

_SHORTEST_LIST, _LONGEST_LIST = 300, 50_000


def _length(fit: Fitted) -> int:
    return int(np.clip(affordable(fit, fit.n_samples), _SHORTEST_LIST, _LONGEST_LIST))


def _open(fit: Fitted, dyads: Integers) -> Integers:
    """The places of the unobserved ``dyads``, or if there are none, of those without a tie."""
    wanted = fit.index.states(dyads) == (-1 if len(fit.index.unobserved) else 0)
    once = ~second_arcs(dyads, fit.spec.undirected_layers)
    return np.flatnonzero(wanted & once & fit.index.is_offered(dyads))


def top_links(fit: Fitted, dyads: Integers, chances: Floats, top: int) -> pd.DataFrame:
    """``predict_links`` among ``dyads``, from their probabilities, which spares a second pass."""
    places = _open(fit, dyads)
    best = dyads[places[np.argsort(-chances[places], kind="stable")[:top]]]
    chosen = pd.DataFrame(dyad_labels(fit.network, best))
    found = predict_links(make_result(fit.groups), dyads=chosen)
    found.attrs["which"] = "unobserved" if len(fit.index.unobserved) else "absent"
    return found


def shortlisted_links(fit: Fitted, top: int, rng: np.random.Generator) -> pd.DataFrame:
    """``predict_links`` of an aligned fit, among the likely dyads.

    Unless all that could be ranked were, ``attrs["screened"]`` says how many were considered.
    """
    dyads = fit.index.unobserved
    if not (listed := len(dyads) > 0):
        dyads = likely_dyads(fit, range(fit.network.n_times), rng)
    dyads = dyads[_open(fit, dyads)]
    short = dyads[shortlist(fit, dyads, max(_length(fit), top))]
    found = top_links(fit, short, mean_probabilities(fit, short), top)
    if not listed or len(short) < len(dyads):
        found.attrs["screened"] = len(dyads)
    return found


def forecast_of(fit: Fitted, dyads: Integers) -> pd.DataFrame:
    """The next wave of ``dyads`` of any one wave, with 95% intervals."""
    network = fit.network
    chosen = pd.DataFrame(dyad_labels(blank(network, None), network._index.timeless(dyads)))
    found: xr.Dataset = forecast(make_result(fit.groups), prob=0.95, dyads=chosen)
    return as_table(network, found)


def shortlisted_forecast(fit: Fitted, rng: np.random.Generator) -> pd.DataFrame:
    """`forecast_of` the likeliest dyads without a tie in the last wave of an aligned fit."""
    dyads = likely_dyads(fit, [fit.network.n_times - 1], rng)
    dyads = dyads[fit.index.states(dyads) < 1]
    found = forecast_of(fit, dyads[shortlist(fit, dyads, _length(fit))])
    found.attrs["screened"] = len(dyads)
    return found
