"""A tally of what was dropped, merged or assumed in settling the entries, and its warnings."""

from dataclasses import dataclass, field
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.notices import counted, warn


@dataclass
class Changes:
    """The ways in which the network differs from its input, over all layers."""

    loops: int = 0  # self-ties
    repeats: int = 0  # entries that were merged with another of their pair
    clashes: int = 0  # those of them that had another value
    countable: int = 0  # those of them in binary layers
    added: int = 0  # entries that were added to another of their pair
    partial: int = 0  # pairs with both a known and an unknown amount
    mirrored: int = 0  # pairs that had the same total in both orders
    across: int = 0  # ties between different groups
    first_across: str = ""
    #: From a description of what unlisted pairs were given, to the layers where they were.
    assumed: dict[str, list[Any]] = field(default_factory=dict)
    #: From an input to the actors for whom its matrix has no row.
    left_out: dict[str, list[Any]] = field(default_factory=dict)

    def report(self, origin: str, may_be_two_modes: bool) -> None:
        """Warn of each change. Self-ties may show that two modes were numbered separately."""
        changes = []
        advice = ""
        if self.loops:
            changes.append(f"dropped {counted(self.loops, 'self-tie')}")
            if may_be_two_modes:
                advice += " If the two ends are numbered separately, pass bipartite=True."
        if self.repeats:
            changes.append(f"merged {counted(self.repeats, 'duplicate')}")
        if self.added:
            changes.append(f"added up {counted(self.added, 'repeated row')}")
        if self.clashes:
            advice += f" {self.clashes:,} disagreed, and a tie won."
        elif self.countable:
            advice += " To count them, pass family='count'."
        if changes:
            warn(f"{origin}: {' and '.join(changes)}.{advice}")
        if self.partial:
            warn(
                f"{origin}: left {counted(self.partial, 'pair')} unobserved, since one of the "
                "repeated rows has no value. To add up the known ones, pass recode={nan: 0}."
            )
        if self.across:
            warn(
                f"{origin}: dropped {counted(self.across, 'tie')} between different groups, "
                f"such as {self.first_across}. To keep them, leave within= out."
            )
        if self.mirrored and self.added:
            warn(
                f"{origin} has the same total in both orders of every pair, so each was counted "
                "once. If they are separate events, list each pair in one order."
            )
        for what, layers in self.assumed.items():
            warn(
                f"{origin}: the pairs that {listing(layers)} leaves out were given {what}. Pass "
                "unlisted=0 to confirm that, or unlisted=nan if they are unobserved."
            )
        for where, actors in self.left_out.items():
            warn(
                f"{where} has no row for {listing(actors, 5)}, whose pairs there are unobserved. "
                "If they have no ties, pass recode={nan: 0}."
            )
