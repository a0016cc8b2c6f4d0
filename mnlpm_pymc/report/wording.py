"""Phrases that depend on the model, and that several parts of the page share."""

from collections.abc import Iterable

from mnlpm_pymc.model.parts.terms.pair_effects import INTEGRATED
from mnlpm_pymc.model.specification import Specification


def some(items: Iterable[object], limit: int = 12) -> str:
    """The first ``limit`` items and a count of the rest, as in "a, b and 3 more"."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:limit])
    return f"{shown} and {len(texts) - limit} more" if len(texts) > limit else shown


def conditioned_on(spec: Specification) -> str:
    """The observations on which a dyad's probability depends, given the parameters, or ""."""
    if spec.pair_effects == INTEGRATED:
        where = "layer and direction" if spec.directed else "layer"
        return f"the pair's other observed ties, in every {where}"
    return "the reverse arc, where that was observed" if spec.reciprocity else ""
