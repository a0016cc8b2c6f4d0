"""How the report keeps its time down where a tie's probability needs the rest of its pair."""

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets.limits import COST_OF_A_CAP, COST_OF_A_COPULA, is_large

#: Draws times dyads in one pass over the network, which is several seconds of work.
WORK = 200_000_000
#: Few draws bias WAIC, where they only add noise to a mean.
PASSES_FOR_WAIC = 4
_FEWEST_DRAWS = 200


def thinned(fit: Fitted, passes: int = 1) -> Fitted:
    """The fit, or evenly spaced draws of it if all would cost more than this many passes."""
    cost = fit.index.n_listed
    if fit.spec.max_choices:
        cost *= COST_OF_A_CAP
    elif fit.spec.paired:
        cost *= COST_OF_A_COPULA
    affordable_draws = max(passes * WORK // cost, _FEWEST_DRAWS)
    step = min(fit.n_samples // affordable_draws, fit.shape[1])
    if step < 2 or is_large(fit) or not (fit.spec.dependent or fit.spec.moments):
        return fit
    posterior = fit.posterior.isel(draw=slice(None, None, step))
    groups = {"posterior": posterior, "constant_data": fit.groups["constant_data"]}
    return Fitted(fit.network, fit.spec, groups)
