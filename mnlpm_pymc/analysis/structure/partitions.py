"""Array core of grouping: k-means on many configurations at once, and silhouettes."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

_MAX_ROUNDS = 50
_AT_ONCE = 100_000  # distances, which stay in the cache from round to round


def _gaps(points: Floats, centers: Floats) -> Floats:
    """Squared distances (run, group, actor), less the point's own squared length.

    ``points`` are (run, feature, actor) with a last feature of ones, which spares an addition.
    """
    return np.dstack([-2 * centers, (centers**2).sum(axis=2)]) @ points


def _first_centers(points: Floats, n_groups: int, rng: np.random.Generator) -> Floats:
    """Shape (run, group, feature), by k-means++."""
    every, lengths = np.arange(len(points)), (points[:, :-1] ** 2).sum(axis=1)
    centers, nearest = np.empty((len(points), n_groups, points.shape[1] - 1)), np.ones_like(lengths)
    for g in range(n_groups):
        chosen = (nearest / rng.exponential(size=nearest.shape)).argmax(axis=1)
        centers[:, g] = points[every, :-1, chosen]
        gap = np.maximum(lengths + _gaps(points, centers[:, g : g + 1])[:, 0], 0.0)
        nearest = np.minimum(nearest, gap) if g else gap
    return centers


def _settle(points: Floats, centers: Floats) -> None:
    """Move ``centers`` by Lloyd's algorithm. Runs that have come to rest are set aside."""
    moving = np.arange(len(points))
    for _ in range(_MAX_ROUNDS):
        before = centers[moving]
        gaps = _gaps(points, before)
        members = np.equal(gaps, gaps.min(axis=1, keepdims=True), out=gaps)
        sums = members @ points.mT
        sizes = sums[..., -1:]
        after = centers[moving] = np.where(sizes > 0, sums[..., :-1] / sizes.clip(1), before)
        moved = (after != before).any(axis=(1, 2))
        if not moved.any():
            return
        if moved.mean() < 0.8:
            moving, points = moving[moved], points[moved]


def _lloyd(points: Floats, n_groups: int, rng: np.random.Generator) -> tuple[Integers, Floats]:
    """Labels (run, actor), and each run's sum of squares up to a constant of its points."""
    centers = _first_centers(points, n_groups, rng)
    step = max(1, _AT_ONCE // (points.shape[2] * n_groups))
    for start in range(0, len(points), step):
        _settle(points[start : start + step], centers[start : start + step])
    gaps = _gaps(points, centers)
    return gaps.argmin(axis=1), gaps.min(axis=1).sum(axis=1)


def k_means(points: Floats, n_groups: int, starts: int, rng: np.random.Generator) -> Integers:
    """Labels (sample, actor) for points (sample, actor, feature), the best of several starts."""
    with_ones = np.concatenate([points.mT, np.ones_like(points.mT[:, :1])], axis=1)
    labels, losses = _lloyd(np.repeat(with_ones, starts, axis=0), n_groups, rng)
    return labels[starts * np.arange(len(points)) + losses.reshape(-1, starts).argmin(axis=1)]


def silhouette(distances: Floats, labels: Integers) -> float:
    """Rousseeuw's mean silhouette width. An actor alone in a group counts as zero."""
    labels = np.unique(labels, return_inverse=True)[1]
    members, sizes = np.eye(labels.max() + 1), np.bincount(labels)
    if sizes.size < 2:
        return -1.0
    totals = distances @ members[labels]
    within = totals[np.arange(labels.size), labels] / np.maximum(sizes[labels] - 1, 1)
    between = np.where(members[labels] == 1, np.inf, totals / sizes).min(axis=1)
    widths = (between - within) / np.maximum(between, within)
    return float(np.where(sizes[labels] > 1, widths, 0.0).mean())


def by_size(labels: Integers) -> Integers:
    """Renumber groups from 0, largest first, and equal ones in the order of their first actor."""
    _, first, labels, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes)))[labels]
