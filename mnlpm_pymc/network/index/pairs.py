"""The pairs of actors that can have a tie, numbered by source and then by target."""

from collections.abc import Iterator

import numpy as np

from mnlpm_pymc.network.dyads import Rows


class Pairs:
    """A numbering that lists any of the pairs without holding them all.

    Parameters
    ----------
    group_codes : array (actor,)
        Only two actors of one group are a pair.
    ordered : bool
        Whether a pair is listed both ways round. Otherwise its source is the lower actor.
    n_rows : int
        With two modes, the number of rows. A pair then runs from a row to a column.
    """

    def __init__(self, group_codes: Rows, ordered: bool, n_rows: int = 0) -> None:
        self.ordered = ordered and not n_rows
        # With the actors sorted by group, each source's targets are one range of ranks.
        self._by_group = np.argsort(group_codes, kind="stable")
        self._rank = np.argsort(self._by_group)
        sizes = np.bincount(group_codes)
        group_end = sizes.cumsum()[group_codes]
        group_start = group_end - sizes[group_codes]
        if n_rows:
            rows_in_group = np.bincount(group_codes[:n_rows], minlength=len(sizes))
            self._first_target = group_start + rows_in_group[group_codes]
        else:
            self._first_target = group_start if self.ordered else self._rank + 1
        n_targets = group_end - self._first_target - self.ordered
        if n_rows:
            n_targets[n_rows:] = 0
        #: The number of each source's first pair, and at the end the number of pairs.
        self.starts = np.append(0, n_targets.cumsum())

    @classmethod
    def of(cls, n_actors: int, ordered: bool = False, n_rows: int = 0) -> "Pairs":
        """The pairs of actors who are all in one group."""
        return cls(np.zeros(n_actors, np.int64), ordered, n_rows)

    def __len__(self) -> int:
        return int(self.starts[-1])

    def at(self, places: Rows) -> Rows:
        """The pairs (n, 2) with these numbers."""
        source = np.searchsorted(self.starts, places, side="right") - 1
        rank = self._first_target[source] + places - self.starts[source]
        if self.ordered:  # skip the source itself
            rank += rank >= self._rank[source]
        return np.column_stack([source, self._by_group[rank]])

    def place(self, source: Rows, target: Rows) -> Rows:
        """The number of each pair. Unless pairs are ordered, its ends may come in either order."""
        if not self.ordered:
            source, target = np.minimum(source, target), np.maximum(source, target)
        rank = self._rank[target]
        places: Rows = self.starts[source] + rank - self._first_target[source]
        return places - (rank > self._rank[source]) if self.ordered else places

    def all(self) -> Rows:
        """Every pair, shape (n, 2)."""
        return self.at(np.arange(len(self)))

    def blocks(self, size: int) -> Iterator[Rows]:
        """Every pair in order, at most ``size`` at a time."""
        size = max(1, size)
        for start in range(0, len(self), size):
            yield self.at(np.arange(start, min(start + size, len(self))))

    def sample(self, count: int, rng: np.random.Generator) -> Rows:
        """A simple random sample (n, 2) in order, or all pairs if they are no more."""
        return self.at(sample_places(len(self), count, rng))


def sample_places(total: int, count: int, rng: np.random.Generator) -> Rows:
    """A sorted simple random sample of ``count`` numbers below ``total``, or all of them."""
    if count >= total:
        return np.arange(total)
    return np.sort(rng.choice(total, count, replace=False))
