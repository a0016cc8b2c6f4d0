"""Whether the order of a pair matters, in a list that does not say."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Form
from mnlpm_pymc.network.dyads import Rows, among, canonical, reverse, stacked
from mnlpm_pymc.notices import warn

# Below this share of pairs listed both ways, they may be slips in an undirected list.
_FEW_MUTUAL = 0.05


def form_of_lists(
    lists: Sequence[Rows], actors: Sequence[Any], options: Options, origin: str, quietly: bool
) -> Form:
    """Decide once for all the undeclared lists, from the (n, 2) pairs that each one has.

    One decision serves them all, since a directed layer may well have no mutual pair. It is made
    ``quietly`` if the lists have been reported as likely to have two modes.
    """
    if options.directed is not None:
        return "directed" if options.directed else "undirected"
    rows = stacked(lists)
    rows = canonical(rows[rows[:, 1] != rows[:, 2]], len(actors), np.ones(len(lists), bool))
    mutual = among(reverse(rows), rows, len(actors))
    if mutual.all():
        return "arcs"
    if not mutual.any():
        if options.symmetrize == "mutual":
            raise ValueError(
                f"{origin} lists no pair in both orders, so symmetrize='mutual' would keep every "
                "tie if it is undirected and none if it is directed. Say which with directed=."
            )
        if options.symmetrize is None and not (quietly or _lower_first(rows, actors)):
            warn(
                f"{origin} does not say whether ties are directed. No pair is listed in both "
                f"orders, so it was read as undirected, with {len(rows):,} ties both ways. Pass "
                "directed=True or directed=False."
            )
        return "undirected"
    all_or_none = not set(rows[mutual, 0].tolist()) & set(rows[~mutual, 0].tolist())
    if options.symmetrize != "either" and (all_or_none or mutual.mean() < _FEW_MUTUAL):
        both = int(mutual.sum()) // 2
        warn(
            f"{origin} does not say whether ties are directed. {both:,} of {len(rows) - both:,} "
            "pairs are listed in both orders, so it was read as directed. Pass directed=True or "
            "directed=False."
        )
    return "directed"


def _lower_first(rows: NDArray[Any], actors: Sequence[Any]) -> bool:
    """Whether every pair has its earlier actor first, as exports of undirected networks do."""
    if (rows[:, 1] < rows[:, 2]).all():
        return True
    names = np.array(actors, object)
    return bool((names[rows[:, 1]] < names[rows[:, 2]]).all())
