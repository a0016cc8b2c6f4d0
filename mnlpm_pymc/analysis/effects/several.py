"""The argument that is one fit, or several to be shown side by side."""

from collections.abc import Mapping
from typing import Any


def by_name(fits: Any, alone: str) -> dict[str, Any]:
    """A list is numbered, and a single one is called ``alone``."""
    if hasattr(fits, "attrs"):  # a result is a mapping too
        return {alone: fits}
    if isinstance(fits, list | tuple):
        fits = {f"({number})": fit for number, fit in enumerate(fits, 1)}
    if not isinstance(fits, Mapping) or not all(hasattr(fit, "attrs") for fit in fits.values()):
        raise TypeError(
            "Give a fit, or a mapping from names to fits, as in {'K=0': a, 'K=2': b}. Open a saved "
            "fit with load(path)."
        )
    named = {str(name): fit for name, fit in fits.items()}
    if not named:
        raise ValueError("There is no fit to show. Give at least one.")
    if len(named) < len(fits):
        raise ValueError("Two fits have names that are the same as text. Rename one.")
    return named
