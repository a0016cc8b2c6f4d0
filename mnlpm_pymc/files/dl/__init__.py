"""UCINET's DL language."""

import re

import pandas as pd

from ..records import Part, distinct
from ..text import numbered_lines
from ..values import number
from .header import read_header, split_tokens
from .lists import read_lists
from .matrices import read_matrices

START = re.compile(r"\s*dl[\s,:]+(n[rcm]?|format|title|labels|data|row|col\w*)\b", re.IGNORECASE)
_MISSING = 1e37  # UCINET stores a missing value as 1E38


def read_dl(origin: str, text: str) -> list[Part]:
    """Read matrices, halves of them, edge lists and node lists, of one mode."""
    header, start = read_header(origin, text)
    lines = numbered_lines(text[start:], text.count("\n", 0, start) + 1)
    read = read_matrices if header.format in ("full", "lower", "upper") else read_lists
    part = read(header, ((k, split_tokens(line)) for k, line in lines))
    names = header.labels.get("matrix") or [layer.name for layer in part.layers]
    if len(names) != len(part.layers):
        raise ValueError(f"{origin} labels {len(names)} matrices but has {len(part.layers)}.")
    if None not in names:
        names = distinct(names, origin)
    for layer, name in zip(part.layers, names, strict=True):
        layer.name = name
        for word in pd.unique(layer.values):
            if (number(word) or 0) >= _MISSING:
                layer.values[layer.values == word] = "NA"
    return [part]
