"""The lifetimes that GEXF, Pajek and networkDynamic give to ties and to actors."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options, is_given
from mnlpm_pymc.files.records import Layer
from mnlpm_pymc.notices import counted

#: What ``time=`` calls a format's own times.
_STARTS = ("start", "onset", "timestamp", "end")


class Spell(NamedTuple):
    """The times are as recorded, or infinite where there is none."""

    start: Any
    end: Any
    over: bool = False  # whether the end itself is outside
    after: bool = False  # whether the start itself is

    @property
    def is_endless(self) -> bool:
        """Whether it has a start and no end."""
        return bool(self.start != -math.inf and self.end == math.inf)

    def as_asked(self, options: Options) -> "Spell":
        """The spell with the end that ``until=`` gives it."""
        if options.until is False:
            return Spell(self.start, self.start)
        return self._replace(over=self.over or bool(options.until))

    def as_row(self, tie: int) -> tuple[Any, bool, int, bool]:
        """A row of `Layer.spells`."""
        return self.end, self.over, tie, self.after


ALWAYS = Spell(-math.inf, math.inf)


def asks_for_lifetimes(options: Options) -> bool:
    """Whether ``time=`` names the format's own times."""
    return str(options.time).casefold() in _STARTS


def take_time_options(options: Options) -> None:
    """Accept the options about lifetimes. Their end goes by its usual name."""
    options.take("time")
    for option in "until", "through":
        if is_given(options.take(option)):
            check_choice(f"In this format, {option}", getattr(options, option), ("end", "terminus"))


def report_pooled(origin: str, n_edges: int, also: str = "") -> None:
    """Warn that the lifetimes of so many edges went unused."""
    effect = (
        f"the network changes over time, and a tie at any time was read as a tie{also}, which "
        f"pools {counted(n_edges, 'edge')}. For waves, pass time='start'."
    )
    decide(origin, "unused", "the lifetimes", None, effect)


def stays_layer(stays: Sequence[tuple[int, Spell | None]], n_actors: int) -> Layer:
    """`Part.stays` from the actors' positions and spells.

    An actor who is not listed is always there, and one with only None is never.
    """
    limited = {k for k, _ in stays}
    rows = [(k, spell) for k, spell in stays if spell is not None]
    rows += [(k, ALWAYS) for k in range(n_actors) if k not in limited]
    pairs = np.array([[k, k] for k, _ in rows], int).reshape(-1, 2)
    stamps = np.array([spell.start for _, spell in rows], object)
    spells = np.array([x.as_row(row) for row, (_, x) in enumerate(rows)], object).reshape(-1, 4)
    return Layer(None, "list", pairs, np.ones(len(rows)), stamps=stamps, spells=spells)
