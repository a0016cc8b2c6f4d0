"""Groups for every actor, from the split of a sample, or from a split of each observed group."""

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.structure.groups import clustered_features, comembership, split_means
from mnlpm_pymc.analysis.structure.partitions import by_size, k_means
from mnlpm_pymc.analysis.subsets.actors import random_actors
from mnlpm_pymc.analysis.subsets.likely import some_rows
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import group_members

#: The actors that are split, those whose co-membership is given, and the draws behind it.
SPLIT, PAIRED, _DRAWS = 1000, 300, 100
_FEWEST_TO_SPLIT, _STARTS = 4, 4


def _split(points: Floats, paired: Integers, rng: np.random.Generator) -> tuple[Integers, Floats]:
    """Each actor's group, and the co-membership of those ``paired``, who are among those split."""
    n = points.shape[1]
    if n < _FEWEST_TO_SPLIT:
        return np.zeros(n, np.int64), np.ones((len(paired),) * 2)
    others = some_rows(np.setdiff1d(np.arange(n), paired), max(SPLIT - len(paired), 0), rng)
    sample, mean = np.concatenate([paired, others]), points.mean(axis=0)
    labels = split_means(points[:, sample], None, rng)
    centres = np.array([mean[sample[labels == own]].mean(axis=0) for own in np.unique(labels)])
    group = np.linalg.norm(mean[:, None] - centres, axis=2).argmin(axis=1)
    if not len(paired):
        return group, np.empty((0, 0))
    each = k_means(points[:, sample], len(centres), _STARTS, rng)[:, : len(paired)]
    return group, comembership(np.eye(len(centres))[each])


def sampled_groups(fit: Fitted, rng: np.random.Generator) -> xr.Dataset:
    """As ``actor_groups`` of an aligned fit, with ``comembership`` for a sample of the actors.

    Its dims are (sampled, other_sampled), and it is NaN for actors of two observed groups.
    ``attrs["split"]`` counts the actors whose split the others join, unless all were split.
    """
    network, split = fit.network, 0
    paired, codes = random_actors(network, PAIRED, rng), network._frame.group_codes
    found, together = xr.Dataset(), np.full((len(paired),) * 2, np.nan)
    if fit.spec.clusters:
        shares = fit.draws["cluster_probability"]
        found["membership"] = ("actor", "cluster"), (membership := shares.mean(axis=0))
        found.coords["cluster"], group = np.arange(shares.shape[2]), membership.argmax(axis=1)
        together = np.where(
            codes[paired, None] == codes[paired], comembership(shares[:, paired]), np.nan
        )
    else:
        few = fit.posterior.isel(draw=slice(None, None, -(-fit.n_samples // _DRAWS)))
        points = clustered_features(Fitted(network, fit.spec, {"posterior": few}), None)
        group = np.full(network.n_actors, -1)
        for members in group_members(network):
            at = np.flatnonzero(np.isin(paired, members))
            places = np.searchsorted(members, paired[at])
            labels, together[np.ix_(at, at)] = _split(points[:, members], places, rng)
            group[members] = group.max() + 1 + by_size(labels)
            split = SPLIT if len(members) > SPLIT else split
    names = np.array(network.actors)
    found["group"], found["comembership"] = (
        ("actor", group),
        (("sampled", "other_sampled"), together),
    )
    found.attrs.update(n_groups=np.unique(group).size, split=split)
    return found.assign_coords(actor=names, sampled=names[paired], other_sampled=names[paired])
