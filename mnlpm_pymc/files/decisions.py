"""What each column or object of an input was taken for, and why. ``mnlpm describe`` prints it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from mnlpm_pymc.notices import warn

#: "given" is by an option, and "declared" by the input's format.
Basis = Literal["given", "declared", "by its name", "guessed"]
_MOST_INPUTS = 20


@dataclass(frozen=True)
class Decision:
    """That ``choice``, such as a column, has this ``role`` in the input ``origin``."""

    origin: str
    role: str
    choice: str
    basis: Basis | None  # None for what has no role
    effect: str = ""  # on the ties, and the option that undoes it


_RECORD: ContextVar[dict[tuple[str, str, str], Decision] | None] = ContextVar(
    "decisions", default=None
)


def decide(origin: str, role: str, choice: str, basis: Basis | None, effect: str = "") -> None:
    """Record a decision. One with an ``effect`` on the ties is a warning too."""
    record = _RECORD.get()
    key = origin, role, choice
    if record is not None and (effect or key not in record):
        record[key] = Decision(origin, role, choice, basis, effect)
    if effect:
        warn(f"{origin}: {effect}")


def given_or(option: object, basis: Basis) -> Basis:
    """The basis of a decision that ``option`` makes, unless it was left out."""
    return basis if option is None else "given"


@contextmanager
def recording() -> Iterator[list[Decision]]:
    """Collect the decisions. The list is filled when the block ends."""
    decisions: list[Decision] = []
    record: dict[tuple[str, str, str], Decision] = {}
    token = _RECORD.set(record)
    try:
        yield decisions
    finally:
        _RECORD.reset(token)
        decisions += record.values()


def as_lines(decisions: Sequence[Decision]) -> list[str]:
    """Each input's name, and under it a line for each decision."""
    by_input: dict[str, list[Decision]] = {}
    for decision in decisions:
        by_input.setdefault(decision.origin, []).append(decision)
    width = max((len(decision.role) for decision in decisions), default=0)
    lines = []
    for origin, own in list(by_input.items())[:_MOST_INPUTS]:
        lines.append(f"  {origin}")
        for decision in sorted(own, key=lambda decision: decision.role == "unused"):
            remarks = filter(None, [decision.basis, decision.effect and "see the warning"])
            why = "; ".join(remarks)
            lines.append(f"    {decision.role:{width}}  {decision.choice}{why and f' ({why})'}")
    if len(by_input) > _MOST_INPUTS:
        lines.append(f"  and {len(by_input) - _MOST_INPUTS:,} more")
    return lines
