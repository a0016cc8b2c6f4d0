"""Who was in which layer, by the inputs' own account."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.records import Layer, Part
from mnlpm_pymc.network.attendance import Mask, frozen
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.notices import counted, warn


class Located(NamedTuple):
    """A layer, the part that holds it, and the places of that part's actors among all."""

    part: Part
    places: Rows
    layer: Layer


def _has_own_actors(part: Part, layer: Layer) -> bool:
    """Whether a layer comes with a list of its actors, as a matrix or a graph does."""
    return layer.form == "matrix" or (part.ordered and len(part.layers) == 1 and not layer.survey)


def own_presence(layers: Sequence[Located], n_actors: int, as_listed: bool) -> Mask | None:
    """Who is present, as (layer, actor), or None if nothing says that anybody is absent.

    Absent are those whom a layer declares so, and if ``as_listed`` those whom it leaves out.
    """
    if not as_listed and all(layer.absent is None for *_, layer in layers):
        return None
    present = np.full((len(layers), n_actors), False)
    for row, (part, places, layer) in zip(present, layers, strict=True):
        if layer.absent is not None:
            row[np.delete(places, layer.absent)] = True
        elif as_listed:
            row[places if _has_own_actors(part, layer) else places[layer.pairs]] = True
        else:
            row[:] = True
    return present


def with_presence(
    frame: Frame, cells: Sequence[tuple[int, int]], declared: Mask | None, origin: str
) -> Frame:
    """The frame with nobody in a layer at a time that is not among the recorded ``cells``.

    ``declared`` is `own_presence` for those cells.
    """
    present = frame.attendance.reshape(len(frame.layers), frame.n_times, -1).copy()
    recorded = np.zeros(present.shape, bool)
    recorded[*np.transpose(cells)] = True if declared is None else declared
    known = set(cells)
    lost = [
        (frame.layers[j], frame.timeline.labels[t])
        for j, t in np.argwhere(present.any(axis=2)).tolist()
        if frame.timeline and (j, t) not in known
    ]
    if lost:
        warn(
            f"{origin} has no row for the layer and time {listing(lost, 5)}, which was read as not "
            "recorded. If it was recorded and had no ties, pass unlisted=0."
        )
    return replace(frame, present=frozen(present & recorded))


def report_different_actors(layers: Sequence[Located], actors: Sequence[Any]) -> None:
    """Warn if a graph lacks actors that another has. A matrix's reader has said so itself."""
    graphs = [
        (part, places, layer)
        for part, places, layer in layers
        if part.ordered and layer.form != "matrix" and not layer.survey
    ]
    anywhere = np.zeros(len(actors), bool)
    for places in {id(places): places for _, places, _ in graphs}.values():
        anywhere[places] = True
    short = [(places, layer) for _, places, layer in graphs if len(places) < anywhere.sum()]
    if short:
        places, layer = short[0]
        anywhere[places] = False
        lacking = [actors[k] for k in np.flatnonzero(anywhere).tolist()]
        warn(
            f"The layers do not all have the same actors: {layer.name!r} lacks "
            f"{counted(len(lacking), 'actor')} ({listing(lacking, 5)}), who were read as having no "
            "tie there. Pass present=True if they were absent, or present=False to confirm."
        )
