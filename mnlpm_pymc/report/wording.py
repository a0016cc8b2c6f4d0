"""Phrases that depend on the model, and that several parts of the page share."""

from collections.abc import Iterable

import pandas as pd

from mnlpm_pymc.model.parts.terms.pair_effects import INTEGRATED
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.notices import joined

MOST_LAYERS_NAMED = 6


def some(items: Iterable[object], limit: int = 12) -> str:
    """The first ``limit`` items and a count of the rest, as in "a, b and 3 more"."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:limit])
    return f"{shown} and {len(texts) - limit} more" if len(texts) > limit else shown


def named(noun: str, labels: Iterable[object]) -> str:
    """As in "actor 15" or "actors 3, 15", so that a label is never read as a count."""
    texts = list(labels)
    return f"{noun}{'s' * (len(texts) != 1)} {some(texts)}"


def shares_by_layer(shares: pd.Series) -> str:
    """As in "40% in advice and 61% in layer 2"."""
    where = (f"layer {own}" if str(own).isdigit() else own for own in shares.index)
    return joined(f"{share:.0%} in {own}" for share, own in zip(shares, where, strict=True))


def conditioned_on(spec: Specification) -> str:
    """The observations on which a dyad's probability depends, given the parameters, or ""."""
    if spec.pair_effects == INTEGRATED:
        where = "layer and direction" if spec.directed else "layer"
        return f"the pair's other observed ties, in every {where}"
    return "the reverse arc, where that was observed" if spec.reciprocity else ""
