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


def _pairs_by_group(index: DyadIndex) -> Iterator[Integers]:
    """Batches (n, 2) of the groups' pairs. The same network always gives the same ones."""
    rng = np.random.default_rng(0)
    pairs = np.vstack(
        [
            members[index.pairs_among(members, index.directed).sample(_MOST_PAIRS, rng)]
            for members in index.group_members
        ]
    )
    n_dyads = len(pairs) * index.n_layers * index.n_times
    yield from np.array_split(pairs, 1 + n_dyads // _DYADS_AT_ONCE)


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
        for pairs in _pairs_by_group(index):
            seen = (index.states(index.in_every_wave(pairs)) != UNOBSERVED).any(axis=0)
            time, place = np.nonzero(seen)
            source, target = pairs[place].T
            values = [own.centered(source, target, time) / own.sd for own in covariates]
            columns, group = np.nan_to_num([np.ones(len(time)), *values]), index.group_codes[source]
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
        return np.asarray((squares - self.means**2 <= _NO_VARIANCE * (1 + squares)).all(axis=0))
