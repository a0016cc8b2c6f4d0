"""The scalar quantities by which convergence is judged."""

import numpy as np

from mnlpm_pymc.analysis.fit_quality.criteria import total_log_likelihood
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats

#: Among the ``sample_stats`` of several Langevin chains. It is exact if they summed every dyad.
ESTIMATED_LOG_LIKELIHOOD = "estimated_log_likelihood"


def traced_log_likelihood(fit: Fitted) -> Floats | None:
    """That of each draw (chain, draw). An approximate fit has only what its sampler recorded."""
    if not fit.approximate:
        return total_log_likelihood(fit)
    stats = fit.groups.get("sample_stats")
    found = None if stats is None else stats.get(ESTIMATED_LOG_LIKELIHOOD)
    return found.values if found is not None and found.shape == fit.shape else None


def monitored(fit: Fitted) -> dict[str, Floats]:
    """Series (chain, draw) by label. Rotation and relabelling touch none of them."""
    out = {}
    for name in (name for part in fit.spec.prior_parts for name in part.monitored):
        if name in fit.posterior and name not in fit.fixed:
            labels = [fit.posterior[dim].values for dim in fit.spec.dims_of(name)]
            for place in np.ndindex(*map(len, labels)):
                index = ", ".join(str(axis[i]) for axis, i in zip(labels, place, strict=True))
                out[f"{name}[{index}]" if place else name] = fit.draws[name][:, *place]
    for part in fit.spec.prior_parts:
        out |= part.summaries(fit.network, fit.draws)
    if (trace := traced_log_likelihood(fit)) is not None:
        out["log_likelihood"] = trace
    return {label: values.reshape(fit.shape) for label, values in out.items()}


def halves(values: Floats) -> Floats:
    """Each chain (chain, draw, ...) as two."""
    half = values.shape[1] // 2
    return values[:, : 2 * half].reshape(2 * len(values), half, *values.shape[2:])
