"""A network in a few lines, and a table of its layers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.notices import counted

from .contents import Contents
from .families import tidy
from .reports import by_relation, sheets_of


def layer_summary(contents: Contents, by_wave: bool = False) -> pd.DataFrame:
    """`MultilayerNetwork.summary`. Unless ``by_wave``, a layer's waves are added up."""
    frame, rows, n = contents.frame, contents.ties, len(contents.frame.actors)
    J, T = len(frame.layers), frame.n_times
    each = T if by_wave else 1

    def cells(table: Any) -> Any:
        return np.reshape(table, (J * each, -1)).sum(axis=1)

    twice = (1 + (frame.one_way.any() & ~frame.one_way)).repeat(each)
    ties, observed = cells(contents.by_wave(rows)), cells(contents.observed_by_wave())
    ties, observed, cell = ties // twice, observed // twice, frame.slices(rows) // (T // each)
    active = pd.unique((rows[:, :1] * frame.span + rows[:, 1:]).ravel()) // n
    absent = 0 if frame.present is None else cells(~frame.present)
    columns: dict[str, Any] = {
        "directed": frame.one_way.repeat(each),
        "ties": ties,
        "unobserved": cells(frame.count_by_wave(among_present=False)) // twice - observed,
        "density": ties / np.where(observed > 0, observed, np.nan),
        "isolates": cells(n - np.bincount(active, minlength=J * T)) - absent,
    }
    if frame.present is not None:
        columns["absent"] = absent
    if frame.valued:
        columns["family"] = [scale.family for scale in frame.scales for _ in range(each)]
        for name, extreme in ("lowest", np.fmin), ("highest", np.fmax):
            columns[name] = np.where(observed > ties, 0.0, np.nan)
            extreme.at(columns[name], cell, contents.values)
    index = pd.Index(frame.layers, name="layer")
    if by_wave and frame.timeline:
        index = pd.MultiIndex.from_product([index, frame.timeline.labels], names=["layer", "time"])
    return pd.DataFrame(columns, index=index)


def _reports(contents: Contents) -> Iterator[str]:
    if not (spread := contents.spread):
        return
    sheets, once = sheets_of(spread), spread.ties[spread.frame.once(spread.ties), 0]
    for relation, own in by_relation(spread).items():
        if sheets[own[0]].by:
            by = counted(len(own), "informant") if sheets[own[0]].informant else "both ends"
            count = int(np.isin(once, own).sum())
            yield f"  {relation!r} was asked of {by}: {counted(count, 'report')}"


def description(contents: Contents) -> str:
    frame, directed = contents.frame, bool(contents.frame.one_way.any())
    facts = [counted(len(frame.actors), "actor"), counted(len(frame.layers), "layer")]
    if frame.timeline:
        facts.append(counted(frame.n_times, "wave"))
    facts.append(counted(len(contents.ties), "tie"))
    if frame.modes:
        facts.append("two modes")
    else:
        facts.append("directed" if directed else "undirected")
    if len(contents.unobserved):
        facts.append(counted(len(contents.unobserved), "unobserved dyad"))
    if frame.present is not None:
        facts.append(counted(int((~frame.present).sum()), "absence"))
    lines = [f"MultilayerNetwork: {', '.join(facts)}"]
    if frame.modes:
        both = zip(frame.modes, ("row", "column"), strict=True)
        lines += [f"  {counted(len(own), noun)}: {listing(own, 6)}" for own, noun in both]
        lines += [f"  modes: {listing(frame.mode_names)}"] * bool(frame.mode_names)
    else:
        lines.append(f"  actors: {listing(frame.actors, 6)}")
    lines.append(f"  layers: {listing(frame.layers, 8)}")
    lines += _reports(contents)
    if frame.timeline:
        labels, gaps = frame.timeline.labels, np.diff(frame.timeline.places)
        shown = listing(labels) if len(labels) < 9 else f"{listing(labels[:4])} ... {labels[-1]!r}"
        if len(gaps) and not np.allclose(gaps, gaps[0]):
            shown += f"; gaps of {listing(map(tidy, gaps), 8)}"
        lines.append(f"  times: {shown}")
    if frame.groups:
        groups = dict.fromkeys(frame.groups)
        lines.append(
            f"  pairs observed within {counted(len(groups), 'group')}: {listing(groups, 6)}"
        )
    if frame.slots:
        lines.append(f"  most names per actor: {frame.arguments()['max_choices']}")
    if frame.valued:
        families = [scale.family for scale in frame.scales]
        lines.append(
            f"  families: {listing(families[: 1 if len(set(families)) == 1 else None], 8)}"
        )
    for levels in dict.fromkeys(scale.levels for scale in frame.scales if scale.levels):
        own = (
            x for x, scale in zip(frame.layers, frame.scales, strict=True) if scale.levels == levels
        )
        lines.append(f"  levels of {listing(own, 3)}: {listing(levels, 8)}")
    if directed and not frame.one_way.all():
        edges = (frame.layers[j] for j in np.flatnonzero(~frame.one_way))
        lines.append(f"  undirected, held as both arcs: {listing(edges, 8)}")
    if len(names := frame.attributes.columns):
        lines.append(f"  attributes: {listing(names, 8)}")
    if frame.pair_attributes:
        lines.append(f"  pair attributes: {listing(frame.pair_attributes, 8)}")
    return "\n".join(lines)
