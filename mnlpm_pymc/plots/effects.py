"""The effects of the covariates, as a forest of intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from mnlpm_pymc.analysis.effects.regression import SHOWN
from mnlpm_pymc.analysis.effects.scales import CHANCES
from mnlpm_pymc.analysis.effects.several import by_name
from mnlpm_pymc.analysis.effects.table import effect_table
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.choices import check_choice, listing

from .colors import GREY, MARKERS, PALETTE, legend_above, swatch
from .intervals import label_rows, rows_height
from .panels import FOOTNOTE, AxesArray, Grid, Target, footnote, one_or_all, panels, title
from .text import plain, room_for

ALL_GROUPS, NEW_GROUP = "All groups", "A new group"
#: With more layers than this and than covariates, it is the covariates that get a panel each.
_FEW_LAYERS = 3
_LONGEST_LABEL, _FULL_WIDTH = 44, 7.5
_COLUMNS = {
    "coefficient": ["coefficient", "coefficient_lower", "coefficient_upper"],
    "difference": ["difference", "lower", "upper"],
}


@dataclass(frozen=True)
class _Panel:
    """``rows`` has the columns fit, row, mean, low, high, hollow and pooled."""

    title: str
    unit: str
    rows: pd.DataFrame


def _unit(row: pd.Series, show: str) -> str:
    words = "Difference in" if "other_layer" in row else "Change in"
    if show == "coefficient":
        return f"{words} {row['scale']}"
    return f"{words} {row['predicted']}{' (% points)' * (row['predicted'] in CHANCES)}"


def _long(tables: dict[str, pd.DataFrame], show: str) -> pd.DataFrame:
    """All the tables, with what is drawn under fixed names."""
    parts = []
    for number, (name, table) in enumerate(tables.items()):
        table = table.rename(columns={"outcome": "layer"})
        needed = {"layer", "covariate", "scale", "predicted", *_COLUMNS[show]}
        if lacking := sorted(needed - set(table)):
            raise ValueError(f"A table of effects needs the columns {listing(lacking)}. Keep them.")
        if table.empty:
            raise ValueError(f"The table of effects{f' {name!r}' * bool(name)} has no rows.")
        in_points = table["predicted"].isin(CHANCES) & (show == "difference")
        part = table[_COLUMNS[show]].mul(np.where(in_points, 100, 1), axis=0)
        part.columns = ["mean", "low", "high"]
        layer = table["layer"].astype(str)
        if "other_layer" in table:
            layer = layer + " − " + table["other_layer"].astype(str)
        part = part.assign(fit=number, layer=layer, covariate=table["covariate"].astype(str))
        part["unit"] = [_unit(row, show) for _, row in table.iterrows()]
        part["hollow"] = table.get("runs_with_distance", pd.Series(False, table.index)).eq(True)
        part["pooled"] = table.get("pooled", False)
        parts.append(part.assign(group=table["group"].astype(str)) if "group" in table else part)
    if len({"group" in part for part in parts}) > 1:
        raise ValueError("Only some of these tables are by group. Draw the two kinds apart.")
    return pd.concat(parts, ignore_index=True)


def _arranged(long: pd.DataFrame) -> list[_Panel]:
    """Panels whose rows share a unit."""
    n_layers, n_covariates = long["layer"].nunique(), long["covariate"].nunique()
    by_covariate = n_layers > max(_FEW_LAYERS, n_covariates)
    own_units = long["unit"].str.contains("value").any()  # which differ from layer to layer
    if "group" in long:
        keys, row = ["covariate"] + ["layer"] * (n_layers > 1), "group"
    elif by_covariate and long["unit"].nunique() == 1 and not own_units:
        keys, row = ["covariate"], "layer"
    else:
        keys, row = ["layer"], "covariate"
    return [
        _Panel(", ".join(names[:-1]), names[-1], rows.assign(row=rows[row]))
        for names, rows in long.groupby([*keys, "unit"], sort=False)
    ]


def _draw(ax: Axes, rows: pd.DataFrame, labels: list[tuple[bool, str]], n_fits: int) -> None:
    ax.axvline(0, color=GREY, lw=1, ls="--")
    places, gap = {label: k for k, label in enumerate(labels)}, min(0.3, 0.75 / n_fits)
    for (fit, hollow, pooled), own in rows.groupby(["fit", "hollow", "pooled"]):
        y = np.array([places[pooled, label] for label in own["row"]]) + gap * (
            fit - (n_fits - 1) / 2
        )
        color, marker = "black" if pooled and n_fits == 1 else PALETTE[fit], MARKERS[fit]
        ax.hlines(y, own["low"], own["high"], colors=color, lw=1.5, gid="intervals")
        fill = "white" if hollow else color
        ax.plot(
            own["mean"], y, "D" if pooled else marker, color=color, mfc=fill, ms=4.5, gid="means"
        )


def draw_effects(tables: dict[str, pd.DataFrame], show: str, ax: Target) -> AxesArray:
    if len(tables) > len(MARKERS):
        raise ValueError(f"At most {len(MARKERS)} fits can be told apart in one figure.")
    long = _long(tables, show)
    arranged, n_fits = _arranged(long), len(tables)
    rows = pd.concat([panel.rows for panel in arranged]).sort_values("pooled", kind="stable")
    labels = list(dict.fromkeys(zip(rows["pooled"], rows["row"], strict=True)))
    names = [plain(label, _LONGEST_LABEL) for _, label in labels]
    columns, left = 2 if len(arranged) == 4 else min(3, len(arranged)), 0.3 + room_for(names)
    width = float(np.clip((_FULL_WIDTH - left) / columns - 0.3, 2.1, 4.0))
    height = rows_height(len(names)) * max(1.0, 0.62 * n_fits if len(names) <= 10 else 0.8 * n_fits)
    bottom, top = 0.55 + FOOTNOTE * long["hollow"].any(), 0.35 + 0.3 * (n_fits > 1)
    grid = Grid(width, height, columns, left, bottom=bottom, top=top, across=0.3, down=0.9)
    axes = panels(ax, len(arranged), grid)
    for k, (own, panel) in enumerate(zip(axes, arranged, strict=True)):
        _draw(own, panel.rows, labels, n_fits)
        label_rows(own, len(names), None if k % columns else names, panel.unit)
        own.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
        title(own, plain(panel.title, int(13 * width)))
    _share_limits(axes, arranged)
    if n_fits > 1:
        keys = [
            swatch(plain(name), PALETTE[k], MARKERS[k], ms=4.5) for k, name in enumerate(tables)
        ]
        legend_above(axes[0], keys, lift=1 + 0.3 / height)
    if long["hollow"].any():
        footnote(axes[0], "Hollow: the covariate runs with the latent distances.")
    return axes


def _share_limits(axes: AxesArray, arranged: list[_Panel]) -> None:
    """Panels of the same covariates in the same unit get one scale, unless it is a layer's own."""
    alike: dict[tuple[str, frozenset[str]], list[Axes]] = {}
    for ax, panel in zip(axes, arranged, strict=True):
        if "value" not in panel.unit:
            alike.setdefault((panel.unit, frozenset(panel.rows["covariate"])), []).append(ax)
    for together in alike.values():
        limits = np.array([ax.get_xlim() for ax in together])
        for ax in together:
            ax.set_xlim(limits.min(), limits.max())


def with_pooled_rows(
    groups: pd.DataFrame, whole: pd.DataFrame, new: pd.DataFrame | None
) -> pd.DataFrame:
    """The groups' effects, and below them the overall one and a new group's.

    If any slopes vary, it has only those covariates.
    """
    pooled = [whole.assign(group=ALL_GROUPS)] + (
        [] if new is None else [new.assign(group=NEW_GROUP)]
    )
    parts = [groups.assign(pooled=False), *(part.assign(pooled=True) for part in pooled)]
    table = pd.concat(parts, ignore_index=True)
    if "group_sd" not in whole:
        return table
    return table[table["covariate"].isin(whole["covariate"][whole["group_sd"].notna()])]


def group_rows(fit: Fitted, groups: pd.DataFrame, prob: float) -> pd.DataFrame:
    """:func:`with_pooled_rows`, which are worked out here."""
    new = effect_table(fit, prob, "new group") if fit.spec.group_effects else None
    return with_pooled_rows(groups, effect_table(fit, prob), new)


def _table(given: Any, by: str | None, prob: float) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        if by and "group" not in given:
            raise ValueError("This table has no groups. Make it with effects(idata, by='group').")
        return given
    fit = read_fit(given)
    if not by:
        return effect_table(fit, prob)
    return group_rows(fit, effect_table(fit, prob, "group"), prob)


def plot_effects(
    fits: Any,
    *,
    show: str = "difference",
    by: str | None = None,
    prob: float = 0.95,
    ax: Target = None,
) -> Any:
    """Draw each covariate's effect with its interval, in each layer and for one fit or several.

    Parameters
    ----------
    fits : InferenceData, DataTree, DataFrame, or a mapping from names to those
        A table from :func:`effects` may stand for a fit. Select its rows and rename its layers
        and covariates to choose what is drawn. It may be of contrasts, or by group.
    show : {"difference", "coefficient"}
        The average change in the prediction, or the coefficient.
    by : {"group"}, optional
        A row for each group, for all together and for a new one. If any slopes vary between
        groups, only those covariates are drawn.
    prob : float
        The probability inside each equal-tailed interval. A table keeps its own.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or an array of them
        One for each layer or, if the layers are many, for each covariate. By group, there is one
        for each covariate and layer.
    """
    check_choice("show", show, SHOWN)
    check_choice("by", by, (None, "group"))
    tables = {name: _table(given, by, prob) for name, given in by_name(fits, "").items()}
    return one_or_all(draw_effects(tables, show, ax))
