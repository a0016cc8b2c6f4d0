"""Groups of actors, with the posterior probability that two belong together."""

from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.blocks import spread_samples
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted
from mnlpm_pymc.analysis.layers import locate_layers
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyads import group_members
from mnlpm_pymc.model.validation import check_count

from .partitions import by_size, k_means, silhouette

_DRAWS = 500
_MOST_GROUPS = 8
_STARTS_PER_DRAW = 4
_STARTS = 50


def clustered_features(fit: Fitted, layer: Any) -> Floats:
    """What is clustered, shape (sample, actor, feature)."""
    spec, d, some = fit.spec, fit.draws, spread_samples(fit, _DRAWS)
    layers = locate_layers(fit.network, None if layer is None else [layer], "layer")
    if spec.variant == "eigen":
        return d["eta"][some] * np.sqrt((d["lam"][some][:, layers] ** 2).mean(axis=1))[:, None]
    if layer is None and spec.pooled:
        return d["eta"][some]
    if len(layers) > 1:
        raise NotApplicable(
            "With variant='iflpm' actors have no overall position. Choose a layer, as in "
            f"actor_groups(idata, layer={fit.network.layers[0]!r})."
        )
    place = (some, layers[0]) if spec.positions_per_layer else (some,)
    return np.concatenate([d[role][place] for role in spec.roles], axis=2)


def comembership(shares: Floats) -> Floats:
    """From each draw's probabilities of membership (sample, actor, group)."""
    flat = shares.swapaxes(0, 1).reshape(shares.shape[1], -1)
    together = np.minimum(flat @ flat.T / len(shares), 1.0)
    np.fill_diagonal(together, 1.0)
    return together


def split_means(points: Floats, n_groups: int | None, rng: np.random.Generator) -> Integers:
    """The k-means split of the mean positions, into the best number of groups if none is given."""
    mean = points.mean(axis=0)[None]
    if n_groups is not None:
        return k_means(mean, n_groups, _STARTS, rng)[0]
    # Root-mean-square distances, so that a group of uncertain positions does not look tight.
    flat = points.swapaxes(0, 1).reshape(points.shape[1], -1)
    products = flat @ flat.T / len(points)
    lengths = products.diagonal()
    distances = np.sqrt(np.maximum(lengths[:, None] + lengths - 2 * products, 0.0))
    counts = range(2, max(2, min(_MOST_GROUPS, len(flat) // 2)) + 1)
    splits = (k_means(mean, count, _STARTS, rng)[0] for count in counts)
    return max(splits, key=lambda labels: silhouette(distances, labels))


def _from_positions(points: Floats, n_groups: int | None, rng: np.random.Generator) -> xr.Dataset:
    group = by_size(split_means(points, n_groups, rng))
    count = int(group.max()) + 1
    step = max(1, CHUNK // (group.size * count * _STARTS_PER_DRAW))
    together = np.zeros((group.size, group.size))
    for start in range(0, len(points), step):
        labels = k_means(points[start : start + step], count, _STARTS_PER_DRAW, rng)
        together += comembership(np.eye(count)[labels]) * len(labels)
    return _groups(group, together / len(points), "k-means")


def _within_groups(
    points: Floats, observed: list[Integers], n_groups: int | None, rng: np.random.Generator
) -> xr.Dataset:
    """Actors of two observed groups have no place in common, so each is split on its own."""
    n = points.shape[1]
    group, together = np.full(n, -1), np.zeros((n, n))
    for members in observed:
        first, pairs = group.max() + 1, np.ix_(members, members)
        group[members], together[pairs] = first, 1
        if len(members) > (n_groups or 2):
            own = _from_positions(points[:, members], n_groups, rng)
            group[members], together[pairs] = first + own["group"], own["comembership"]
    return _groups(by_size(group), together, "k-means")


def _from_mixture(fit: Fitted, rng: np.random.Generator) -> xr.Dataset:
    shares = fit.draws["cluster_probability"]
    H, membership = shares.shape[2], shares.mean(axis=0)
    labels = (shares.cumsum(axis=2)[..., :-1] < rng.random((*shares.shape[:2], 1))).sum(axis=2)
    occupied = 1 + (np.diff(np.sort(labels, axis=1), axis=1) > 0).sum(axis=1)
    chances = np.bincount(occupied, minlength=H + 1)[1:] / len(occupied)
    found = _groups(membership.argmax(axis=1), comembership(shares), "mixture")
    return found.assign(
        membership=(("actor", "cluster"), membership), occupied=("n_clusters", chances)
    ).assign_coords(cluster=np.arange(H), n_clusters=np.arange(1, H + 1))


def _groups(group: Integers, together: Floats, method: str) -> xr.Dataset:
    variables = {"group": (("actor",), group), "comembership": (("actor", "other_actor"), together)}
    return xr.Dataset(variables, attrs={"method": method, "n_groups": np.unique(group).size})


def actor_groups(
    idata: Result,
    n_groups: int | None = None,
    *,
    layer: str | int | None = None,
    random_seed: int | np.random.Generator | None = 0,
) -> xr.Dataset:
    """Group the actors by their positions.

    The groups are the k-means split of the posterior mean positions, and co-membership comes from
    splitting each of up to 500 draws in the same way. A fit with ``clusters=H`` uses its own
    mixture, unless ``n_groups`` or ``layer`` is given. A network read with ``within=`` is split
    inside each of its groups, and ``n_groups`` is for each.

    Parameters
    ----------
    idata : InferenceData or DataTree
    n_groups : int, optional
        By default the number from 2 to 8 with the best silhouette.
    layer : str or int, optional
        Use the positions in this layer, and not the overall ones.
    random_seed : int, numpy.random.Generator or None
        Fixed by default, so that one fit always gives the same groups.

    Returns
    -------
    xarray.Dataset
        ``group`` (actor), numbered from 0, and ``comembership`` (actor, other_actor), the
        probability of sharing a group. The mixture adds ``membership`` (actor, cluster), and
        ``occupied`` (n_clusters), the posterior of the number of clusters that hold an actor.

    Raises
    ------
    NotApplicable
        For ``variant="iflpm"`` without a ``layer``.
    """
    n_groups = None if n_groups is None else check_count("n_groups", n_groups)
    rng, fit = generator(random_seed), read_aligned(idata)
    n = fit.network.n_actors
    if n_groups is not None and n_groups > n:
        raise ValueError(f"n_groups is {n_groups}, and there are only {n} actors. Ask for fewer.")
    advice = "Cluster the posterior mean of eta with a method of your own."
    check_memory(32 * n * n, f"The co-membership of {n:,} actors", advice)
    if fit.spec.clusters and n_groups is None and layer is None:
        found = _from_mixture(fit, rng)
    elif fit.network.groups:
        found = _within_groups(
            clustered_features(fit, layer), group_members(fit.network), n_groups, rng
        )
    else:
        found = _from_positions(clustered_features(fit, layer), n_groups, rng)
    return found.assign_coords(actor=list(fit.network.actors), other_actor=list(fit.network.actors))
