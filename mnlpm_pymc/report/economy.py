"""How the report keeps its time down where a tie's probability needs the rest of its pair."""

import numpy as np
import pandas as pd

from ..analysis.fitted import Fitted
from ..analysis.links import predict_links
from ..compat import make_result
from ..kernels.jit import Floats
from ..model.dyads import DyadStates, all_dyads, dyad_labels, second_arcs

#: Draws times dyads in one pass over the network, which is several seconds of work.
WORK = 200_000_000
_COST_OF_A_CAP, _COST_OF_A_COPULA, _FEWEST_DRAWS = 5, 10, 200


def thinned(fit: Fitted, passes: int = 1) -> Fitted:
    """The fit, or evenly spaced draws of it if all would cost more than this many passes."""
    cost = fit.network.n_dyads * (
        _COST_OF_A_CAP if fit.spec.max_choices else _COST_OF_A_COPULA if fit.spec.paired else 1
    )
    step = min(fit.n_samples // max(passes * WORK // cost, _FEWEST_DRAWS), fit.shape[1])
    if step < 2 or not fit.spec.dependent:
        return fit
    posterior = fit.posterior.isel(draw=slice(None, None, step))
    groups = {"posterior": posterior, "constant_data": fit.groups["constant_data"]}
    return Fitted(fit.network, fit.spec, groups)


def top_links(fit: Fitted, probabilities: Floats, top: int) -> pd.DataFrame:
    """``predict_links`` from the probabilities at hand, which spares a second pass."""
    network, dyads = fit.network, all_dyads(fit.network)
    which = "unobserved" if len(network.unobserved) else "absent"
    dyads = network.unobserved if which == "unobserved" else dyads[DyadStates(network)(dyads) == 0]
    dyads = dyads[~second_arcs(dyads, fit.spec.undirected_layers)]
    chances = probabilities[*(dyads - (0, 0, network.n_rows)).T]
    best = dyads[np.argsort(-chances, kind="stable")[:top]]
    found = predict_links(make_result(fit.groups), dyads=pd.DataFrame(dyad_labels(network, best)))
    found.attrs["which"] = which
    return found
