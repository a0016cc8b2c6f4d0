"""What is tried when a fit falls short. After each round of draws, the first that applies:

==================  ==========================================  ================================
remedy              when                                        cost
==================  ==========================================  ================================
1. smaller steps    over 1% of draws diverged, and the user     the draws again, at two or more
                    left ``target_accept`` open                 times the steps; at most twice
2. tempering        the longest chains still fall short on a    the draws again, on 12 copies of
                    cheap network with K > 1                    each chain; once
3. longer chains    the user left ``draws`` open, and the gap   doubles the chains, up to eight
                    may yet be closed                           times their first length
==================  ==========================================  ================================

If none applies, the fit ends with whatever verdict it has.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import MAX_RHAT, MIN_ESS, Diagnosis, diagnose_fit
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import counted

from .cost import is_cheap
from .results.assembly import Draws, as_fitted
from .sampler import Sampler
from .settings import DEFAULT_DRAWS, Settings

#: The acceptance rates that are tried in turn if paths diverge.
HIGHER_TARGETS = (0.95, 0.99)
#: Each further round doubles the length of the chains and thins them to the same number of draws.
MAX_THIN = 8


def _falls_short(diagnosis: Diagnosis) -> bool:
    steady = diagnosis.max_rhat <= MAX_RHAT and diagnosis.min_ess >= MIN_ESS
    return diagnosis.separate_modes or not steady


def _higher_target(sampler: Sampler, settings: Settings, diagnosis: Diagnosis) -> float | None:
    if not diagnosis.divergent or settings.target_accept or sampler.target_accept is None:
        return None
    return next((rate for rate in HIGHER_TARGETS if rate > sampler.target_accept), None)


def _may_leave_a_mode(fit: Fitted) -> bool:
    """Whether time or tempering is affordable and can help. On a line actors cannot pass."""
    tempered = fit.posterior.attrs.get("rungs", 1) > 1
    return is_cheap(fit.network, fit.spec) and fit.spec.K > 1 and not tempered


def _worth_tempering(sampler: Sampler, fit: Fitted, diagnosis: Diagnosis, thin: int) -> bool:
    stuck = thin == MAX_THIN and _falls_short(diagnosis)
    return stuck and sampler.can_temper and _may_leave_a_mode(fit)


def _worth_lengthening(fit: Fitted, diagnosis: Diagnosis, thin: int) -> bool:
    if thin == MAX_THIN or not _falls_short(diagnosis):
        return False
    if _may_leave_a_mode(fit):
        return True
    within_reach = diagnosis.min_ess * MAX_THIN / thin >= 0.7 * MIN_ESS
    if diagnosis.separate_modes:
        return thin == 1 and within_reach
    return thin == 1 or within_reach


def _joined(first: Draws, second: Draws) -> Draws:
    """``first``, thinned to match a complete ``second``, and then ``second``."""
    step = 1 if second.attrs["interrupted"] else 2

    def join(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
        return {name: np.concatenate([a[name][:, ::step], b[name]], axis=1) for name in b}

    return Draws(
        join(first.variables, second.variables), join(first.stats, second.stats), second.attrs
    )


def _afresh(sampler: Sampler, settings: Settings) -> Draws:
    """New draws in place of the earlier ones, which Ctrl-C keeps since they are at least whole."""
    kept = sampler.sample("Sampling", settings.draws or DEFAULT_DRAWS)
    if kept.attrs["interrupted"]:
        raise KeyboardInterrupt
    return kept


def _lengthened(sampler: Sampler, kept: Draws, diagnosis: Diagnosis, thin: int) -> Draws:
    figures = f"R-hat is {diagnosis.max_rhat:.3f} and ESS {diagnosis.min_ess:.0f}"
    more = sampler.sample(f"Sampling on, as {figures}", DEFAULT_DRAWS // 2, thin)
    if len(more.variables["zeta"]) < len(kept.variables["zeta"]):  # Ctrl-C came before all drew
        raise KeyboardInterrupt
    longer = _joined(kept, more)
    longer.attrs["thin"] = thin
    return longer


def sample_in_rounds(
    network: MultilayerNetwork, spec: Specification, sampler: Sampler, settings: Settings
) -> tuple[Fitted, Diagnosis]:
    """Sample until the fit has converged, or until no remedy is left."""
    kept, thin = sampler.sample("Sampling", settings.draws or DEFAULT_DRAWS), 1
    fit = as_fitted(network, spec, kept)
    diagnosis = diagnose_fit(fit)
    try:
        while not kept.attrs["interrupted"]:
            if rate := _higher_target(sampler, settings, diagnosis):
                diverged = counted(diagnosis.divergences, "draw")
                sampler.take_smaller_steps(rate, f"Trying smaller steps, as {diverged} diverged")
                kept, thin = _afresh(sampler, settings), 1
            elif _worth_tempering(sampler, fit, diagnosis, thin):
                sampler.temper()
                kept, thin = _afresh(sampler, settings), 1
            elif settings.draws is None and _worth_lengthening(fit, diagnosis, thin):
                thin *= 2
                kept = _lengthened(sampler, kept, diagnosis, thin)
            else:
                break
            latest = as_fitted(network, spec, kept)
            fit, diagnosis = latest, diagnose_fit(latest)
    except KeyboardInterrupt:
        fit.posterior.attrs["interrupted"] = 1
    return fit, diagnosis
