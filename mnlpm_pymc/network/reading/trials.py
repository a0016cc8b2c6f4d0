"""The trials of the binomial layers, from wherever ``trials=`` says that they are."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import parse_error
from mnlpm_pymc.files.values import Meaning, numbers_of
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.families import Floats, Scale
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.network.trials import check_both_ways
from mnlpm_pymc.notices import counted

from .presence import Located
from .sides import Sides

#: Each layer's records, by its place and the wave's.
Records = Mapping[tuple[int, int], Located]


def check_trials_given(records: Records, scales: tuple[Scale, ...], options: Options) -> None:
    for (j, _), (part, _, layer) in records.items():
        lacking = options.trials_of(layer.name) is None and layer.trial_table is None
        if scales[j].family == "binomial" and lacking:
            advice = (
                f"Pass trials={part.spare[0]!r}. The unused numbers are in {listing(part.spare)}."
                if part.spare
                else "Pass trials= as one number for all pairs, a column, a file or a matrix."
            )
            raise ValueError(
                f"{part.origin}: the binomial layer {layer.name!r} needs the number of trials that "
                f"each value is out of. {advice}"
            )


def _from_column(record: Located, frame: Frame, added: bool, options: Options) -> Floats:
    """A matrix of all actors. ``added`` says that a pair's two orders are separate observations."""
    part, places, layer = record
    assert layer.trials is not None
    trials = numbers_of(layer.trials, Meaning(Options(decimal=options.decimal)), part.sep)
    values = numbers_of(layer.values, Meaning(options, cut=False), part.sep)
    source, target = places[layer.pairs].T
    wrong = Scale("count").impossible(trials) | (values > np.nan_to_num(trials))
    if (wrong := wrong & (source != target)).any():
        k = int(wrong.argmax())
        raise parse_error(
            part.origin,
            None if layer.lines is None else layer.lines[k],
            f"the value {layer.values[k]!s} is out of {str(layer.trials[k]) or 'no'} trials. Those "
            "must be a whole number that is no smaller. Correct the row.",
        )
    table = np.zeros((len(frame.actors),) * 2)
    np.add.at(table, (source, target), np.where(source == target, 0, np.nan_to_num(trials)))
    return table + table.T if added else table


def _report_unlisted(frame: Frame, j: int, listed: int, origin: str) -> None:
    twice = 1 + bool(frame.one_way.any() and not frame.one_way[j])
    if (left_out := int(frame.count_dyads(among_present=True)[j]) // twice - listed) > 0:
        effect = (
            f"in layer {frame.layers[j]!r} there is no row, and so no trial, for "
            f"{counted(left_out, 'pair')}, which stay unobserved. Pass unlisted=nan to confirm "
            "that. If they were watched and never seen together, list them with the value 0."
        )
        decide(origin, "unlisted", "unobserved", "guessed", effect)


def _listed(
    j: int, records: Records, frame: Frame, orders: Mapping[int, bool], options: Options
) -> Floats:
    """From the layer's own records, shape (time, actor, actor)."""
    n, origin, listed = len(frame.actors), "", 0
    check_memory(24 * frame.n_times * n * n, "The trials", "Give one number for all pairs.")
    table = np.zeros((frame.n_times, n, n))
    for (own, time), record in records.items():
        part, places, layer = record
        if own == j and layer.trial_table is not None:
            table[time, places[:, None], places] = layer.trial_table
        elif own == j and layer.trials is not None:
            table[time] = _from_column(record, frame, orders.get(id(layer), False), options)
            ends = places[layer.pairs[layer.pairs[:, 0] != layer.pairs[:, 1]]]
            listed += len(np.unique(ends if frame.one_way[j] else np.sort(ends), axis=0))
            origin = part.origin
            if not (frame.one_way[j] or frame.modes):
                check_both_ways(table[time], layer.name, frame.actors)
    if origin and not options.unlisted_unobserved:
        _report_unlisted(frame, j, listed, origin)
    return table


def gather_trials(
    records: Records, frame: Frame, sides: Sides, orders: Mapping[int, bool], options: Options
) -> Any:
    """The argument ``trials`` of `MultilayerNetwork.from_indices`.

    ``orders`` says by the ``id`` of a record whether the values of a pair's two orders were added.
    """
    found: dict[Any, Any] = {}
    for j, (name, scale) in enumerate(zip(frame.layers, frame.scales, strict=True)):
        given = options.trials_of(name)
        if scale.family != "binomial":
            by_name = isinstance(options.trials, Mapping)
            alone = all(other.family != "binomial" for other in frame.scales)
            found[name] = 1 if given is not None and (by_name or alone) else None  # is refused
        elif isinstance(given, Real):
            found[name] = given
        elif given is not None and (table := sides.trials(given, j)) is not None:
            found[name] = table
        else:
            table = _listed(j, records, frame, orders, options)
            table = table[:, : frame.n_rows or None, frame.n_rows :]
            found[name] = table if frame.timeline else table[0]
    return found
