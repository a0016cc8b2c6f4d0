"""Refuse work that cannot fit in memory, before any of it is done."""

import psutil

from ..network.multilayer import MultilayerNetwork

#: Peak bytes per dyad for the index tables, the labels and the sampler's working arrays.
BYTES_PER_DYAD = 300

_VARIATIONAL = (
    "Use fit(..., sampler='variational'), whose memory follows the number of ties, "
    "or ask for fewer draws, chains or layers."
)


def check_memory(
    network: MultilayerNetwork, extra_bytes: float = 0, advice: str = _VARIATIONAL
) -> None:
    """Raise a MemoryError if work on all dyads, and ``extra_bytes``, exceed this machine's RAM."""
    needed = BYTES_PER_DYAD * network.n_dyads + extra_bytes
    total = psutil.virtual_memory().total
    if needed > total:
        raise MemoryError(
            f"Working on all {network.n_dyads:,} dyads of {network.n_actors:,} actors needs about "
            f"{needed / 2**30:,.0f} GiB, and this machine has {total / 2**30:,.0f} GiB. {advice}"
        )
