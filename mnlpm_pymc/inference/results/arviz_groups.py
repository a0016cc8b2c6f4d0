"""The further groups that ArviZ's checks read."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import joint_draws
from mnlpm_pymc.analysis.as_sampled import is_from_fit
from mnlpm_pymc.analysis.fit_quality.replicas import replicated_values
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.memory import check_memory

from .pointwise import pointwise_groups


def _log_prior(fit: Fitted) -> xr.Dataset:
    """Of the variables at the top of the hierarchy, in the paper's form.

    To raise a lower level to a power would change the model, and not what it assumes beforehand.
    """
    import pymc as pm
    from pytensor.graph.traversal import ancestors

    from mnlpm_pymc.model.graph.build import model_for

    model = model_for(fit.network, dataclasses.replace(fit.spec, parameterization="centered"))
    free, found = set(model.free_RVs), {}
    for rv in model.free_RVs:
        if free.isdisjoint(ancestors(rv.owner.inputs)):
            terms = pm.logp(rv, fit.draws[rv.name].astype(rv.dtype)).eval(mode="FAST_COMPILE")
            total = terms.reshape(fit.n_samples, -1).sum(axis=1)
            found[rv.name] = fit.per_draw(total, rv.name)
    return xr.Dataset(found)


def add_arviz_groups(idata: Result, *, random_seed: int | np.random.Generator | None = None) -> Any:
    """Add what ArviZ needs for posterior predictive plots, ``loo_pit`` and prior sensitivity.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A result of :func:`fit`. For a model of your own, use PyMC's functions.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    InferenceData or DataTree
        The same object. It now has ``posterior_predictive`` and ``log_likelihood`` for the ties
        ``y``, and ``log_prior`` for each variable whose prior depends on no other variable.

    Raises
    ------
    MemoryError
        If a value for each dyad in each draw is too much. Thin the result first.
    """
    fit, rng = read_fit(idata), generator(random_seed)
    if not is_from_fit(fit.groups):
        raise ValueError(
            "This result is of a PyMC model of your own. Inside it, call PyMC's "
            "sample_posterior_predictive, compute_log_likelihood and stats.compute_log_prior."
        )
    advice = "Keep fewer draws, as with idata.sel(draw=slice(None, None, 10))."
    check_memory(
        16.0 * fit.n_samples * fit.n_observed, "A replica of the ties in each draw", advice
    )
    added = pointwise_groups(fit, fit.groups.get("observed_data"), stored=True)
    values = replicated_values(fit, rng).reshape(*fit.shape, -1)
    added["posterior_predictive"] = added["log_likelihood"].copy(data={"y": values})
    added["log_prior"] = _log_prior(read_fit(joint_draws(idata)))
    if isinstance(idata, xr.DataTree):
        idata.update({name: xr.DataTree(own) for name, own in added.items()})
    else:
        idata.extend(make_result(added), join="right")
    return idata
