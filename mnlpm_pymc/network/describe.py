"""A network in a few lines, and a table of its layers."""

from typing import Any

import numpy as np
import pandas as pd

from ..choices import listing
from ..notices import counted
from .contents import Contents


def layer_summary(contents: Contents) -> pd.DataFrame:
    """`MultilayerNetwork.summary`."""
    frame, rows = contents.frame, contents.ties
    n, J = len(frame.actors), len(frame.layers)
    twice = 1 + (frame.one_way.any() & ~frame.one_way)
    ties, observed = (
        np.bincount(rows[:, 0], minlength=J) // twice,
        contents.count_observed() // twice,
    )
    active = pd.unique((rows[:, :1] * n + rows[:, 1:]).ravel()) // n
    absent = 0 if frame.present is None else (~frame.present).sum(axis=1)
    columns: dict[str, Any] = {
        "directed": frame.one_way,
        "ties": ties,
        "unobserved": frame.count_dyads(among_present=False) // twice - observed,
        "density": ties / np.where(observed > 0, observed, np.nan),
        "isolates": n - absent - np.bincount(active, minlength=J),
    }
    if frame.present is not None:
        columns["absent"] = absent
    if frame.valued:
        columns["family"] = [scale.family for scale in frame.scales]
        for name, extreme in ("lowest", np.fmin), ("highest", np.fmax):
            columns[name] = np.where(observed > ties, 0.0, np.nan)
            extreme.at(columns[name], rows[:, 0], contents.values)
    return pd.DataFrame(columns, index=pd.Index(frame.layers, name="layer"))


def description(contents: Contents) -> str:
    frame, directed = contents.frame, bool(contents.frame.one_way.any())
    facts = [
        counted(len(frame.actors), "actor"),
        counted(len(frame.layers), "layer"),
        counted(len(contents.ties), "tie"),
        "two modes" if frame.modes else "directed" if directed else "undirected",
    ]
    if len(contents.unobserved):
        facts.append(counted(len(contents.unobserved), "unobserved dyad"))
    if frame.present is not None:
        facts.append(counted(int((~frame.present).sum()), "absence"))
    lines = [f"MultilayerNetwork: {', '.join(facts)}"]
    if frame.modes:
        both = zip(frame.modes, ("row", "column"), strict=True)
        lines += [f"  {counted(len(own), noun)}: {listing(own, 6)}" for own, noun in both]
    else:
        lines.append(f"  actors: {listing(frame.actors, 6)}")
    lines.append(f"  layers: {listing(frame.layers, 8)}")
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
    return "\n".join(lines)
