"""How alike two layers place the actors, and the level that unrelated layers reach."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.blocks import dyad_blocks, shuffled_actors, spread_samples
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted, read_fit
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions.distances import listed_distances
from mnlpm_pymc.model.validation import check_probability
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.notices import warn

METHODS = ("max", "median", "distance")
#: The posterior probability of exceeding the reference at which a pair is called correlated.
CONVINCING = 0.9
#: The same for exceeding chance, which decides where the dependence between layers was learnt.
BEYOND_CHANCE = 0.975
_SHUFFLES = 300
MEAN_FIELD_BIAS = (
    "This variational fit is from an earlier release, which made the layers look more alike than "
    "they are, so its layer correlations are too high. Fit again to compare layers."
)
_PRIOR_DRAWS = 4000
_PRIOR_ACTORS = 40


def read_for_correlation(idata: Result, method: str | None) -> tuple[Fitted, str]:
    """The fit in a result, and ``method`` or the fit's default, if that has a meaning for it."""
    fit = read_fit(idata)
    if method is None:
        method = "distance" if fit.spec.learns_dependence else "max"
    check_choice("method", method, METHODS)
    if fit.network.n_layers < 2 or fit.network.n_actors < 3:
        raise NotApplicable("A correlation between layers needs two layers and three actors.")
    if not fit.spec.positions_per_layer:
        raise NotApplicable(
            f"With variant={fit.spec.variant!r} all layers have the same positions, so they "
            "correlate perfectly by construction. Fit variant='mnlpm'."
        )
    if not fit.spec.pooled and method != "distance":
        raise NotApplicable(
            f"method={method!r} compares coordinates, and with variant='iflpm' each layer has "
            "axes of its own. Use method='distance'."
        )
    return fit, method


def _pearson(blocks: Iterable[Floats]) -> Floats:
    """Correlations (sample, layer, layer) of values that arrive as (sample, layer, some items)."""
    count, total, products = 0, np.zeros((1, 1, 1)), np.zeros((1, 1, 1))
    for block in blocks:
        count += block.shape[2]
        total = total + block.sum(axis=2, keepdims=True)
        products = products + block @ block.swapaxes(1, 2)
    covariance = products - total * total.swapaxes(1, 2) / count
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return np.clip(covariance / sd[:, :, None] / sd[:, None], -1.0, 1.0)


def _distances(roles: list[Floats], frame: Frame | None) -> Iterator[Floats]:
    """Of the pairs that are dyads in ``frame``, or without it of all."""
    n_samples, n_layers, n_actors, _ = roles[0].shape
    weight, n_rows = np.ones((n_samples, n_layers)), frame.n_rows if frame else 0
    for dyads in dyad_blocks(n_actors, len(roles) == 2, CHUNK // weight.size, n_rows=n_rows):
        dyads = dyads[frame.same_group(dyads)] if frame and frame.groups else dyads
        layer = np.repeat(np.arange(n_layers), len(dyads))
        source, target = (np.tile(dyads[:, c], n_layers) for c in (1, 2))
        found = listed_distances(roles[0], roles[-1], weight, layer, source, target)
        yield found.reshape(n_samples, n_layers, len(dyads))


def _correlations(roles: list[Floats], method: str, frame: Frame | None = None) -> Floats:
    """From the positions (sample, layer, actor, latent) of each role."""
    if method == "distance":
        parts = ([role[s : s + 50] for role in roles] for s in range(0, len(roles[0]), 50))
        return np.concatenate([_pearson(_distances(part, frame)) for part in parts])
    return _pearson(r.max(axis=3) if method == "max" else np.median(r, axis=3) for r in roles)


def layer_correlation(idata: Result, method: str | None = None) -> xr.DataArray:
    """The correlation between each two layers, draw by draw.

    Under the paper's prior, unrelated layers do not give zero. Read the result against
    :func:`correlation_reference`, or use :func:`correlation_summary`.

    Parameters
    ----------
    idata : InferenceData or DataTree
    method : {"max", "median", "distance"}, optional
        Correlate each actor's largest aligned coordinate (the paper's measure), the median
        coordinate, or the distances between all pairs of actors, which no rotation changes.
        A directed network pools senders and receivers, and measures from sender to receiver.
        With two modes, distances run from rows to columns, and with groups they stay in one.
        The default is "max", and "distance" with ``layer_dependence="learned"``.

    Returns
    -------
    xarray.DataArray
        (chain, draw, layer, other_layer).

    Raises
    ------
    NotApplicable
        If all layers share their positions, and for ``variant="iflpm"`` except with "distance".

    Warns
    -----
    UserWarning
        For a variational fit saved by the first release, whose correlations are too high.
    """
    fit, method = read_for_correlation(idata, method)
    if fit.mean_field:
        warn(MEAN_FIELD_BIAS, UserWarning)
    if method != "distance":
        fit = read_aligned(idata)
    values = _correlations([fit.draws[role] for role in fit.spec.roles], method, fit.network._frame)
    layers = list(fit.network.layers)
    found = fit.per_draw(values, "layer_correlation", layer=layers, other_layer=layers)
    return found.assign_attrs(method=method)


def correlation_reference(idata: Result, method: str | None = None) -> float:
    """The correlation that the prior alone gives, which is what uninformative layers show.

    It needs no refit. :func:`permuted_correlation` measures the level for your own data.

    Parameters
    ----------
    idata : InferenceData or DataTree
    method : {"max", "median", "distance"}, optional

    Returns
    -------
    float
        The prior mean of :func:`layer_correlation`, by a simulation with a fixed seed. It is 0
        where the prior lets layers be unrelated: with a learned dependence, or independent layers.
    """
    fit, method = read_for_correlation(idata, method)
    if not fit.spec.pooled or fit.spec.learns_dependence:
        return 0.0
    p, rng = fit.spec.priors, np.random.default_rng(0)
    n, K = min(fit.network.n_actors, _PRIOR_ACTORS), fit.spec.K
    each, fixed = (_PRIOR_DRAWS, 1, 1, 1), fit.fixed
    kappa = np.sqrt(fixed.get("kappa2", p.b_kappa / rng.gamma(p.a_kappa, size=each)))
    sigma = np.sqrt(fixed.get("sigma2", p.b_sigma / rng.gamma(p.a_sigma, size=each)))
    if "ratio" in fixed:
        sigma = kappa * np.sqrt(fixed["ratio"])
    eta = kappa * rng.standard_normal((_PRIOR_DRAWS, 1, n, K))
    shape = _PRIOR_DRAWS, 2, n, K
    roles = [eta + sigma * rng.standard_normal(shape) for _ in fit.spec.free_roles]
    if len(roles) < len(fit.spec.roles):
        spread = kappa * fixed.get("receiver_scale", rng.normal(0, p.receiver_scale, each))
        roles.append(roles[0] + spread * rng.standard_normal(shape))
    return float(_correlations(roles, method)[:, 0, 1].mean())


def _above_chance(idata: Result, rho: xr.DataArray) -> Floats:
    """The probability (layer, other_layer) of exceeding the correlation with shuffled actors.

    Two unrelated layouts of few actors correlate a little by chance, and the data may well show
    that they do. This is the posterior mean of one less a Mantel test's p-value.
    """
    method, J, rng = rho.attrs["method"], rho.sizes["layer"], np.random.default_rng(0)
    fit = read_fit(idata) if method == "distance" else read_aligned(idata)
    draws = fit.draws.at(np.resize(spread_samples(fit, _SHUFFLES), _SHUFFLES))
    order = shuffled_actors(rng, _SHUFFLES, fit.network)[:, None, :, None]
    roles = [draws[role] for role in fit.spec.roles]
    both = [np.concatenate([r, np.take_along_axis(r, order, axis=2)], axis=1) for r in roles]
    across = _correlations(both, method, fit.network._frame)[:, :J, J:]
    chance = np.sort(np.concatenate([across, across.swapaxes(1, 2)]), axis=0)
    out, values = np.empty((J, J)), rho.values.reshape(-1, J, J)
    for j, k in np.ndindex(J, J):
        out[j, k] = np.searchsorted(chance[:, j, k], values[:, j, k]).mean() / len(chance)
    return out


def _reference_levels(reference: Any, rho: xr.DataArray) -> Floats:
    """The level (layer, other_layer) from a number or from permuted refits."""
    if isinstance(reference, xr.DataArray) and "permutation" in reference.dims:
        method = rho.attrs["method"]
        if reference.attrs.get("method", method) != method:
            raise ValueError(
                f"The reference was made with method={reference.attrs['method']!r}, and this "
                f"summary has method={method!r}. Use the same method for both."
            )
        dims = ("layer", "other_layer")
        if not all(np.array_equal(reference.coords.get(d, ()), rho[d]) for d in dims):
            raise ValueError(
                "The reference has other layers than this fit. Call permuted_correlation on it."
            )
        return reference.mean("permutation").transpose(*dims).values
    number = np.asarray(reference)
    if number.ndim or number.dtype.kind not in "iuf" or not -1 <= number <= 1:
        raise ValueError(
            "reference must be a number from -1 to 1, or the result of permuted_correlation, "
            f"not {reference!r:.80}."
        )
    return np.full(rho.shape[2:], float(number))


def correlation_summary(
    idata: Result,
    method: str | None = None,
    *,
    reference: float | xr.DataArray | None = None,
    prob: float = 0.95,
) -> pd.DataFrame:
    """Say which pairs of layers are more alike than unrelated ones.

    Parameters
    ----------
    idata : InferenceData or DataTree
    method : {"max", "median", "distance"}, optional
    reference : float or xarray.DataArray, optional
        The level of unrelated layers: a number, or the result of :func:`permuted_correlation`.
        By default :func:`correlation_reference`.
    prob : float
        The mass of the central intervals. It has no effect on the verdict.

    Returns
    -------
    pandas.DataFrame
        A row per pair, with ``layer``, ``other_layer``, ``mean``, ``lower``, ``upper``,
        ``reference``, ``correlated`` and ``probability_above``. A pair is ``correlated`` when
        ``probability_above``, the posterior probability of exceeding the reference, is at least
        0.9. Its 95% interval may still reach the reference.

        With ``layer_dependence="learned"`` no reference is needed. ``reference`` is then 0, and
        ``probability_above`` is the probability of exceeding the correlation that the same two
        layouts have with their actors shuffled. It has to reach 0.975.
        ``attrs`` has the ``method`` and that ``threshold``.
    """
    prob = check_probability("prob", prob)
    rho = layer_correlation(idata, method)
    first, second = np.triu_indices(rho.sizes["layer"], 1)
    values = rho.values[..., first, second].reshape(-1, first.size)
    by_shuffling = reference is None and read_fit(idata).spec.learns_dependence
    if reference is None:
        reference = correlation_reference(idata, method)
    level = _reference_levels(reference, rho)[first, second]
    lower, upper = np.quantile(values, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
    layers, above = rho.layer.values, (values > level).mean(axis=0)
    table = {"layer": layers[first], "other_layer": layers[second], "mean": values.mean(axis=0)}
    table |= {"lower": lower, "upper": upper, "reference": level}
    above = _above_chance(idata, rho)[first, second] if by_shuffling else above
    threshold = BEYOND_CHANCE if by_shuffling else CONVINCING
    found = pd.DataFrame(table | {"correlated": above >= threshold, "probability_above": above})
    found.attrs.update(method=rho.attrs["method"], threshold=threshold)
    return found
