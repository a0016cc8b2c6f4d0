"""The values that a layer can hold: its family and, if that is ordinal, its levels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.choices import check_choice, listing

Floats = NDArray[np.float64]

FAMILIES = ("binary", "count", "ordinal", "continuous", "positive", "binomial")
_MOST_LEVELS, LARGEST_COUNT = 200, 2**24  # single precision holds whole numbers up to there
_RULES = {
    "binary": "a binary value is 0 or 1",
    "count": f"a count is a whole number from 0 to {LARGEST_COUNT:,}",
    "ordinal": "an ordinal value is a finite number, unless levels= lists its text",
    "continuous": "a continuous value is a finite number",
    "positive": "a value of the family 'positive' is a finite number, and 0 or more",
    "binomial": "a binomial value is the whole number of successes, and not their share",
}


@dataclass(frozen=True)
class Scale:
    """``levels`` are labels in their order, and ``scores`` the rising numbers that stand for them.

    An ordinal scale without levels takes them from the data.
    """

    family: str = "binary"
    levels: tuple[Any, ...] = ()
    scores: tuple[float, ...] = ()

    @classmethod
    def ordinal(cls, levels: Any, origin: Any = None) -> "Scale":
        """Rising numbers stand for themselves. Other levels count up, with ``origin`` at 0."""
        if isinstance(levels, Mapping):
            scale = cls("ordinal", _labels(list(levels)), tuple(map(float, levels.values())))
            if (np.diff(scale.scores) > 0).all():
                return scale
            raise ValueError(
                f"The numbers of the levels must rise, unlike {listing(scale.scores)}."
            )
        labels = _labels(levels)
        numeric = not isinstance(labels[0], str)
        if numeric and (np.diff(labels) > 0).all():
            return cls("ordinal", labels, tuple(map(float, labels)))
        origin = 0 if numeric else origin
        first = -labels.index(origin) if origin in labels else int(numeric)
        return cls("ordinal", labels, tuple(float(first + k) for k in range(len(labels))))

    @property
    def words(self) -> dict[str, float]:
        """The levels that are text, folded, with their scores."""
        both = zip(self.levels, self.scores, strict=True)
        return {x.strip().casefold(): score for x, score in both if isinstance(x, str)}

    def scored(self, numbers: Floats) -> Floats:
        """The scores of numbers as they were recorded. One that is no level becomes infinite."""
        if self.words or self.levels == self.scores:
            return numbers
        out = np.where(np.isnan(numbers), np.nan, np.inf)
        for level, score in zip(self.levels, self.scores, strict=True):
            out[numbers == level] = score
        return out

    def labelled(self, values: Floats) -> NDArray[Any]:
        """Undo the scoring. Whole numbers become integers, and NaN stays."""
        level = dict(zip(self.scores, self.levels, strict=True))
        return np.array([level.get(x, tidy(x)) for x in values.tolist()], object)

    def impossible(self, values: Floats) -> NDArray[np.bool_]:
        """Which values the layer cannot have. NaN is no value."""
        fine = np.isin(values, self.scores) if self.scores else np.isfinite(values)
        if self.family in ("binary", "count", "binomial"):
            fine &= values == np.clip(values, 0, 1 if self.family == "binary" else LARGEST_COUNT)
            fine &= values == np.floor(values)
        if self.family == "positive":
            fine &= values >= 0
        return ~fine & ~np.isnan(values)

    def complaint(self, value: Any, values: Floats) -> str:
        """Why the layer cannot have ``value``, and what to do, given all its ``values``."""
        shown = tidy(value) if isinstance(value, float) else value
        if self.levels:
            return (
                f"has {shown!r}, which is not among the levels {listing(self.levels)}. Correct it, "
                "or add it to levels=."
            )
        other = proposal(values)
        instead = f", or pass family={other!r}" if other != self.family else ""
        if not np.isfinite(values[~np.isnan(values)]).all():
            instead = ", or say what it means with recode="
        return f"has {shown!r}, and {_RULES[self.family]}. Correct it{instead}."

    def settled(self, values: Floats, layer: Any) -> "Scale":
        """With the levels that the data use, unless it has some."""
        if self.family != "ordinal" or self.levels:
            return self
        used = np.unique(values)
        if not 2 <= len(used) <= _MOST_LEVELS:
            fix = "List all that were possible with levels="
            fix = fix if len(used) < 2 else f"Pass family={proposal(values)!r} instead"
            raise ValueError(
                f"The ordinal layer {layer!r} has {len(used):,} different value(s), and needs 2 to "
                f"{_MOST_LEVELS}. {fix}."
            )
        return self.ordinal(used.tolist())


def tidy(value: float) -> float | int:
    """A whole number as an integer."""
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def _labels(levels: Any) -> tuple[Any, ...]:
    several = isinstance(levels, Iterable) and not isinstance(levels, str)
    given = list(levels) if several else []
    numeric = all(isinstance(x, Real) and np.isfinite(float(x)) for x in given)
    labels = tuple(map(tidy if numeric else str, given))
    if not 2 <= len({str(x).strip().casefold() for x in labels}) == len(labels) <= _MOST_LEVELS:
        raise ValueError(
            f"levels must list 2 to {_MOST_LEVELS} different values, the lowest first, as in "
            f"['never', 'sometimes', 'often']; got {levels!r:.80}."
        )
    return labels


def proposal(values: Floats) -> str:
    """The family that suits a layer's listed values. Text comes as infinity."""
    values = values[~np.isnan(values)]
    used, times = np.unique(values[values != 0], return_counts=True)
    if not np.isfinite(used).all():
        return "ordinal"
    whole = bool((used == np.floor(used)).all())
    if used.min(initial=0) < 0:
        return "ordinal" if whole and np.abs(used).max() <= 10 else "continuous"
    if not whole or used.max(initial=0) > 10_000:
        kept = values[values > 0]
        return "positive" if len(kept) < len(values) or _is_skewed(kept) else "continuous"
    # Small counts get rarer as they grow, and have a long thin tail. Ratings need do neither.
    falling = used[0] == 1 and times[0] == times.max() and times[-1] <= 0.1 * times[0] + 1
    return "count" if falling or used.max() > 10 else "ordinal"


def _is_skewed(values: Floats) -> bool:
    return bool(np.mean((values - values.mean()) ** 3) > values.std() ** 3)


def proposed(layers: Sequence[Any], families: Sequence[str]) -> str:
    """The argument that gives the layers these families."""
    if len(set(families)) == 1:
        return f"family={families[0]!r}"
    both = zip(layers, families, strict=True)
    return f"family={ {name: own for name, own in both if own != 'binary'} }"


def by_layer(name: str, given: Any, layers: Sequence[Any], known: Sequence[Any]) -> list[Any]:
    """Each layer's entry in the argument ``name``, or None. It may name any ``known`` layer."""
    by_text, labels = {str(key): own for key, own in given.items()}, [*map(str, known)]
    for key in by_text.keys() - set(labels):
        check_choice(f"A layer in {name}", key, labels)
    return [by_text.get(str(layer)) for layer in layers]


def implied_by_trials(family: Any, trials: Any) -> Any:
    """The argument ``family``. Where it is silent, the layers with trials are binomial."""
    if trials is None or not (family is None or isinstance(family, Mapping)):
        return family
    if isinstance(trials, Mapping):
        named = {str(layer) for layer in family or ()}
        implied = (x for x, own in trials.items() if own is not None and str(x) not in named)
        return {**dict.fromkeys(implied, "binomial"), **(family or {})}
    return "binomial" if family is None else family


def read_scales(
    family: Any,
    levels: Any,
    layers: Sequence[Any],
    stated: Sequence[Scale] | None = None,
    known: Sequence[Any] = (),
    origin: Any = None,
) -> tuple[Scale, ...]:
    """From the arguments. Where they are silent, a layer has its ``stated`` scale, or is binary.

    A mapping may also name the ``known`` layers, and ``origin`` is the level that counts as 0.
    """
    known = known or layers
    if hasattr(family, "items"):
        families = by_layer("family", family, layers, known)
    elif isinstance(family, str) or not isinstance(family, Iterable):
        families = [family] * len(layers)
    elif len(families := list(family)) != len(layers):
        raise ValueError(
            f"family has {len(families)} entries for the {len(layers)} layers {listing(layers)}. "
            "Give one for all, one for each, or a mapping from layers to families."
        )
    by_name = isinstance(levels, Mapping)
    orders = by_layer("levels", levels, layers, known) if by_name else [levels] * len(layers)
    scales = []
    for k, (layer, own, order) in enumerate(zip(layers, families, orders, strict=True)):
        default = stated[k] if stated else Scale()
        if own is None:
            implied = order is not None and (by_name or family is None)
            own = "ordinal" if implied else default.family
        check_choice("family", own, FAMILIES)
        if order is not None and own == "ordinal":
            scales.append(Scale.ordinal(order, origin))
        elif order is not None and (by_name or "ordinal" not in families):
            raise ValueError(
                f"levels= is for ordinal layers, and {layer!r} is {own}. Pass family='ordinal', or "
                "leave the levels out."
            )
        else:
            scales.append(default if default.family == own else Scale(own))
    return tuple(scales)
