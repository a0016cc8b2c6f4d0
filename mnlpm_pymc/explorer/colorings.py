"""The ways to colour the actors, and the text of their attributes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.structure.actor_summaries import group_labels
from mnlpm_pymc.plots.colors import FEW_VALUES, MAX_CATEGORIES, color_values, rest_label

from .packing import packed


def text(value: Any) -> str | None:
    if pd.isna(value) is True:
        return None
    return f"{value:.15g}" if isinstance(value, float | np.floating) else str(value)


def _coloring(name: str, values: pd.Series) -> dict[str, Any]:
    """Each actor's number, or its category as an index into ``levels``, with -1 for the rest."""
    numeric = pd.api.types.is_numeric_dtype(values)
    if numeric and values.nunique() > FEW_VALUES:
        return {"name": name, "numbers": packed(values.to_numpy(float, na_value=np.nan), "f8")}
    texts = pd.Series([*map(text, values)], dtype=object)
    levels = texts.value_counts().index
    by_size = all(map(str.isdecimal, levels)) or (
        numeric and not pd.api.types.is_bool_dtype(values)
    )
    shown = sorted(levels[:MAX_CATEGORIES], key=float if by_size else None)
    rest = rest_label(other=len(levels) > len(shown), missing=texts.isna().any())
    codes = packed(pd.Index(shown, dtype=object).get_indexer(texts), "i1")
    return {"name": name, "levels": shown, "codes": codes, "rest": rest}


def _fitted_columns(fit: Fitted) -> Iterator[tuple[str, Any]]:
    network = fit.network
    if "placed" in fit.posterior.coords:
        yield "Placement", np.where(fit.posterior["placed"], "placed later", "fitted")
    if network.bipartite:
        yield "Mode", np.array(network.mode_names, object)[1 * network._index.is_column]
    if network.groups:
        yield "Observed within", network.groups
    if (groups := group_labels(fit)) is not None:
        yield "Latent group", groups.astype(str)
    for name in "sociality", "popularity":
        if f"mu_{name}" in fit.posterior:
            yield name.title(), fit.draws[f"mu_{name}"].mean(axis=0).round(2)


def actor_columns(fit: Fitted, color: Any) -> dict[str, Any]:
    """``columns`` for the page, and the place of the one that colours it first."""
    attributes = fit.network.attributes
    columns = [(name, pd.Series(values)) for name, values in _fitted_columns(fit)]
    first = 0 if columns else -1
    if color is not None:
        given, first = color_values(fit.network, color), len(columns)
        if isinstance(color, str):
            first += list(attributes.columns).index(color)
        else:
            columns.append(("Colour" if given.name is None else str(given.name), given))
    columns += [(str(name), values) for name, values in attributes.items()]
    found = [_coloring(name, own) | {"texts": [*map(text, own)]} for name, own in columns]
    return {"columns": found, "firstColumn": first}
