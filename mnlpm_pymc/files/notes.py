"""What the readers took an input to be. Unlike warnings, these are shown only on request."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[dict[str, list[str]] | None] = ContextVar("notes", default=None)


def note(origin: str, text: str) -> None:
    """Record a choice that was made about an input."""
    notes = _NOTES.get()
    if notes is not None and text not in notes.setdefault(origin, []):
        notes[origin].append(text)


@contextmanager
def taking_notes() -> Iterator[dict[str, list[str]]]:
    """Collect the notes, by input."""
    notes: dict[str, list[str]] = {}
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)
