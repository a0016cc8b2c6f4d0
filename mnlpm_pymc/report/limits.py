"""How the report keeps its time down where a tie's probability needs its pair or its past.

The Monte Carlo error of a mean over n evenly spaced draws is about ``sd / sqrt(n)``. At 400 draws
that is a twentieth of the posterior's sd, which is also what ``diagnose`` asks of the whole fit.
"""

from mnlpm_pymc.analysis.convergence.diagnostics import MIN_ESS
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets.limits import COST_OF_A_CAP, COST_OF_A_COPULA, is_large

#: Draws times dyads in one pass over the network, which is about a second of work.
WORK = 40_000_000
_FEWEST_DRAWS = MIN_ESS


def thinned(fit: Fitted, rough: bool = False) -> Fitted:
    """The fit, or evenly spaced draws of it if all would cost too much.

    Half as many serve for a ``rough`` mean. They only add noise to it, whereas they bias WAIC.
    """
    cost = fit.index.n_listed
    if fit.spec.max_choices:
        cost *= COST_OF_A_CAP
    elif fit.spec.paired:
        cost *= COST_OF_A_COPULA
    affordable_draws = max(WORK // cost, _FEWEST_DRAWS) // (2 if rough else 1)
    step = min(fit.n_samples // affordable_draws, fit.shape[1])
    if step < 2 or is_large(fit) or not (fit.spec.dependent or fit.spec.moments):
        return fit
    posterior = fit.posterior.isel(draw=slice(None, None, step))
    groups = {"posterior": posterior, "constant_data": fit.groups["constant_data"]}
    return Fitted(fit.network, fit.spec, groups)
