"""Keep sampling until the fit has converged, or until more is unlikely to help."""

from typing import Any, Protocol

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import MAX_RHAT, MIN_ESS, Diagnosis, diagnose_fit
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .hmc.initialisation import is_cheap
from .results.assembly import Draws, as_fitted

DEFAULT_DRAWS = 1000
#: Each further round doubles the length of the chains and thins them to the same number of draws.
MAX_THIN = 8


class Sampler(Protocol):
    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws: ...

    def remedy(self, diagnosis: Diagnosis, stuck: bool) -> bool: ...


def _joined(first: Draws, second: Draws) -> Draws:
    """``first``, thinned to match a complete ``second``, and then ``second``."""
    step = 1 if second.attrs["interrupted"] else 2

    def join(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
        return {name: np.concatenate([a[name][:, ::step], b[name]], axis=1) for name in b}

    return Draws(
        join(first.variables, second.variables), join(first.stats, second.stats), second.attrs
    )


def _falls_short(diagnosis: Diagnosis) -> bool:
    steady = diagnosis.max_rhat <= MAX_RHAT and diagnosis.min_ess >= MIN_ESS
    return diagnosis.separate_modes or not steady


def _worth_going_on(fit: Fitted, diagnosis: Diagnosis, thin: int) -> bool:
    """Whether the chains fall short, by a gap that the remaining rounds might close."""
    if thin == MAX_THIN or not _falls_short(diagnosis):
        return False
    within_reach = diagnosis.min_ess * MAX_THIN / thin >= 0.7 * MIN_ESS and not (
        diagnosis.separate_modes and thin > 1
    )
    # Given time, a chain may leave a poor mode, though never on a line.
    cheap = is_cheap(fit.network, fit.spec) and fit.posterior.attrs.get("rungs", 1) == 1
    return (
        within_reach or (cheap and fit.spec.K > 1) or (thin == 1 and not diagnosis.separate_modes)
    )


def sample_in_rounds(
    network: MultilayerNetwork, spec: Specification, sampler: Sampler, draws: int | None
) -> tuple[Fitted, Diagnosis]:
    """Take exactly ``draws`` per chain or, for None, as many as convergence takes."""
    kept, thin = sampler.sample("Sampling", draws or DEFAULT_DRAWS), 1
    fit = as_fitted(network, spec, kept)
    diagnosis = diagnose_fit(fit)
    try:
        while not kept.attrs["interrupted"]:
            stuck = thin == MAX_THIN and _falls_short(diagnosis)
            if sampler.remedy(diagnosis, stuck):
                kept, thin = sampler.sample("Sampling", draws or DEFAULT_DRAWS), 1
                if kept.attrs["interrupted"]:  # the earlier draws are at least whole
                    raise KeyboardInterrupt
            elif draws is None and _worth_going_on(fit, diagnosis, thin):
                thin *= 2
                figures = f"R-hat is {diagnosis.max_rhat:.3f} and ESS {diagnosis.min_ess:.0f}"
                more = sampler.sample(f"Sampling on, as {figures}", DEFAULT_DRAWS // 2, thin)
                if len(more.variables["zeta"]) < fit.shape[0]:  # interrupted before all chains drew
                    raise KeyboardInterrupt
                kept = _joined(kept, more)
                kept.attrs["thin"] = thin
            else:
                break
            longer = as_fitted(network, spec, kept)
            fit, diagnosis = longer, diagnose_fit(longer)
    except KeyboardInterrupt:
        fit.posterior.attrs["interrupted"] = 1
    return fit, diagnosis
