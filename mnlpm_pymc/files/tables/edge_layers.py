"""From the columns of an edge list, once their roles are known, to actors and layers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import encode, encode_layers
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import (
    ONLY_LAYER,
    Layer,
    Part,
    Side,
    as_spells,
    parse_error,
    report_interlayer,
    split_layers,
)
from mnlpm_pymc.files.reports import Sheet
from mnlpm_pymc.files.values import is_nonzero, number, typed
from mnlpm_pymc.notices import counted, warn

from .columns import DIRECTIONS
from .free_columns import Roles
from .matrix import check_blanks
from .table import joined


def edge_part(
    origin: str,
    names: Sequence[Any] | None,
    columns: Sequence[NDArray[Any]],
    lines: NDArray[Any],
    roles: Roles,
    options: Options,
) -> Part:
    """Build the layers from columns whose roles are known."""

    def refuse(rows: NDArray[np.bool_], message: str) -> None:
        if rows.any():
            raise parse_error(origin, lines[rows.argmax()], message)

    source, target = columns[roles.source], columns[roles.target]
    refuse(_is_blank(source), "the source is empty. Complete or remove the row.")
    alone = _is_blank(target)
    if alone.any():
        for k in roles.values:
            valued = alone.copy()
            valued[alone] = [is_nonzero(cell) for cell in columns[k][alone]]
            refuse(valued, "the target is empty. Complete or remove the row.")
        if not roles.coded:
            warn(
                f"{origin} has {counted(int(alone.sum()), 'row')} without a target, read as naming "
                f"an actor but no tie: {listing(pd.unique(source[alone]).tolist(), 5)}."
            )
        target = np.where(alone, source, target)
    ends, actors = encode(np.column_stack([source, target]).ravel(), "actor")
    groups = None
    if roles.groups:
        group_columns = [columns[k] for k in roles.groups]
        group_of_row = joined(group_columns, "/") if len(group_columns) > 1 else group_columns[0]
        refuse(_is_blank(group_of_row), "the group is empty. Fill it in.")
        ends, actors, groups = _actors_by_group(ends, actors, group_of_row)

    keep = ~alone
    if roles.other_layer is not None and roles.layer is not None:
        across = columns[roles.layer] != columns[roles.other_layer]
        report_interlayer(int(across.sum()), origin)
        keep &= ~across
    codes = np.zeros(int(keep.sum()), int)
    relations: list[Any] = [None]
    if roles.layer is not None:
        refuse(_is_blank(columns[roles.layer]) & keep, "the layer is empty. Fill it in.")
        codes, relations = encode_layers(columns[roles.layer][keep])
    one_way = None if roles.direction is None else _is_arc(columns[roles.direction][keep])
    if roles.layer_per_value:
        if names and len({str(names[k]) for k in roles.values}) < len(roles.values):
            raise ValueError(f"{origin}: each layer's column needs its own name: {listing(names)}.")
        check_blanks(origin, np.array([columns[k][keep] for k in roles.values]), options)

    pairs = ends.reshape(-1, 2)[keep]
    stamps = None if roles.time is None else columns[roles.time][keep]
    spells = None if roles.end is None else as_spells(columns[roles.end][keep], roles.over_at_end)
    layers = []
    for n, column in enumerate(roles.values or [-1]):
        values = columns[column][keep] if roles.values else np.ones(len(pairs))
        entries = Layer(None, "list", pairs, values, lines[keep], bool(roles.values), stamps=stamps)
        entries.spells = spells
        if (out_of := _trials_column(origin, names, column, roles, options)) is not None:
            entries.trials = columns[out_of][keep]
        layer_names = relations
        if roles.layer_per_value:
            name = str(column if names is None else names[column])
            layer_names = [_with_column(x, name, roles) for x in relations]
        if roles.reverse:
            entries = _both_ways(entries, columns[roles.reverse[n]][keep])
            layers += split_layers(layer_names, np.tile(codes, 2), entries)
        else:
            layers += split_layers(layer_names, codes, entries, one_way)
    part = Part(origin, actors, layers, ordered=False, hint=roles.hint, groups=groups)
    for k, name in roles.sides.items():
        role = options.side_roles[name]
        if role == "trials":
            continue
        if role == "mask" and spells is not None:
            raise ValueError(
                f"{origin}: a column for mask= does not combine with ties that last. Give the "
                "unobserved ones the value NA instead."
            )
        when = stamps if spells is None else None
        entries = Layer(None, "list", pairs, columns[k][keep], stamps=when)
        if roles.reverse:
            entries = _both_ways(entries, entries.values)
        by_layer = role == "mask" and not roles.layer_per_value
        own = (
            split_layers(relations, np.resize(codes, len(entries.pairs)), entries)
            if by_layer
            else [entries]
        )
        side = Side(role, name, [replace(part, layers=own, sides=())], "given", in_rows=True)
        part.sides = [*part.sides, side]
    if roles.traits:
        traits = np.empty(len(actors), object)
        traits[ends] = np.column_stack([columns[k] for k in roles.traits]).ravel()
        part.attributes = pd.DataFrame({"group": typed(map(str, traits))})
    return part


def _trials_column(
    origin: str, names: Sequence[Any] | None, values: int, roles: Roles, options: Options
) -> int | None:
    """The column that has the trials for the column ``values``, if any."""
    found = {name: k for k, name in roles.sides.items() if options.side_roles[name] == "trials"}
    if found and roles.end is not None:
        raise ValueError(f"{origin}: a column for trials= does not combine with ties that last.")
    if len(found) < 2 or names is None:
        return next(iter(found.values()), None)
    if not roles.layer_per_value or roles.layer is not None:
        raise ValueError(
            f"{origin}: trials= names the columns {listing(found)}, which needs a column of values "
            "for each layer. Name those with value=, or put all the trials into one column."
        )
    wanted = options.trials_of(names[values])
    return found.get(wanted) if isinstance(wanted, str) else None


def _with_column(relation: Any, column: str, roles: Roles) -> str:
    """The name of a relation's layer from one column of values. Who told of it stays last."""
    sheet = Sheet(relation, "") if roles.reporter is None else Sheet.named(relation)
    unnamed = relation is None or (roles.reporter is not None and sheet.relation == ONLY_LAYER)
    return str(Sheet(column if unnamed else f"{sheet.relation}: {column}", sheet.by).name)


def _both_ways(entries: Layer, back: NDArray[Any]) -> Layer:
    """The entries as arcs, and then their reverses with the values ``back``."""
    n = len(back)
    both = entries.take(np.tile(np.arange(n), 2))
    both.form = "directed"
    both.pairs[n:] = entries.pairs[:, ::-1]
    both.values = np.concatenate([entries.values, back])
    if both.spells is not None:
        both.spells[n:, 2] += n
    return both


def _is_blank(column: NDArray[Any]) -> NDArray[np.bool_]:
    blank = np.asarray(pd.isna(column))
    blank[~blank] = column[~blank] == ""
    return blank


def _actors_by_group(
    ends: NDArray[Any], labels: list[Any], group_of_row: NDArray[Any]
) -> tuple[NDArray[Any], list[Any], list[Any]]:
    """Make an actor of each label in each group. Return the ends, and their labels and groups."""
    codes, groups = encode(group_of_row, "group")
    n = len(labels)
    ends, keys = pd.factorize(codes.repeat(2) * n + ends)
    return ends, [labels[key % n] for key in keys], [groups[key // n] for key in keys]


def _is_arc(column: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each cell of a column of directions says that its tie is directed."""
    codes, words = pd.factorize(column)
    arcs = [DIRECTIONS.get(str(word).casefold(), number(word) == 1) for word in words]
    return np.array(arcs, bool)[codes]
