"""How the report keeps its time down where a tie's probability needs the rest of its pair."""

import numpy as np
import pandas as pd

from ..analysis.fitted import Fitted
from ..analysis.links import predict_links
from ..compat import make_result
from ..kernels.jit import Floats
from ..model.dyads import all_dyads, dyad_labels, second_arcs

#: Draws times dyads in one pass over the network, which is several seconds of work.
WORK = 200_000_000
_COST_OF_A_CAP, _FEWEST_DRAWS = 5, 200


def thinned(fit: Fitted, passes: int = 1) -> Fitted:
    """The fit, or evenly spaced draws of it if all would cost more than this many passes."""
    cost = fit.network.n_dyads * (_COST_OF_A_CAP if fit.spec.max_choices else 1)
    step = min(fit.n_samples // max(passes * WORK // cost, _FEWEST_DRAWS), fit.shape[1])
    if step < 2 or not fit.spec.coupled:
        return fit
    posterior = fit.posterior.isel(draw=slice(None, None, step))
    groups = {"posterior": posterior, "constant_data": fit.groups["constant_data"]}
    return Fitted(fit.network, fit.spec, groups)


def top_links(fit: Fitted, probabilities: Floats, top: int) -> pd.DataFrame:
    """``predict_links`` from the probabilities at hand, which spares a second pass."""
    network, dyads = fit.network, all_dyads(fit.network)
    which = "unobserved" if len(network.unobserved) else "absent"
    state = network.to_array()[*dyads.T]
    twice = second_arcs(dyads, fit.spec.undirected_layers)
    dyads = dyads[(np.isnan(state) if which == "unobserved" else state == 0) & ~twice]
    best = dyads[np.argsort(-probabilities[*dyads.T], kind="stable")[:top]]
    found = predict_links(make_result(fit.groups), dyads=pd.DataFrame(dyad_labels(network, best)))
    found.attrs["which"] = which
    return found
