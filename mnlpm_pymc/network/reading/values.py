"""From the values that a part records to those of the layers' families."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, parse_error
from mnlpm_pymc.files.values import Meaning, decimal_mark, number, numbers_of
from mnlpm_pymc.network.families import Floats, Scale, proposal, proposed, tidy
from mnlpm_pymc.notices import counted, warn

#: A layer as it was read: where from, its scale, and the meaning of each entry.
Reading = tuple[Part, Layer, Scale, Floats]


def meaning_of(options: Options, scale: Scale) -> Meaning:
    return Meaning(options, scale.words, cut=scale.family == "binary")


def interpret(
    part: Part, scales: Sequence[Scale], meanings: Mapping[Scale, Meaning]
) -> list[Floats]:
    """For each layer of ``part``, a number or NaN per entry. Text without a meaning is infinite."""
    found: dict[int, Floats] = {}
    for scale in dict.fromkeys(scales):
        own = [k for k, other in enumerate(scales) if other == scale]
        each = _numbers(part, [part.layers[k] for k in own], meanings[scale])
        found.update(zip(own, map(scale.scored, each), strict=True))
    return [found[k] for k in range(len(scales))]


def _error(part: Part, layer: Layer, entry: int, message: str) -> ValueError:
    called = "" if layer.name is None else f"in layer {layer.name!r}, "
    line = None if layer.lines is None else layer.lines[entry]
    return parse_error(part.origin, line, called + message)


def _off_diagonal(layer: Layer) -> NDArray[np.bool_]:
    return layer.pairs[:, 0] != layer.pairs[:, 1]


def _numbers(part: Part, layers: list[Layer], meaning: Meaning) -> list[Floats]:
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
    if "" not in meaning.words and (n := int((blank[codes] & np.isnan(states) & off).sum())):
        warn(
            f"{part.origin}: read {counted(n, 'empty cell')} as unobserved. If empty means "
            "no tie, pass recode={'': 0}."
        )
    return np.split(states, ends[:-1])


def check_values(readings: Sequence[Reading]) -> None:
    """Refuse the first value that its layer cannot have. The diagonal may hold anything."""
    wrong = [scale.impossible(x) & _off_diagonal(layer) for _, layer, scale, x in readings]
    first = next((k for k, own in enumerate(wrong) if own.any()), None)
    if first is None:
        return
    (part, layer, scale, values), entry = readings[first], int(wrong[first].argmax())
    pair = tuple(part.actors[k] for k in layer.pairs[entry])
    if scale.family != "binary":
        value = number(raw := layer.values[entry])
        problem = scale.complaint(
            str(raw) if value is None else value, values[_off_diagonal(layer)]
        )
        raise _error(part, layer, entry, f"{pair!r} {problem}")
    odd, families = [], []
    for (source, own, kind, x), mask in zip(readings, wrong, strict=True):
        unexplained = kind.family == "binary" and mask.any()
        families.append(_proposal(source, own, x) if unexplained else kind.family)
        odd += [own.values[mask]] if unexplained and source is part else []
    advice = proposed([reading[1].name for reading in readings], families)
    raise _error(part, layer, entry, _not_binary(np.concatenate(odd), pair, advice, part.hint))


def report_negative(readings: Sequence[Reading], options: Options) -> None:
    """Warn of the negative values that a threshold makes the same as no tie."""
    lost: dict[Any, int] = {}
    uncut = Meaning(options, cut=False)
    for part, layer, scale, values in readings if options.threshold is not None else ():
        if scale.family == "binary" and options.signed is None:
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
    """The pairs that are left out are zeros too."""
    values, n = values[_off_diagonal(layer)], len(part.actors)
    pairs = n * (n - 1) // 2 if part.modes is None else part.modes.sum() * (n - part.modes.sum())
    return proposal(np.append(values, [0] * int(len(values) < pairs)))


def _not_binary(values: NDArray[Any], pair: tuple[Any, ...], family: str, hint: str) -> str:
    found = [(number(value), str(value)) for value in pd.unique(values)]
    shown = [tidy(x) for x in sorted({x for x, _ in found if x is not None})]
    words = [text for x, text in found if x is None]
    order = ", and all the labels, the lowest first, as levels=" * bool(words)
    negative = any(x is not None and x < 0 for x, _ in found)
    signed = " To make negative ties a layer of their own, pass signed=True." * negative
    return (
        "a value is not binary. Besides 0, 1 and missing, the data has "
        f"{listing(words + shown, 20)}. The first is at {pair!r}. To keep the values, pass "
        f"{family}{order}. Otherwise say what they mean with threshold= (a tie is a value above "
        "it) or recode= (as in {9: nan, 10: 0, 'x': 1}), "
        f"or pick other layers with layers=.{signed}{hint}"
    )
