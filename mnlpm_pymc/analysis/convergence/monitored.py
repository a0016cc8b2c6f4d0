"""The scalar quantities by which convergence is judged."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fit_quality.criteria import total_log_likelihood
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats

#: Among the ``sample_stats`` of several Langevin chains. It is exact if they summed every dyad.
ESTIMATED_LOG_LIKELIHOOD = "estimated_log_likelihood"
#: Among those of a user's own model: the series by which its other variables are judged.
OTHERS = "other_variables"


def traced_log_likelihood(fit: Fitted) -> Floats | None:
    """That of each draw (chain, draw). An approximate fit has only what its sampler recorded."""
    if not fit.approximate:
        return total_log_likelihood(fit)
    stats = fit.groups.get("sample_stats")
    found = None if stats is None else stats.get(ESTIMATED_LOG_LIKELIHOOD)
    return found.values if found is not None and found.shape == fit.shape else None


def labelled_series(name: str, values: Floats, labels: Any) -> Iterator[tuple[str, Floats]]:
    """Each entry of a variable, whose last axes have these labels."""
    for place in np.ndindex(*map(len, labels)):
        index = ", ".join(str(axis[i]) for axis, i in zip(labels, place, strict=True))
        yield (f"{name}[{index}]" if place else name), values[..., *place]


def _of_others(fit: Fitted) -> dict[str, Floats]:
    stats = fit.groups.get("sample_stats")
    found = None if stats is None else stats.get(OTHERS)
    if found is None or found.shape[:2] != fit.shape or "labels" not in found.attrs:
        return {}
    return dict(
        zip(json.loads(found.attrs["labels"]), np.moveaxis(found.values, 2, 0), strict=True)
    )


def monitored(fit: Fitted) -> dict[str, Floats]:
    """Series (chain, draw) by label. Rotation and relabelling touch none of them."""
    out: dict[str, Floats] = {}
    for name in (name for part in fit.spec.prior_parts for name in part.monitored):
        if name in fit.posterior and name not in fit.fixed:
            labels = [fit.posterior[dim].values for dim in fit.spec.dims_of(name)]
            out.update(labelled_series(name, fit.draws[name], labels))
    for part in fit.spec.prior_parts:
        out |= part.summaries(fit.network, fit.draws)
    if (trace := traced_log_likelihood(fit)) is not None:
        out["log_likelihood"] = trace
    others = {f"{n} (yours)" if n in out else n: own for n, own in _of_others(fit).items()}
    return {label: values.reshape(fit.shape) for label, values in (out | others).items()}


def halves(values: Floats) -> Floats:
    """Each chain (chain, draw, ...) as two."""
    half = values.shape[1] // 2
    return values[:, : 2 * half].reshape(2 * len(values), half, *values.shape[2:])
