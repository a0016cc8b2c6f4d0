"""The times of a network in waves: their labels, their order and the gaps between them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.labels import uniform
from mnlpm_pymc.files.values import number

from .dates import Date, date_places, from_seconds, in_months, is_date, month_number, read_dates

MAX_TIMES = 5_000
_HANDY_TIMES = 250
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365}
_DIGITS = re.compile(r"([0-9]{1,15})")
_SCHOOL_YEAR = re.compile(r"([12][0-9]{3})( ?[-/_\u2013] ?)([0-9]{4}|[0-9]{2})")
_PACKED_DATE = re.compile(r"((?:18|19|20|21)\d\d)(\d\d)(\d\d)?")
#: A label for each value, and its place in time if the labels themselves tell.
Reading = tuple[list[Any], list[float] | None]


def packed_dates(labels: Sequence[Any]) -> list[Date] | None:
    """Read numbers such as 201912 or 20191231 as dates, or return None unless all are such."""
    packed = [_PACKED_DATE.fullmatch(str(label)) for label in labels]
    words = ["-".join(filter(None, match.groups())) if match else "" for match in packed]
    return read_dates(words) if all(words) else None


def _numbers(values: Sequence[Any]) -> Reading | None:
    """Read times that are all numbers, or else return None."""
    numbers = []
    for value in values:
        parsed = number(value)
        parsed = number(value, ",") if parsed is None else parsed
        if parsed is None or not math.isfinite(parsed) or str(value).strip().isalpha():
            return None
        numbers.append(parsed)
    if not all(x.is_integer() and abs(x) < 2**62 for x in numbers):
        return numbers, numbers
    labels = [*map(int, numbers)]
    dates = packed_dates(labels)
    return labels, date_places(dates) if dates else numbers


def _text_places(labels: Sequence[str]) -> list[float] | None:
    """The places of labels that differ only in their numbers, or are months; or else None."""
    pieces = [_DIGITS.split(label.casefold()) for label in labels]
    stems = {re.sub(r"[\W_]|(?<=#)(st|nd|rd|th)\b", "", "#".join(split[::2])) for split in pieces}
    lengths = {len(split) for split in pieces}
    if len(stems) == 1 and len(lengths) == 1 and lengths != {1}:
        numbers = np.array([[*map(int, split[1::2])] for split in pieces])
        rows, rank = np.unique(numbers, axis=0, return_inverse=True)
        first = np.argmax((numbers != numbers[0]).any(axis=0))
        tells = len(set(rows[:, first])) == len(rows)
        return (numbers[:, first] if tells else rank.ravel()).astype(float).tolist()
    months = [month_number(label) or 0 for label in labels]
    rising = all(0 < a < b for a, b in pairwise(months))  # a school year would start again
    return [*map(float, months)] if rising and all(months) else None


def school_years(values: Sequence[Any]) -> list[float] | None:
    """The first year of each label such as 2010/11 or 2010-2011, or None unless all are such."""
    years = []
    for value in values:
        match = _SCHOOL_YEAR.fullmatch(value.strip()) if isinstance(value, str) else None
        if match is None or not str(int(match[1]) + 1).endswith(match[3]):
            return None
        years.append(float(match[1]))
    # Alone, 2010-11 is November.
    one_month = len(set(years)) == 1 and re.fullmatch(r"\d{4}-(0\d|1[012])", values[0].strip())
    return None if one_month else years


def school_year(year: int, like: str) -> str:
    """The label of the school year that starts in ``year``, spelt ``like`` another."""
    return _SCHOOL_YEAR.sub(lambda x: f"{year}{x[2]}{str(year + 1)[-len(x[3]) :]}", like)


def read_times(values: Sequence[Any], dayfirst: bool | None = None) -> Reading:
    """Numbers stay numbers, dates are spelt as in ISO 8601, and anything else is text."""
    if reading := _numbers(values):
        return reading
    if years := school_years(values):
        spelling = dict(zip(years[::-1], list(values)[::-1], strict=True))
        return [spelling[year].strip() for year in years], years
    if dates := read_dates(values, dayfirst):
        return [date.label for date in dates], date_places(dates)
    labels = [str(label).strip() for label in uniform(list(values), "time")]
    dated = [label for label in labels if is_date(label)]
    if len(labels) <= 2 * len(dated):
        odd = [label for label in labels if not is_date(label)] or dated
        raise ValueError(
            f"The times look like dates, but {listing(odd, 5)} cannot be read with the rest. "
            "Correct them, or spell all as year-month-day."
        )
    return labels, _text_places(labels)


def longer_period(labels: Sequence[Any], most: int = MAX_TIMES) -> str:
    """Advice to bin times, with the shortest period that gives at ``most`` so many waves."""
    wanted = min(most, _HANDY_TIMES)
    dates = read_dates(labels) if isinstance(labels[0], str) else packed_dates(labels)
    if not (dates or isinstance(labels[0], str)) and 1e8 <= min(labels) <= max(labels) < 1e11:
        dates = [from_seconds(min(labels)), from_seconds(max(labels))]
    period: Any = "month"
    if dates:
        days = (max(x.start for x in dates) - min(x.start for x in dates)) / timedelta(1)
        fitting = (unit for unit, length in _DAYS.items() if days / length + 2 <= wanted)
        period = next(fitting, f"{math.ceil(days / 365 / max(wanted - 2, 1))} years")
    elif not isinstance(labels[0], str):
        period = 10 ** math.ceil(math.log10((max(labels) - min(labels)) / max(wanted - 2, 1)))
    return (
        f"Choose a longer period=, such as period={period!r}, or correct the times that lie far "
        "from the rest."
    )


def check_count(n_times: int, advice: str) -> None:
    """Refuse more waves than the limit."""
    if n_times > MAX_TIMES:
        raise ValueError(f"There are {n_times:,} times, and the limit is {MAX_TIMES:,}. {advice}")


@dataclass(frozen=True)
class Timeline:
    """Labels, the earliest first, and their ``places`` on any one scale."""

    labels: tuple[Any, ...]
    places: tuple[float, ...]

    @classmethod
    def create(cls, given: Any, dayfirst: bool | None = None) -> "Timeline":
        """From ``times=``: labels in their order, or a mapping from labels to places."""
        if isinstance(given, Timeline):
            return given
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if not values:
            raise ValueError(
                "times must list the waves' labels, the earliest first, as in [2019, 2020, 2021]; "
                f"got {given!r:.80}. To name a column, use time=."
            )
        check_count(len(values), "Keep fewer.")
        labels, places = read_times(values, dayfirst)
        if isinstance(given, Mapping):
            numbers = [number(place) for place in given.values()]
            places = [math.nan if place is None else place for place in numbers]
        places = places or [*map(float, range(len(labels)))]
        if len(set(labels)) < len(labels):
            twice = [x for k, x in enumerate(labels) if x in labels[:k]]
            raise ValueError(f"times has {listing(twice)} twice. Give each wave its own label.")
        if not (np.isfinite(places).all() and (np.diff(places) > 0).all()):
            raise ValueError(
                f"times must rise, unlike {listing(labels)}. Put the waves in order, the earliest "
                "first. For labels that do not tell the time, give a mapping from each to a "
                "rising number, such as its week."
            )
        return cls(tuple(labels), tuple(places))

    @classmethod
    def sorted(cls, labels: Sequence[Any], places: Sequence[float] | None) -> "Timeline":
        """The distinct labels of a `Reading`, in the order of their places."""
        distinct = dict(zip(labels, places or [0.0] * len(labels), strict=True))
        if len(distinct) > MAX_TIMES:
            check_count(len(distinct), longer_period(list(distinct)))
        if len(set(distinct.values())) < len(distinct):
            raise ValueError(
                f"Cannot tell the order of the times {listing(distinct)}. List them, the earliest "
                "first, with times=."
            )
        order = sorted(distinct, key=distinct.__getitem__)
        return cls(tuple(order), tuple(distinct[label] for label in order))

    def __len__(self) -> int:
        return len(self.labels)

    def as_mapping(self) -> dict[Any, float]:
        return dict(zip(self.labels, self.places, strict=True))

    @property
    def is_evident(self) -> bool:
        """Whether the labels alone give this order, and gaps in these proportions."""
        places = read_times(self.labels)[1]
        evident = np.diff(places or [0.0] * len(self))
        gaps = np.diff(self.places)
        return bool((evident > 0).all() and np.allclose(evident * gaps.sum(), gaps * evident.sum()))

    def take(self, waves: Iterable[int]) -> "Timeline":
        """The timeline of only these waves."""
        kept = [(self.labels[t], self.places[t]) for t in waves]
        return Timeline(*zip(*kept, strict=True))

    def find(self, values: Sequence[Any], dayfirst: bool | None = None) -> list[int]:
        """The wave of each value, in any spelling of its label, or -1."""
        known = {str(label).casefold(): t for t, label in enumerate(self.labels)}
        known |= {str(label): t for t, label in enumerate(self.labels)}
        waves = [known.get(x, known.get(x.casefold(), -1)) for x in map(str, values)]
        if min(waves, default=0) >= 0:
            return waves
        if (numbers := _numbers(values)) is not None:
            by_number = {x: t for t, x in enumerate(self.labels) if not isinstance(x, str)}
            return [by_number.get(x, t) for x, t in zip(numbers[0], waves, strict=True)]
        if (years := school_years(values)) and (own_years := school_years(self.labels)):
            return pd.Index(own_years).get_indexer(years).tolist()
        dates, label_dates = read_dates(values, dayfirst), read_dates(self.labels)
        by_date = {x.start: t for t, x in enumerate(label_dates or ())}
        return [by_date.get(x.start, -1) for x in dates] if dates else waves

    def locate(self, values: Sequence[Any], where: str, dayfirst: bool | None = None) -> list[int]:
        """As `find`, but a value that is no time is an error."""
        waves = self.find(values, dayfirst)
        if strangers := [x for x, t in zip(values, waves, strict=True) if t < 0]:
            raise ValueError(
                f"{where} has the time {listing(strangers, 5)}, and the times are "
                f"{listing(self.labels)}.{suggestion(strangers[0], self.labels)}"
            )
        return waves

    def continued(self, steps: int) -> "Timeline":
        """The timeline with further waves, each as long after the one before as the last was."""
        gap = self.places[-1] - self.places[-2] if len(self) > 1 else 1.0
        later = [self._later_label(k) for k in range(1, steps + 1)]
        places = (self.places[-1] + k * gap for k in range(1, steps + 1))
        return Timeline((*self.labels, *later), (*self.places, *places))

    def followed_by(self, later: Any) -> "Timeline":
        """Only the ``later`` times, on this scale. A mapping gives each label's place on it."""
        if isinstance(later, Mapping):
            timeline = Timeline.create(later)
        else:
            labels, places = read_times([*self.labels, *later])
            if not later or places is None or not self.is_evident:
                raise ValueError(
                    f"Cannot tell when {listing(later)} is. Give times as a mapping from each "
                    f"label to a number, on the scale on which {self.labels[-1]!r} is "
                    f"{self.places[-1]:g}."
                )
            T = len(self)
            last = places[len(self) - 1]
            unit = (self.places[-1] - self.places[0]) / (last - places[0]) if T > 1 else 1.0
            moved = (self.places[-1] + unit * (place - last) for place in places[T:])
            timeline = Timeline.create(dict(zip(labels[T:], moved, strict=True)))
        if timeline.places[0] <= self.places[-1]:
            raise ValueError(
                f"The time {timeline.labels[0]!r} is not after the last, {self.labels[-1]!r}."
            )
        return timeline

    def _later_label(self, k: int) -> Any:
        """The label of the wave that comes ``k`` steps after the last."""
        last, before = self.labels[-1], self.labels[-2 if len(self) > 1 else -1]
        if not isinstance(last, str):
            if dates := packed_dates(self.labels):
                return int(_later_date(dates, k).label.replace("-", "")[: len(str(last))])
            return round(last + k * (last - before or 1), 10)
        if years := school_years(self.labels):
            gap = years[-1] - years[-2] if len(years) > 1 else 1
            return school_year(int(years[-1] + k * gap), last)
        if dates := read_dates(self.labels):
            return _later_date(dates, k).label
        pieces, earlier = _DIGITS.split(last), _DIGITS.split(before)
        if len(pieces) == len(earlier) == 3 and pieces[::2] == earlier[::2]:
            count = int(pieces[1]) + k * max(int(pieces[1]) - int(earlier[1]), 1)
            label = f"{pieces[0]}{count:0{len(pieces[1])}}{pieces[2]}"
            if label not in self.labels:
                return label
        return f"{last} + {k}"


def _later_date(dates: Sequence[Date], k: int) -> Date:
    """The date ``k`` steps after the last, where a step is the last gap."""
    last = dates[-1]
    places = date_places(dates)
    one_step = 3 if last.grain == "quarter" else 1
    gap = places[-1] - places[-2] if len(dates) > 1 else one_step
    if not in_months(dates):
        return Date(last.start + timedelta(k * gap), last.grain)
    start = pd.Timestamp(last.start) + pd.DateOffset(months=round(k * gap))
    if len({x.start.day for x in dates}) > 1:  # each is the last day of its month
        start += pd.offsets.MonthEnd(0)
    return Date(start.to_pydatetime(), last.grain)
