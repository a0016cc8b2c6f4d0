"""Time stamps of events, binned into periods."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.values import number

from .dates import Date, from_seconds, read_dates
from .times import (
    MAX_TIMES,
    Timeline,
    check_count,
    longer_period,
    packed_dates,
    read_times,
    school_years,
)

Floats = NDArray[np.float64]
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60}
_PERIOD = re.compile(rf"([1-9][0-9]{{0,5}})? *({'|'.join([*_MONTHS, *_SECONDS])})s?")
_MONDAY = datetime(1970, 1, 5)


def parse_period(period: Any) -> tuple[float, str | None]:
    """A count and its unit, or a length in the times' own numbers."""
    if match := _PERIOD.fullmatch(str(period).strip().casefold()):
        return int(match[1] or 1), match[2]
    length = None if isinstance(period, bool) else number(period)
    if length is None or not 0 < length < math.inf:
        raise ValueError(
            f"period must be one of {listing([*_MONTHS, *_SECONDS])}, several of those as in "
            f"'2 weeks', or a number above 0 for times that are numbers; not {period!r}."
        )
    return length, None


def _starts(values: Sequence[Any], period: Any, dayfirst: bool | None) -> list[datetime]:
    """The moment of each value, which is a date, a number such as 20191231 or a Unix time."""
    labels, places = read_times(values, dayfirst)
    if isinstance(labels[0], str):
        dates = None if school_years(labels) else read_dates(labels)
    elif places != labels:
        dates = packed_dates(labels)
    elif min(labels) >= 1e8 and max(labels) < 1e14:
        per_second = 1000 if max(labels) > 1e11 else 1
        dates = [from_seconds(x / per_second) for x in labels]
    else:
        dates = None
    if dates is None:
        raise ValueError(
            f"period={period!r} needs dates or Unix times, and the times are {listing(labels, 5)}. "
            "If they are a spreadsheet's day numbers, format those cells as dates and save again. "
            "For other numbers give the period's length in their unit, as in period=3600."
        )
    return [date.start for date in dates]


def _label(index: int, unit: str) -> Any:
    """The label of the period that starts ``index`` units after the origin."""
    if unit in _SECONDS:
        start = _MONDAY + timedelta(0, index * _SECONDS[unit])
        return Date(start, "day" if unit in ("week", "day") else "time").label
    year, month = divmod(index * _MONTHS[unit], 12)
    return year if unit == "year" else Date(datetime(year, month + 1, 1), unit).label


def _check_count(n_periods: int, times: Sequence[Any]) -> None:
    if n_periods > MAX_TIMES:
        check_count(n_periods, longer_period(times))


def _in_units(values: Sequence[Any], period: Any, dayfirst: bool | None) -> Floats:
    """Each time in the period's unit, or in its lengths if it has none, from a fixed origin."""
    length, unit = parse_period(period)
    if unit is None:
        labels, _ = read_times(values, dayfirst)
        if isinstance(labels[0], str):
            raise ValueError(
                f"period={period!r} needs times that are numbers, unlike {listing(labels, 5)}. For "
                "dates give a unit, as in period='month' or period='10 days'."
            )
        _check_count(int(min((max(labels) - min(labels)) / length, 1e18)), labels)
        return np.round(np.array(labels, float) / length, 9)
    dates = _starts(values, period, dayfirst)
    if unit in _MONTHS:
        within = [(x - datetime(x.year, x.month, 1)) / timedelta(31) for x in dates]
        units = np.add([12 * x.year + x.month - 1 for x in dates], within) / _MONTHS[unit]
    else:
        units = np.array([(x - _MONDAY) / timedelta(0, _SECONDS[unit]) for x in dates])
    n_periods = int(np.ptp(np.floor(units)) // length) + 1
    _check_count(n_periods, [x.isoformat() for x in (min(dates), max(dates))])
    return np.asarray(units)


def binned(values: Sequence[Any], period: Any, dayfirst: bool | None) -> tuple[Timeline, list[int]]:
    """The periods, and the number of each value's."""
    timeline, places = in_periods(values, period, dayfirst)
    return timeline, np.floor(places).astype(int).tolist()


def in_periods(
    values: Sequence[Any], period: Any, dayfirst: bool | None
) -> tuple[Timeline, Floats]:
    """Every period from the first event's to the last's, labelled by its start, and each value's.

    That is the period's number, plus the share of it that has passed. Weeks start on Monday. A
    period of several units starts with the unit of the first event.
    """
    length, unit = parse_period(period)
    units = _in_units(values, period, dayfirst)
    first, last = math.floor(units.min()), math.floor(units.max())
    if unit is None:
        starts = np.round(np.arange(first, last + 1, dtype=float) * length, 10).tolist()
        whole = all(start.is_integer() for start in starts)
        return Timeline(tuple(map(int if whole else float, starts)), tuple(starts)), units - first
    every = range(first, last + 1, int(length))
    timeline = Timeline(tuple(_label(k, unit) for k in every), tuple(map(float, every)))
    return timeline, (units - first) / length


def find_waves(
    values: Sequence[Any], timeline: Timeline, options: Options, where: str
) -> list[int]:
    """The wave of each time. With ``period=`` that is its period, or -1 outside all of them."""
    if options.period is None:
        return timeline.locate(values, where, options.dayfirst)
    waves = timeline.find(values, options.dayfirst)
    if min(waves, default=0) >= 0:
        return waves
    length, unit = parse_period(options.period)
    units = _in_units(values, options.period, options.dayfirst)
    if unit is None:
        found = np.floor(units) - round(timeline.places[0] / length)
    else:
        found = (units - timeline.places[0]) // length
    return np.where((found >= 0) & (found < len(timeline)), found, -1).astype(int).tolist()
