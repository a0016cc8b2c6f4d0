"""The argument ``present=`` as a table (layer, appearance)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import check_choice, listing, suggestion
from mnlpm_pymc.files.labels import Labels
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.sources.presence import presence_lists, wave_lists
from mnlpm_pymc.files.time.times import Timeline

Mask = NDArray[np.bool_]


def frozen(present: Any) -> Mask | None:
    """Shape (layer, appearance) and read-only, or None if nobody is absent."""
    stored = np.frombuffer(present.astype(bool).tobytes(), bool).reshape(len(present), -1)
    return None if stored.all() else stored


def read_presence(
    given: Any, layers: Labels, actors: Labels, two_modes: bool, timeline: Timeline | None
) -> Mask | None:
    if given is None or given is False:
        return None
    lists: Mapping[Any, list[str]] | None
    if timeline:
        lists = wave_lists(given, layers, timeline, Options())
    elif (by_layer := presence_lists(given, layers)) is not None:
        lists = {(layer, None): members for layer, members in by_layer.items()}
    else:
        lists = None
    if lists is not None:
        return frozen(_listed(lists, layers, timeline.labels if timeline else (None,), actors))
    halves = two_modes and isinstance(given, tuple | list) and len(given) == 2
    halves = halves and np.ndim(given[0]) == 2 + bool(timeline)
    present = np.concatenate(given, axis=-1) if halves else np.asarray(given)
    shape = (len(layers), *([len(timeline)] if timeline else []), len(actors))
    present = _with_waves(present, shape) if timeline else present
    present = present[None] if present.shape == shape[1:] and shape[0] == 1 else present
    if present.shape != shape or not np.isin(present, (0, 1)).all():
        noun = "time" if timeline else "layer"
        raise ValueError(
            f"present must be True or False for each (layer, {'time, ' * bool(timeline)}actor), of "
            f"shape {shape}, a mapping from {noun}s to their actors, or a table with the columns "
            f"{noun} and actor; got {given!r:.80}."
        )
    return frozen(present)


def _with_waves(present: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """A table by time serves all the layers, and one by layer all the times."""
    if present.ndim == 2 and len(present) == shape[0] == shape[1] > 1:
        raise ValueError(
            "There are as many layers as times, so the rows of present= could be either. Pass "
            "present[None] if they are times, or present[:, None] if they are layers."
        )
    if present.ndim == 2:
        present = present[None] if len(present) == shape[1] else present[:, None]
    fits = present.ndim == 3 and present.shape[2] == shape[2]
    fits = fits and all(own in (1, size) for own, size in zip(present.shape, shape, strict=True))
    return np.broadcast_to(present, shape) if fits else present


def _listed(lists: Mapping[Any, list[str]], layers: Labels, times: Labels, actors: Labels) -> Mask:
    names, index = [*map(str, layers)], pd.Index([*map(str, actors)])
    present = np.ones((len(layers), len(times), len(actors)), bool)
    for (layer, time), members in lists.items():
        check_choice("A layer in present", layer, names)
        found = index.get_indexer(members)
        if strangers := [members[k] for k in np.flatnonzero(found < 0)]:
            raise ValueError(
                f"present= lists {listing(strangers)} for layer {layer!r}, and the actors are "
                f"{listing(actors, 4)}.{suggestion(strangers[0], actors[:10_000])} Correct the "
                "spelling, or add them to actors=."
            )
        present[names.index(layer), times.index(time)] = np.isin(np.arange(len(actors)), found)
    return present
