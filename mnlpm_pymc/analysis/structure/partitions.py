"""Array core of grouping: k-means on many configurations at once, and silhouettes."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

_MAX_ROUNDS = 50


def _squared_distances(points: Floats, lengths: Floats, centers: Floats) -> Floats:
    cross = points @ centers.swapaxes(1, 2)
    return np.maximum(lengths - 2 * cross + (centers**2).sum(axis=2)[:, None], 0.0)


def _lloyd(points: Floats, n_groups: int, rng: np.random.Generator) -> tuple[Integers, Floats]:
    """One run from a k-means++ start: labels (sample, actor) and the sums of squares (sample,)."""
    every, lengths = np.arange(len(points)), (points**2).sum(axis=2, keepdims=True)
    centers = np.empty((len(points), n_groups, points.shape[2]))
    nearest = np.ones(points.shape[:2])
    for g in range(n_groups):
        chosen = (nearest / rng.exponential(size=nearest.shape)).argmax(axis=1)
        centers[:, g] = points[every, chosen]
        gap = _squared_distances(points, lengths, centers[:, g : g + 1])[..., 0]
        nearest = np.minimum(nearest, gap) if g else gap
    labels = np.full(points.shape[:2], -1)
    for _ in range(_MAX_ROUNDS):
        gaps = _squared_distances(points, lengths, centers)
        previous, labels = labels, gaps.argmin(axis=2)
        if np.array_equal(previous, labels):
            break
        members = np.eye(n_groups)[labels].swapaxes(1, 2)
        sizes = members.sum(axis=2, keepdims=True)
        centers = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centers)
    return labels, gaps.min(axis=2).sum(axis=1)


def k_means(points: Floats, n_groups: int, starts: int, rng: np.random.Generator) -> Integers:
    """Labels (sample, actor) for points (sample, actor, feature), the best of several starts."""
    labels, losses = _lloyd(np.repeat(points, starts, axis=0), n_groups, rng)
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
