"""How alike two layers place the actors, and the level that unrelated layers reach."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.analysis.subsets.limits import is_large
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.validation import check_probability
from mnlpm_pymc.network.index.pairs import Pairs
from mnlpm_pymc.notices import warn

from .layer_similarity import ComparedPairs, correlations

METHODS = ("max", "median", "distance")
#: The posterior probability of exceeding the reference at which a pair is called correlated.
CONVINCING = 0.9
#: The same for exceeding chance, which decides where the dependence between layers was learnt.
BEYOND_CHANCE = 0.975
_SHUFFLES = 300
#: In a large or grouped fit: the draws, the shuffles, and the limits on the pairs in a draw.
_FEW_DRAWS, _FEW_SHUFFLES, _FEWEST_PAIRS, _MOST_PAIRS = 1000, 100, 2000, 50_000
MEAN_FIELD_BIAS = (
    "This variational fit is from an earlier release, which made the layers look more alike than "
    "they are, so its layer correlations are too high. Fit again to compare layers."
)
_PRIOR_DRAWS = 4000
_PRIOR_ACTORS = 40


def read_for_correlation(idata: Result, method: str | None) -> tuple[Fitted, str]:
    """The fit in a result, and ``method`` or the fit's default, if that has a meaning for it."""
    fit = read_fit(idata)
    check_positions(fit.spec.K)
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


def _correlations(fit: Fitted, draws: LazyDraws, method: str, compared: ComparedPairs) -> Floats:
    return correlations([draws[role] for role in fit.spec.roles], method, compared)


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
    values = _correlations(fit, fit.draws, method, ComparedPairs(fit.index.pairs))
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
    every_pair = ComparedPairs(Pairs.of(n, ordered=fit.spec.directed))
    return float(correlations(roles, method, every_pair)[:, 0, 1].mean())


def _above_chance(
    fit: Fitted, rho: Floats, method: str, compared: ComparedPairs, shuffles: int
) -> Floats:
    """The probability (layer, layer) that ``rho`` exceeds the correlation with shuffled actors.

    Two unrelated layouts of few actors correlate a little by chance, and the data may well show
    that they do. This is the posterior mean of one less a Mantel test's p-value.
    """
    J, rng, by_chance = fit.network.n_layers, seeded(), []
    samples = np.resize(fit.spread_samples(shuffles), shuffles)
    n_batches = min(1 + 4 * shuffles * fit.draws["u"][0].size // CHUNK, shuffles)
    for batch in np.array_split(samples, n_batches):
        order = fit.index.shuffled_actors(len(batch), rng)[:, None, :, None]
        roles = [fit.draws[role][batch] for role in fit.spec.roles]
        with_shuffled = [np.hstack([r, np.take_along_axis(r, order, axis=2)]) for r in roles]
        across = correlations(with_shuffled, method, compared)[:, :J, J:]
        by_chance += [across, across.swapaxes(1, 2)]
    chance, out = np.sort(np.concatenate(by_chance), axis=0), np.empty((J, J))
    for j, k in np.ndindex(J, J):
        out[j, k] = np.searchsorted(chance[:, j, k], rho[:, j, k]).mean() / len(chance)
    return out


def _summary(
    fit: Fitted, rho: Floats, level: Any, above_chance: Floats | None, method: str, prob: float
) -> pd.DataFrame:
    """The table for ``rho`` (sample, layer, layer), judged by chance or else against ``level``."""
    first, second = pair = np.triu_indices(fit.network.n_layers, 1)
    values, level = rho[:, *pair], np.broadcast_to(level, rho.shape[1:])[pair]
    if above_chance is None:
        above, threshold = (values > level).mean(axis=0), CONVINCING
    else:
        above, threshold = above_chance[pair], BEYOND_CHANCE
    lower, upper = np.quantile(values, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
    layers = np.array(fit.network.layers)
    columns = {
        "layer": layers[first],
        "other_layer": layers[second],
        "mean": values.mean(axis=0),
        "lower": lower,
        "upper": upper,
        "reference": level,
        "correlated": above >= threshold,
        "probability_above": above,
    }
    table = pd.DataFrame(columns)
    table.attrs.update(method=method, threshold=threshold)
    return table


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
    method = str(rho.attrs["method"])
    fit, values, above_chance = read_fit(idata), rho.values.reshape(-1, *rho.shape[2:]), None
    if reference is None:
        reference = correlation_reference(idata, method)
        if fit.spec.learns_dependence:
            fit = fit if method == "distance" else read_aligned(idata)
            every_pair = ComparedPairs(fit.index.pairs)
            above_chance = _above_chance(fit, values, method, every_pair, _SHUFFLES)
    return _summary(fit, values, _reference_levels(reference, rho), above_chance, method, prob)


def affordable_correlation(fit: Fitted, method: str | None, prob: float = 0.95) -> pd.DataFrame:
    """``correlation_summary`` for a plot or a report.

    In a large or grouped network, distances come from some of the draws and perhaps from samples
    of the pairs, whose size is then ``attrs["pairs"]``.
    """
    idata = make_result(fit.groups)
    method = read_for_correlation(idata, method)[1]
    if method != "distance" or fit.mean_field or not (is_large(fit) or fit.network.groups):
        return correlation_summary(idata, method, prob=prob)
    prob, samples = check_probability("prob", prob), fit.spread_samples(_FEW_DRAWS)
    affordable = limits.WORK // (4 * fit.network.n_layers * len(samples))
    count = int(np.clip(affordable, _FEWEST_PAIRS, _MOST_PAIRS))
    compared = ComparedPairs(fit.index.pairs, count if count < len(fit.index.pairs) else None)
    draws = fit.draws if len(samples) == fit.n_samples else fit.draws.at(samples)
    rho, above_chance = _correlations(fit, draws, method, compared), None
    if fit.spec.learns_dependence:
        above_chance = _above_chance(fit, rho, method, compared, _FEW_SHUFFLES)
    table = _summary(fit, rho, correlation_reference(idata, method), above_chance, method, prob)
    table.attrs["pairs"] = compared.sample_size or 0
    return table
