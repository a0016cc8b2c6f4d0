"""Keep sampling until the fit has converged, or until more is unlikely to help."""

from typing import Any, Protocol

import numpy as np

from ..analysis.diagnostics import MAX_RHAT, MIN_ESS, Diagnosis, diagnose_fit
from ..analysis.fitted import Fitted
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork
from .result import Draws, as_fitted

DEFAULT_DRAWS = 1000
#: Each further round doubles the length of the chains and thins them to the same number of draws.
MAX_THIN = 8
_CHEAP_DYADS = 5000  # all the rounds then take about a minute of CPU


class Sampler(Protocol):
    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws: ...


def _joined(first: Draws, second: Draws) -> Draws:
    """``first``, thinned to match a complete ``second``, and then ``second``."""
    step = 1 if second.attrs["interrupted"] else 2

    def join(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
        return {name: np.concatenate([a[name][:, ::step], b[name]], axis=1) for name in b}

    return Draws(
        join(first.variables, second.variables), join(first.stats, second.stats), second.attrs
    )


def _worth_going_on(fit: Fitted, diagnosis: Diagnosis, thin: int) -> bool:
    """Whether the chains fall short, by a gap that the remaining rounds might close."""
    if (
        diagnosis.max_rhat <= MAX_RHAT
        and diagnosis.min_ess >= MIN_ESS
        and not diagnosis.separate_modes
    ):
        return False
    within_reach = diagnosis.min_ess * MAX_THIN / thin >= 0.7 * MIN_ESS
    # Given time, a chain may leave a poor mode, though never on a line.
    worth_a_try = fit.spec.K > 1 and fit.network.n_dyads <= _CHEAP_DYADS
    return within_reach or worth_a_try or (thin == 1 and not diagnosis.separate_modes)


def sample_in_rounds(
    network: MultilayerNetwork, spec: Specification, sampler: Sampler, draws: int | None
) -> tuple[Fitted, Diagnosis]:
    """Take exactly ``draws`` per chain or, for None, as many as convergence takes."""
    kept, thin = sampler.sample("Sampling", draws or DEFAULT_DRAWS), 1
    fit = as_fitted(network, spec, kept)
    diagnosis = diagnose_fit(fit)
    try:
        while draws is None and thin < MAX_THIN and not kept.attrs["interrupted"]:
            if not _worth_going_on(fit, diagnosis, thin):
                break
            thin *= 2
            stage = (
                f"Sampling on, as R-hat is {diagnosis.max_rhat:.3f} and ESS {diagnosis.min_ess:.0f}"
            )
            more = sampler.sample(stage, DEFAULT_DRAWS // 2, thin)
            if len(more.variables["zeta"]) < fit.shape[0]:  # interrupted before all chains drew
                raise KeyboardInterrupt
            kept = _joined(kept, more)
            kept.attrs["thin"] = thin
            longer = as_fitted(network, spec, kept)
            fit, diagnosis = longer, diagnose_fit(longer)
    except KeyboardInterrupt:
        fit.posterior.attrs["interrupted"] = 1
    return fit, diagnosis
