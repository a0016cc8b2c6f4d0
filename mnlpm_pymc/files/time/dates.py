"""Dates in their usual spellings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
#: How exactly a date is given, from the coarsest.
GRAINS = ("quarter", "month", "week", "day", "time")
_CLOCK = re.compile(
    r"(?:t|,? +(?:at +)?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? *([ap]m)?"
    r" *(?:(z|utc|gmt)|([+-])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_QUARTER = re.compile(r"(\d{4})[-/ ]?q([1-4])|q([1-4])[-/ ]?(\d{4})")
_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.m](\d\d?)(?:[-/.](\d\d?))?")
_YEAR_LAST = re.compile(r"(?:(\d\d?)([-/.]))?(\d\d?)[-/.](\d{4}|\d\d)")
_NAMED = re.compile(
    r"(\d{1,4})?(?:st|nd|rd|th)?\W*([a-z]{3,9})\W*(?:(\d\d?)(?:[a-z]{2})?\W+)?(\d+)?"
)


@dataclass(frozen=True)
class Date:
    start: datetime
    grain: str

    @property
    def label(self) -> str:
        """In the manner of ISO 8601, so that labels sort as their dates do."""
        if self.grain == "quarter":
            return f"{self.start.year}Q{(self.start.month + 2) // 3}"
        if self.grain == "week":
            return "{}-W{:02}".format(*self.start.isocalendar())
        text = self.start.isoformat()
        if self.grain == "time":
            return text.removesuffix(":00")
        return text[: 7 if self.grain == "month" else 10]


def month_number(word: str) -> int | None:
    """The number of a month from its English name, whole or cut to three letters or more."""
    word = word.casefold().rstrip(".")
    if len(word) < 3:
        return None
    return next((k for k, name in enumerate(MONTHS, 1) if name.startswith(word)), None)


def _year(digits: str) -> int:
    """The year of these digits. Two stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    if len(digits) != 2:
        return year
    return year + (1900 if year >= 69 else 2000)


def _named_month(text: str) -> Date | None:
    """Read a date such as "1 Mar 2020" or "March 2020"."""
    match = _NAMED.fullmatch(text)
    if match is None:
        return None
    month = month_number(match[2])
    if month is None:
        return None
    numbers = [x for x in match.group(1, 3, 4) if x]
    if len(numbers) == 1 and (len(numbers[0]) == 4 or re.search(r"[a-z][-']\d\d$", text)):
        return Date(datetime(_year(numbers[0]), month, 1), "month")
    if len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return Date(datetime(_year(year), month, int(day)), "day")


def _calendar(text: str, dayfirst: bool) -> Date | None:
    """Read a quarter, week, month or day, without a time of day."""
    if match := _QUARTER.fullmatch(text):
        year, quarter = int(match[1] or match[4]), int(match[2] or match[3])
        return Date(datetime(year, 3 * quarter - 2, 1), "quarter")
    if match := _WEEK.fullmatch(text):
        return Date(datetime.fromisocalendar(int(match[1]), int(match[2]), 1), "week")
    if match := _YEAR_FIRST.fullmatch(text):
        start = datetime(int(match[1]), int(match[2]), int(match[3] or 1))
        return Date(start, "day" if match[3] else "month")
    if match := _YEAR_LAST.fullmatch(text):
        if match[1] is None:
            whole = len(match[4]) == 4
            return Date(datetime(int(match[4]), int(match[3]), 1), "month") if whole else None
        day, month = match.group(1, 3) if dayfirst else match.group(3, 1)
        return Date(datetime(_year(match[4]), int(month), int(day)), "day")
    return _named_month(text)


def _with_clock(day: datetime, clock: re.Match[str]) -> datetime:
    """The day at the time, and in any zone, that `_CLOCK` matched."""
    hour = int(clock[1])
    if clock[5]:
        hour = hour % 12 + (12 if clock[5] == "pm" else 0)
    micro = int((clock[4] or "").ljust(6, "0")[:6])
    start = day.replace(hour=hour, minute=int(clock[2]), second=int(clock[3] or 0))
    start = start.replace(microsecond=micro)
    if not (clock[6] or clock[7]):
        return start
    offset = f"{clock[7]}{clock[8]}:{clock[9] or '00'}" if clock[7] else "+00:00"
    return datetime.fromisoformat(start.isoformat() + offset)


def _read(value: Any, dayfirst: bool) -> Date | None:
    if isinstance(value, pd.Period):
        return _read(str(value), dayfirst) or Date(value.start_time.to_pydatetime(), "day")
    if isinstance(value, np.datetime64):
        return _read(str(value), dayfirst)
    if isinstance(value, datetime):
        return Date(datetime.combine(value.date(), value.timetz()), "time")
    if isinstance(value, date):
        return Date(datetime(value.year, value.month, value.day), "day")
    if not isinstance(value, str) or len(value) > 60:
        return None
    text = _WEEKDAY.sub("", value.strip().casefold())
    clock = _CLOCK.search(text)
    try:
        day = _calendar(text[: clock.start()] if clock else text, dayfirst)
        if day is None or clock is None:
            return day
        return Date(_with_clock(day.start, clock), "time") if day.grain == "day" else None
    except (ValueError, OverflowError):
        return None


def _uniform(dates: Sequence[Date]) -> list[Date]:
    """The dates with one grain and no time zone. Each keeps its local clock, and so its day."""
    starts = [x.start.replace(tzinfo=None) for x in dates]
    grain = max((x.grain for x in dates), key=GRAINS.index)
    if grain == "time" and all(x.time() == datetime.min.time() for x in starts):
        grain = "day"
    if grain == "week" and any(x.grain != grain for x in dates):
        grain = "day"
    return [Date(start, grain) for start in starts]


def read_dates(values: Sequence[Any], dayfirst: bool | None = None) -> list[Date] | None:
    """Read dates, or return None unless all are. Where day and month could swap, others decide.

    Dates with full stops, such as 01.02.2020, have the day first.
    """
    orders = (True, False) if dayfirst is None else (dayfirst,)
    if dayfirst is None and isinstance(values[0], str):
        shape = _YEAR_LAST.match(values[0].strip())
        if shape and shape[2] == ".":
            orders = (True,)
    readings: list[list[Date]] = []
    for order in orders:
        dates: list[Date] = []
        for value in values:
            parsed = _read(value, order)
            if parsed is None:
                break
            dates.append(parsed)
        else:
            readings.append(dates)
        if not any(isinstance(x, str) and _YEAR_LAST.search(x) for x in values):
            break
    if len(readings) == 2:
        _check_unambiguous(values, *readings)
    return _uniform(readings[0]) if readings else None


def _check_unambiguous(values: Sequence[Any], day_first: list[Date], other_way: list[Date]) -> None:
    for value, one, other in zip(values, day_first, other_way, strict=True):
        if one != other:
            raise ValueError(
                f"The date {value!r} is ambiguous: it could be {one.start:%d %B %Y} or "
                f"{other.start:%d %B %Y}. Pass dayfirst=True for the first reading, or "
                "dayfirst=False for the second."
            )


def is_date(value: Any) -> bool:
    return any(_read(value, order) for order in (True, False))


def from_seconds(seconds: float) -> Date:
    """The date of a Unix time, in UTC."""
    return Date(datetime.fromtimestamp(0, UTC).replace(tzinfo=None) + timedelta(0, seconds), "time")


def in_months(dates: Sequence[Date]) -> bool:
    """Whether the dates are whole months apart: on one day of the month, or on its last."""
    starts = [x.start for x in dates]
    ends = all(
        x.day >= 28 and (x.date() == date.max or (x + timedelta(1)).day == 1) for x in starts
    )
    same_day = len({x.day for x in starts}) == 1 or ends
    return same_day and dates[0].grain in ("quarter", "month", "day")


def date_places(dates: Sequence[Date]) -> list[float]:
    """Each date's place in time: in months if they are whole months apart, or else in days."""
    if in_months(dates):
        return [12.0 * x.start.year + x.start.month for x in dates]
    return [(x.start - datetime(1970, 1, 1)) / timedelta(1) for x in dates]
