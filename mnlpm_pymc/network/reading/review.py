"""Checks of what the readers' decisions add up to, the same for every format."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.limits import MAX_ACTORS
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.time.times import Timeline, longer_period
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.families import Scale
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.notices import counted, warn

from .presence import Located


def check_waves(n_actors: int, timeline: Timeline | None, options: Options, origin: str) -> None:
    """Refuse more waves than so many actors can have."""
    if timeline and n_actors * len(timeline) > MAX_ACTORS:
        most = MAX_ACTORS // n_actors
        advice = "Keep fewer." if options.time is None else longer_period(timeline.labels, most)
        raise ValueError(
            f"{origin} has {len(timeline):,} waves, and with {n_actors:,} actors the limit is "
            f"{most:,}. {advice}"
        )


def _are_events(records: Sequence[Located], options: Options) -> bool:
    """Whether rows without values can be counted: they are binned, or some pair has several."""
    if options.period is not None:
        return True
    by_layer: dict[str, list[Rows]] = {}
    for _, places, layer in records:
        by_layer.setdefault(str(layer.name), []).append(places[layer.pairs])
    for pieces in by_layer.values():
        pairs = np.concatenate(pieces)
        ordered, unordered = (
            len(pd.DataFrame(x).drop_duplicates()) for x in (pairs, np.sort(pairs))
        )
        some_reversed = options.directed is False and unordered < ordered < 2 * unordered
        if ordered < len(pairs) or some_reversed:
            return True
    return False


def check_values_found(
    records: Sequence[Located], scales: Mapping[str, Scale], options: Options
) -> None:
    """Refuse a family for ties that have no values, each of which would become 1."""
    if options.value is False:
        return
    filled = [record for record in records if len(record.layer.pairs)]
    valued = {str(layer.name) for *_, layer in filled if layer.valued or layer.family}
    bare = [
        record
        for record in filled
        if str(record.layer.name) not in valued
        and scales[str(record.layer.name)].family != "binary"
    ]
    unused = next((part for part, _, layer in filled if part.spare and not layer.valued), None)
    if unused and options.threshold and not (bare or valued):
        effect = (
            f"every edge counts as 1 against threshold={options.threshold}, and "
            f"{listing(unused.spare)} went unused. Pass value={unused.spare[0]!r} to cut by it."
        )
        decide(unused.origin, "value", "1 for each tie", "guessed", effect)
    if not bare:
        return
    families = {layer.name: scales[str(layer.name)].family for *_, layer in bare}
    part = next((part for part, *_ in bare if part.spare), bare[0].part)
    counts = set(families.values()) == {"count"}
    if counts and _are_events(bare, options):
        effect = ""
        if part.spare:
            effect = (
                f"each of the {sum(len(x.layer.pairs) for x in bare):,} rows was counted as 1, and "
                f"{listing(part.spare)} went unused. Pass value={part.spare[0]!r} if it holds the "
                "counts, or value=False to confirm."
            )
        decide(part.origin, "value", "the number of rows", "guessed", effect)
        return
    family = next(iter(families.values()))
    problem = (
        f"{part.origin} has no values for the {family} layer {listing(families, 5)}, so each tie "
        "would be 1."
    )
    others = {x: scale.family for x, scale in scales.items() if x in valued}
    if part.spare:
        advice = f"Pass value={part.spare[0]!r}. The unused numbers are in {listing(part.spare)}."
    elif others:
        advice = f"Pass family={others} to leave it binary."
    else:
        advice = "Pass family='binary', or name their column or edge attribute with value=."
    ones = "count the rows" if counts else "give each tie a 1"
    raise ValueError(f"{problem} {advice} To {ones}, pass value=False.")


def report_disjoint_ends(records: Sequence[Located], options: Options, origin: str) -> bool:
    """Warn if no source is ever a target, as in two modes, and return whether that is so."""
    layers = [layer for *_, layer in records]
    if options.bipartite is not None or any(x.form == "matrix" or x.survey for x in layers):
        return False
    pairs = np.concatenate([places[layer.pairs] for _, places, layer in records])
    sources, targets = map(np.unique, pairs.T)
    if min(len(sources), len(targets)) < 2 or np.isin(sources, targets).any():
        return False
    # In a few stars it may well be chance, as in a few ties whose format has but one mode.
    n_pairs = len(pd.DataFrame(pairs).drop_duplicates())
    telling = n_pairs > max(len(sources), len(targets)) and all(x.form == "list" for x in layers)
    if n_pairs < (4 if telling else 15):
        return False
    n = len(sources) + len(targets)
    instead = " in place of directed=" if options.directed else ""
    effect = (
        f"none of the {len(sources):,} sources is among the {len(targets):,} targets, as in "
        f"two-mode data. They were read as one mode, with {n * (n - 1) // 2:,} pairs for "
        f"{len(sources) * len(targets):,}. Pass bipartite=True{instead} if they are different "
        "kinds of actor, or bipartite=False to confirm."
    )
    decide(origin, "modes", "one", "guessed", effect)
    return True


def report_empty_waves(
    frame: Frame, records: Mapping[tuple[int, int], Located], rows: Rows, origin: str
) -> None:
    """Warn of a matrix of nothing but zeros among waves that have ties.

    ``rows`` are the ties and the unobserved dyads.
    """
    if frame.timeline is None:
        return
    shape = len(frame.layers), frame.n_times
    filled = np.bincount(frame.slices(rows), minlength=shape[0] * shape[1]).reshape(shape)
    attended = np.asarray(frame.attendance.reshape(*shape, -1).any(axis=2))
    empty: list[Any] = [
        (frame.layers[j], frame.timeline.labels[t])
        for (j, t), record in records.items()
        if record.layer.form == "matrix" and attended[j, t] and filled[j].any() > filled[j, t]
    ]
    if empty:
        warn(
            f"{origin}: the layer and time {listing(empty, 5)} has only zeros, which were read as "
            f"observed, in {counted(len(empty), 'wave')}. If nobody was observed then, pass "
            f"present={ {key: [] for key in empty} }; to confirm, pass present=False."
        )
