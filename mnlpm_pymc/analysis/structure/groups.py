"""Groups of actors, with the posterior probability that two belong together."""

from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.layers import locate_layers
from mnlpm_pymc.analysis.randomness import generator, seeded
from mnlpm_pymc.analysis.subsets.actors import random_actors
from mnlpm_pymc.analysis.subsets.likely import some_rows
from mnlpm_pymc.analysis.subsets.limits import is_large
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.parts.population import pick
from mnlpm_pymc.model.validation import check_count

from .partitions import by_size, k_means, silhouette

_DRAWS = 500
_MOST_GROUPS = 8
_STARTS_PER_DRAW = 4
_STARTS = 50
#: In a large fit: the actors that are split, those whose co-membership is given, and its draws.
MOST_SPLIT, MOST_PAIRED, _FEW_DRAWS = 1000, 300, 100


def clustered_features(fit: Fitted, layer: Any, n_draws: int = _DRAWS) -> Floats:
    """What is clustered, shape (sample, actor, feature)."""
    spec, d, some = fit.spec, fit.draws, fit.spread_samples(n_draws)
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


def split_actors(
    points: Floats,
    n_groups: int | None,
    paired: Integers,
    most_split: int,
    rng: np.random.Generator,
) -> tuple[Integers, Floats]:
    """Each actor's group, and the co-membership of the sorted actors ``paired``.

    Beyond ``most_split`` actors a sample is split, and everybody joins the nearest centre.
    """
    n = points.shape[1]
    others = some_rows(np.setdiff1d(np.arange(n), paired), max(most_split - len(paired), 0), rng)
    sample = np.union1d(paired, others)
    sampled = points if len(sample) == n else points[:, sample]
    group = split_means(sampled, n_groups, rng)
    if len(sample) < n:
        mean = points.mean(axis=0)
        centres = np.array(
            [mean[sample[group == label]].mean(axis=0) for label in np.unique(group)]
        )
        group = np.linalg.norm(mean[:, None] - centres, axis=2).argmin(axis=1)
    group = by_size(group)
    together = np.zeros((len(paired), len(paired)))
    if len(paired):
        count, places = int(group.max()) + 1, np.searchsorted(sample, paired)
        step = max(1, CHUNK // (len(sample) * count * _STARTS_PER_DRAW))
        for start in range(0, len(points), step):
            labels = k_means(sampled[start : start + step], count, _STARTS_PER_DRAW, rng)
            together += comembership(np.eye(count)[labels[:, places]]) * len(labels)
    return group, together / len(points)


def _from_positions(
    fit: Fitted,
    points: Floats,
    n_groups: int | None,
    paired: Integers,
    most_split: int,
    rng: np.random.Generator,
) -> xr.Dataset:
    """Actors of two observed groups have no place in common, so each is split on its own."""
    group, together = np.full(fit.network.n_actors, -1), np.zeros((len(paired), len(paired)))
    for members in fit.index.group_members:
        first, at = group.max() + 1, np.flatnonzero(np.isin(paired, members))
        if fit.network.groups and len(members) <= (n_groups or 2):
            group[members], together[np.ix_(at, at)] = first, 1
            continue
        places = np.searchsorted(members, paired[at])
        labels, together[np.ix_(at, at)] = split_actors(
            points[:, members], n_groups, places, most_split, rng
        )
        group[members] = first + labels
    return _groups(by_size(group), together, "k-means")


def _from_mixture(fit: Fitted, paired: Integers, rng: np.random.Generator) -> xr.Dataset:
    shares = fit.draws["cluster_probability"]
    n_clusters, membership = shares.shape[2], shares.mean(axis=0)
    labels = pick(shares, rng)
    occupied = 1 + (np.diff(np.sort(labels, axis=1), axis=1) > 0).sum(axis=1)
    chances = np.bincount(occupied, minlength=n_clusters + 1)[1:] / len(occupied)
    found = _groups(membership.argmax(axis=1), comembership(shares[:, paired]), "mixture")
    found["membership"], found["occupied"] = (
        (("actor", "cluster"), membership),
        ("n_clusters", chances),
    )
    return found.assign_coords(cluster=np.arange(n_clusters), n_clusters=np.arange(n_clusters) + 1)


def _groups(group: Integers, together: Floats, method: str) -> xr.Dataset:
    pairs = ("sampled", "other_sampled")
    variables = {"group": (("actor",), group), "comembership": (pairs, together)}
    return xr.Dataset(variables, attrs={"method": method, "n_groups": np.unique(group).size})


def affordable_groups(fit: Fitted) -> xr.Dataset:
    """``actor_groups`` of an aligned fit, for a plot or a report.

    In a large or grouped network, ``comembership`` is (sampled, other_sampled) for a sample of the
    actors, with NaN for those of two observed groups. ``attrs["split"]`` then counts the actors
    whose split the others join, or is 0 if all were split.
    """
    check_positions(fit.spec.K)
    network, rng = fit.network, seeded()
    if not (is_large(fit) or network.groups):
        return actor_groups(make_result(fit.groups))
    paired, split = random_actors(network, MOST_PAIRED, rng), 0
    if fit.spec.clusters:
        found = _from_mixture(fit, paired, rng)
    else:
        points = clustered_features(fit, None, _FEW_DRAWS)
        found = _from_positions(fit, points, None, paired, MOST_SPLIT, rng)
        split = MOST_SPLIT if max(map(len, fit.index.group_members)) > MOST_SPLIT else 0
    codes, names = fit.index.group_codes[paired], np.array(network.actors)
    found["comembership"].values[codes[:, None] != codes] = np.nan
    found = found.assign_coords(actor=names, sampled=names[paired], other_sampled=names[paired])
    return found.assign_attrs(split=split)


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
    check_positions(fit.spec.K)
    n = fit.network.n_actors
    if n_groups is not None and n_groups > n:
        raise ValueError(f"n_groups is {n_groups}, and there are only {n} actors. Ask for fewer.")
    advice = "Cluster the posterior mean of eta with a method of your own."
    check_memory(32 * n * n, f"The co-membership of {n:,} actors", advice)
    everybody, names = np.arange(n), list(fit.network.actors)
    if fit.spec.clusters and n_groups is None and layer is None:
        found = _from_mixture(fit, everybody, rng)
    else:
        found = _from_positions(fit, clustered_features(fit, layer), n_groups, everybody, n, rng)
    found["comembership"] = ("actor", "other_actor"), found["comembership"].values
    return found.assign_coords(actor=names, other_actor=names)
