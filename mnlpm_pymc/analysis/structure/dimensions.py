"""How many latent dimensions a fit with ``shrinkage=True`` uses."""

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import Result
from mnlpm_pymc.model.validation import check_probability


def dimensions_in_use(idata: Result, threshold: float = 0.05) -> xr.DataArray:
    """The posterior of the number of dimensions in use.

    Parameters
    ----------
    idata : InferenceData or DataTree
    threshold : float
        A dimension is in use when its share of ``sum(dimension_scale**2)``, and so of the
        variance of the positions, is at least this.

    Returns
    -------
    xarray.DataArray
        ``probability`` (n_dimensions), for 1 to K. It starts at 0 if ``threshold`` exceeds 1/K,
        since then no dimension need reach it.

    Raises
    ------
    NotApplicable
        Unless the fit has ``shrinkage=True``.
    """
    threshold = check_probability("threshold", threshold)
    fit = read_fit(idata)
    check_positions(fit.spec.K)
    if not fit.spec.shrinkage:
        raise NotApplicable(
            "This fit uses all its dimensions alike. Fit with shrinkage=True and a generous K, "
            "or compare values of K with select_dimension."
        )
    K, variance = fit.spec.K, fit.draws["dimension_scale"] ** 2
    used = (variance >= threshold * variance.sum(axis=1, keepdims=True)).sum(axis=1)
    counts = np.arange(0 if threshold > 1 / K else 1, K + 1)
    return xr.DataArray(
        (used[:, None] == counts).mean(axis=0),
        {"n_dimensions": counts},
        ("n_dimensions",),
        name="probability",
        attrs={"threshold": threshold},
    )
