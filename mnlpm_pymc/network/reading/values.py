"""From the values that a part records to those of the layers' families."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, parse_error
from mnlpm_pymc.files.values import Meaning, decimal_mark, number, numbers_of
from mnlpm_pymc.network.families import Floats, Scale, proposal, proposed, tidy
from mnlpm_pymc.notices import counted, warn

from .codes import likely_codes, recoding

_BY_ROOM = ("binary", "ordinal", "count", "positive", "continuous")

#: A layer as it was read: where from, its scale, and the meaning of each entry.
Reading = tuple[Part, Layer, Scale, Floats]


def meaning_of(options: Options, scale: Scale) -> Meaning:
    """What the options make of the values of a layer with this scale."""
    return Meaning(options, scale.words, cut=scale.family == "binary")


def interpret(
    part: Part, scales: Sequence[Scale], meanings: Mapping[Scale, Meaning]
) -> list[Floats]:
    """For each layer of ``part``, a number or NaN per entry. Text without a meaning is infinite."""
    values: dict[int, Floats] = {}
    for scale in dict.fromkeys(scales):
        positions = [k for k, other in enumerate(scales) if other == scale]
        numbers = _numbers(part, [part.layers[k] for k in positions], meanings[scale])
        values.update(zip(positions, map(scale.scored, numbers), strict=True))
    return [values[k] for k in range(len(scales))]


def _error(part: Part, layer: Layer, entry: int, message: str) -> ValueError:
    called = "" if layer.name is None else f"in layer {layer.name!r}, "
    line = None if layer.lines is None else layer.lines[entry]
    return parse_error(part.origin, line, called + message)


def _off_diagonal(layer: Layer) -> NDArray[np.bool_]:
    return layer.pairs[:, 0] != layer.pairs[:, 1]


def _numbers(part: Part, layers: list[Layer], meaning: Meaning) -> list[Floats]:
    """The meaning of each entry of these layers, which are read with one decimal mark."""
    raw = np.concatenate([layer.values for layer in layers])
    ends = np.cumsum([len(layer.values) for layer in layers])
    if raw.dtype.kind in "biuf":
        return np.split(meaning.of_numbers(raw), ends[:-1])
    off = np.concatenate([*map(_off_diagonal, layers)])
    codes, words = pd.factorize(raw, use_na_sentinel=False)
    mark = meaning.decimal or decimal_mark(words, part.sep)
    known = meaning.of_words(words, mark or ".")
    states = known[codes]
    if mark is None:
        unclear = ((known != meaning.of_words(words, ",")) & ~np.isnan(known))[codes] & off
        if unclear.any():
            first = int(unclear.argmax())
            k = int(np.searchsorted(ends, first, side="right"))
            raise _error(
                part,
                layers[k],
                first - ends[k],
                f"the mark in {raw[first]!r} could be a decimal mark or separate thousands. Pass "
                "decimal=',' or decimal='.'.",
            )
    blank = np.array([isinstance(word, str) and not word for word in words], bool)
    n_blank = int((blank[codes] & np.isnan(states) & off).sum())
    if n_blank and "" not in meaning.words:
        warn(
            f"{part.origin}: read {counted(n_blank, 'empty cell')} as unobserved. If empty means "
            "no tie, pass recode={'': 0}."
        )
    return np.split(states, ends[:-1])


def check_values(readings: Sequence[Reading], options: Options) -> None:
    """Refuse the first value that its layer cannot have. The diagonal may hold anything."""
    wrong = [scale.impossible(x) & _off_diagonal(layer) for _, layer, scale, x in readings]
    first = next((k for k, mask in enumerate(wrong) if mask.any()), None)
    if first is None:
        return
    (part, layer, scale, values) = readings[first]
    entry = int(wrong[first].argmax())
    pair = tuple(part.actors[k] for k in layer.pairs[entry])
    if scale.family != "binary":
        raw = layer.values[entry]
        value = number(raw)
        problem = scale.complaint(
            str(raw) if value is None else value, values[_off_diagonal(layer)]
        )
        if value in (codes := likely_codes(values[_off_diagonal(layer)])):
            problem = (
                f"has {tidy(value)}, which a {scale.family} layer cannot have. If it is a code for "
                f"no answer, pass {recoding(codes, options.recode)}. Otherwise it {problem}"
            )
        if scale.family == "count" and layer.form != "matrix" and options.value is None:
            problem += " To count the rows instead, pass value=False."
        raise _error(part, layer, entry, f"{pair!r} {problem}")
    binary = [reading for reading in readings if reading[2].family == "binary"]
    odd = [
        x.values[mask]
        for (own, x, s, _), mask in zip(readings, wrong, strict=True)
        if own is part and s.family == "binary"
    ]
    advice = f"To keep the values, pass {_families(readings, [])}"
    if codes := likely_codes(np.concatenate([x[_off_diagonal(own)] for _, own, _, x in binary])):
        rest = _families(readings, codes)
        call = ", ".join(filter(None, [recoding(codes, options.recode), rest]))
        advice = f"If there are codes for no answer ({listing(codes)}), pass {call}. {advice}"
    raise _error(part, layer, entry, _not_binary(np.concatenate(odd), pair, advice, part.hint))


def _families(readings: Sequence[Reading], codes: list[int]) -> str:
    """The argument that suits the layers' values other than ``codes``, or "" if none is needed."""
    families: dict[Any, str] = {}
    for part, layer, scale, values in readings:
        values = np.where(np.isin(values, codes), np.nan, values)
        if scale.family == "binary" and (scale.impossible(values) & _off_diagonal(layer)).any():
            own = _proposal(part, layer, values)
            # A layer needs the family that has room for all of its waves.
            families[layer.name] = max(own, families.get(layer.name, own), key=_BY_ROOM.index)
        else:
            families.setdefault(layer.name, scale.family)
    needed = set(families.values()) != {"binary"}
    return proposed(list(families), list(families.values())) if needed else ""


def report_value_codes(readings: Sequence[Reading], options: Options) -> None:
    """Warn of likely codes that a family or a threshold would take for strong ties."""
    if options.recode is not None or not options.explains_values:
        return
    uncut = Meaning(options, cut=False)
    by_layer: dict[Any, list[Floats]] = {}
    for part, layer, scale, meant in readings:
        if not (scale.levels or layer.family):
            values = numbers_of(layer.values[_off_diagonal(layer) & (meant != 0)], uncut, part.sep)
            by_layer.setdefault(layer.name, []).append(values)
    found: dict[Any, Floats] = {}
    for name, waves in by_layer.items():
        values = np.concatenate(waves)
        if (values == 1).any() and (codes := likely_codes(values)):
            found[name] = values[np.isin(values, codes)]
    if found:
        cells = np.concatenate(list(found.values()))
        codes = np.unique(cells).astype(int).tolist()
        effect = (
            f"{listing(codes)} stands apart from the other values of {listing(found, 5)}, and was "
            f"read as a value {counted(len(cells), 'time')}. Pass {recoding(codes, None)} if it is "
            "a code, or recode={} to confirm."
        )
        decide(readings[0][0].origin, "value", listing(codes), "guessed", effect)


def report_negative(readings: Sequence[Reading], options: Options) -> None:
    """Warn of the negative values that a threshold makes the same as no tie."""
    if options.threshold is None or options.signed is not None:
        return
    lost: dict[Any, int] = {}
    uncut = Meaning(options, cut=False)
    for part, layer, scale, values in readings:
        if scale.family == "binary":
            cut = (values == 0) & _off_diagonal(layer)
            if count := int((numbers_of(layer.values[cut], uncut, part.sep) < 0).sum()):
                lost[layer.name] = lost.get(layer.name, 0) + count
    if lost:
        warn(
            f"{readings[0][0].origin}: threshold={options.threshold} leaves out "
            f"{counted(sum(lost.values()), 'negative tie')}, in {listing(lost, 5)}. Pass "
            "signed=True to keep them as layers of their own, or signed=False to confirm."
        )


def _proposal(part: Part, layer: Layer, values: Floats) -> str:
    """The family that suits a layer's values, with a 0 for any pairs that it leaves out."""
    values = values[_off_diagonal(layer)]
    n = len(part.actors)
    pairs = n * (n - 1) // 2 if part.modes is None else part.modes.sum() * (n - part.modes.sum())
    return proposal(np.append(values, 0) if len(values) < pairs else values)


def _not_binary(values: NDArray[Any], pair: tuple[Any, ...], advice: str, hint: str) -> str:
    """The message for values that a binary layer cannot have."""
    cells = [(number(value), str(value)) for value in pd.unique(values)]
    shown = [tidy(x) for x in sorted({x for x, _ in cells if x is not None})]
    words = [text for x, text in cells if x is None]
    order = ", and all the labels, the lowest first, as levels=" if words else ""
    negative = any(x is not None and x < 0 for x, _ in cells)
    signed = " To make negative ties a layer of their own, pass signed=True." if negative else ""
    return (
        "a value is not binary. Besides 0, 1 and missing, the data has "
        f"{listing(words + shown, 20)}. The first is at {pair!r}. "
        f"{advice}{order}. Otherwise say what they mean with threshold= (a tie is a value above "
        "it) or recode= (as in {9: nan, 10: 0, 'x': 1}), "
        f"or pick other layers with layers=.{signed}{hint}"
    )
