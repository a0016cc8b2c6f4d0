"""What the covariates are like in each group of a network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED, DyadIndex

from .covariates import Covariate

#: A group with more pairs than this is measured on a sample of them.
_MOST_PAIRS = 20_000
_DYADS_AT_ONCE = 1_000_000
#: A variance below this share of a covariate's own is taken for rounding.
_NO_VARIANCE = 1e-10


def _observed_cells(index: DyadIndex) -> Iterator[tuple[Integers, Integers, Integers]]:
    """The sources, targets and times of some whole groups at once. A network fixes any sample."""
    rng, batch, n_pairs = np.random.default_rng(0), [], 0
    for members in index.group_members:
        batch.append(members[index.pairs_among(members, index.directed).sample(_MOST_PAIRS, rng)])
        n_pairs += len(batch[-1])
        is_full = n_pairs * index.n_layers * index.n_times > _DYADS_AT_ONCE
        if is_full or members is index.group_members[-1]:
            pairs, batch, n_pairs = np.vstack(batch), [], 0
            seen = (index.states(index.in_every_wave(pairs)) != UNOBSERVED).any(axis=0)
            time, place = np.nonzero(seen)
            yield pairs[place, 0], pairs[place, 1], time


def _filled(values: Floats, group: Integers) -> Floats:
    """With the group's mean in place of a missing value."""
    known = ~np.isnan(values)
    means = np.bincount(group, np.nan_to_num(values)) / np.maximum(np.bincount(group, known), 1)
    return np.where(known, values, means[group])


@dataclass(frozen=True)
class Composition:
    """The moments of the standardised covariates, over each group's observed pairs.

    Attributes
    ----------
    observed : array (group,) of bool
        Whether the group has such a pair. If not, its means are 0.
    moments : array (group, 1 + covariate, 1 + covariate)
        The mean products of a constant 1 and the covariates.
    """

    observed: Mask
    moments: Floats

    @classmethod
    def of(cls, index: DyadIndex, covariates: Sequence[Covariate]) -> "Composition":
        n_groups, n_columns = len(index.group_members), 1 + len(covariates)
        sums = np.zeros((n_groups, n_columns, n_columns))
        for source, target, time in _observed_cells(index):
            group = index.group_codes[source]
            values = (own.centered(source, target, time) / own.sd for own in covariates)
            columns = [np.ones(len(time)), *(_filled(own, group) for own in values)]
            for a, b in zip(*np.triu_indices(n_columns), strict=True):
                sums[:, a, b] += np.bincount(group, columns[a] * columns[b], n_groups)
                sums[:, b, a] = sums[:, a, b]
        moments = sums / np.maximum(sums[:, :1, :1], 1)
        moments[:, 0, 0] = 1
        return cls(sums[:, 0, 0] > 0, moments)

    @property
    def means(self) -> Floats:
        """Shape (group, covariate)."""
        return self.moments[:, 0, 1:]

    @property
    def constant(self) -> Mask:
        """Whether each covariate is an attribute of the groups, and so the same within each."""
        squares = self.moments.diagonal(0, 1, 2)[:, 1:]
        return np.asarray(
            (squares - self.means**2 <= _NO_VARIANCE * squares.max(axis=0)).all(axis=0)
        )
