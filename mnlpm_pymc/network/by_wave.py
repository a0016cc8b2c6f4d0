"""A layer's cap on choices, which is one value for all its waves or a tuple with one for each.

0 or None stands for no cap. Users write None, and give a list or a mapping from times.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.time.times import Timeline


def read_by_wave(given: Any, timeline: Timeline | None, layer: Any) -> list[Any]:
    """The user's unchecked caps for one layer: one for all waves, or one for each."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if timeline is None:
        raise ValueError(
            f"max_choices has several caps for the layer {layer!r}, but the network has no waves. "
            "Give it one, or read the network with time= or times=."
        )
    if hasattr(given, "items"):
        waves = timeline.locate([time for time, _ in given.items()], "A time in max_choices")
        by_place = dict(zip(waves, (cap for _, cap in given.items()), strict=True))
        return [by_place.get(wave) for wave in range(len(timeline))]
    if len(caps := list(given)) != len(timeline):
        raise ValueError(
            f"max_choices has {len(caps)} caps in the layer {layer!r} for the {len(timeline)} "
            f"waves {listing(timeline.labels)}. Give one, or one per wave with None for no cap."
        )
    return caps


def folded(caps: Sequence[Any]) -> Any:
    """The one cap that all these waves have, or else a tuple of theirs."""
    return caps[0] if len(set(caps)) == 1 else tuple(caps)


def in_wave(cap: Any, wave: int) -> Any:
    return cap[wave] if isinstance(cap, tuple) else cap


def in_waves(cap: Any, waves: Iterable[int]) -> Any:
    """The layer's cap in a network that has only these waves."""
    return folded([in_wave(cap, wave) for wave in waves])


def as_given(cap: Any) -> Any:
    """In the form that users give."""
    return [own or None for own in cap] if isinstance(cap, tuple) else cap or None


def carried_over(caps: Sequence[Any], asked: Any) -> list[Any]:
    """A cap for each wave. One that was not ``asked`` has the latest before it, or the first."""
    if not len(known := np.flatnonzero(asked)):
        return list(caps)
    latest = np.searchsorted(known, np.arange(len(caps)), side="right") - 1
    return [caps[wave] for wave in known[latest.clip(0)]]
