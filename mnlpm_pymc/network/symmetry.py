"""Arcs made into edges."""

from dataclasses import replace

import numpy as np

from . import dyads as dy
from .contents import Contents
from .families import tidy
from .trials import check_both_ways


def symmetrized(contents: Contents, rule: str) -> Contents:
    """Each pair gets the value farther from 0 for "either", and the nearer one for "mutual".

    A pair is unobserved if its unknown arc matters.
    """
    if contents.spread:
        raise ValueError(
            "symmetrize would merge what different people reported. For ties without a direction, "
            'read a column of reporters with directed=False, or one question with reports={"ties": '
            '"question"}.'
        )
    frame, n = contents.frame, contents.frame.span
    for j, table in frame.trials.tables.items():
        check_both_ways(table, frame.layers[j], frame.actors)
    known = np.concatenate([contents.ties, contents.unobserved])
    values = np.append(contents.values, np.full(len(contents.unobserved), np.nan))
    undirected = np.broadcast_to(False, len(frame.layers))
    pairs = dy.canonical(known, n, undirected)
    one, other = (dy.look_up(rows, known, values, n) for rows in (pairs, dy.reverse(pairs)))
    if len(opposed := np.flatnonzero(one * other < 0)):
        first = opposed[0]
        raise ValueError(
            f"{frame.name(pairs[first])} has the value {tidy(one[first])} and its reverse "
            f"{tidy(other[first])}, so neither can stand for the pair. Keep the network directed, "
            "or make the values symmetric yourself."
        )
    size = (np.maximum if rule == "either" else np.minimum)(np.abs(one), np.abs(other))
    merged = size * np.sign(one + other)
    binary = np.array([scale.family == "binary" for scale in frame.scales])[pairs[:, 0]]
    decisive = float(rule == "either")
    merged[((one == decisive) | (other == decisive)) & (binary | (rule == "mutual"))] = decisive
    kept = merged != 0
    frame = replace(frame, one_way=undirected, slots=())
    return Contents.of_rows(frame, pairs[kept], merged[kept], pairs[:0])
