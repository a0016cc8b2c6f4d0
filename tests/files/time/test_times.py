"""Times in their usual spellings: their labels, their order and their gaps."""

from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.files.time.periods import binned
from mnlpm_pymc.files.time.times import Timeline, read_times


def ordered(values, dayfirst=None):
    return Timeline.sorted(*read_times(values, dayfirst))


@pytest.mark.parametrize(
    ("values", "labels", "gaps"),
    [
        (["10", "2", "1"], (1, 2, 10), [1, 8]),
        ([2020.0, 2019.0], (2019, 2020), [1]),
        (["0,5", "2"], (0.5, 2.0), [1.5]),
        (["wave10", "wave2", "Wave 1"], ("Wave 1", "wave2", "wave10"), [1, 8]),
        (["2nd round", "1st round", "3rd round"], ("1st round", "2nd round", "3rd round"), [1, 1]),
        (["y2t1", "y1t2", "y1t1"], ("y1t1", "y1t2", "y2t1"), [1, 1]),
        ([202001, 201912, 201911], (201911, 201912, 202001), [1, 1]),
        (["2020-03", "2019-12", "2020-01"], ("2019-12", "2020-01", "2020-03"), [1, 2]),
        (["Feb 2020", "December 2019"], ("2019-12", "2020-02"), [2]),
        (["Feb-20", "Dec-19"], ("2019-12", "2020-02"), [2]),
        (["2020m2", "2019m12"], ("2019-12", "2020-02"), [2]),
        (["02/2020", "12/2019"], ("2019-12", "2020-02"), [2]),
        (["Q1 2020", "2019-Q3"], ("2019Q3", "2020Q1"), [6]),
        (["2020-W02", "2019-W52"], ("2019-W52", "2020-W02"), [14]),
        (["13/01/2020", "02/01/2020"], ("2020-01-02", "2020-01-13"), [11]),
        (["1/13/20", "2/1/20"], ("2020-01-13", "2020-02-01"), [19]),
        (["03.01.2020", "01.02.2020"], ("2020-01-03", "2020-02-01"), [29]),
        (["March 3, 2020", "1st Feb 2020"], ("2020-02-01", "2020-03-03"), [31]),
        (["01jan2020", "Fri, 03-Jan-2020"], ("2020-01-01", "2020-01-03"), [2]),
        (["2020-02-29", "2020-01-31", "2020-04-30"],
         ("2020-01-31", "2020-02-29", "2020-04-30"), [1, 2]),
        (["2020-01-01 6:00 PM", "2020-01-01T06:00:00Z"],
         ("2020-01-01T06:00", "2020-01-01T18:00"), [0.5]),
        ([date(2020, 1, 8), pd.Timestamp(2020, 1, 1)], ("2020-01-01", "2020-01-08"), [7]),
        (list(pd.period_range("2019-12", periods=2, freq="M")), ("2019-12", "2020-01"), [1]),
        (list(np.array(["2020-01-01", "2020-01-03"], "M8[ns]")), ("2020-01-01", "2020-01-03"), [2]),
        (["Jan", "March", "Oct"], ("Jan", "March", "Oct"), [2, 7]),
    ],
)  # fmt: skip
def test_times_are_put_in_order_with_their_gaps(values, labels, gaps):
    timeline = ordered(values)
    assert timeline.labels == labels
    assert np.diff(timeline.places).tolist() == gaps
    assert sorted(timeline.find(values)) == list(range(len(values)))
    assert Timeline.create(timeline.as_mapping()) == Timeline.create(labels) == timeline


def test_an_ambiguous_date_is_an_error_whose_advice_settles_it():
    values = ["01/02/2020", "03/01/2020"]
    with pytest.raises(ValueError, match="could be 01 February 2020 or 02 January 2020.*dayfirst"):
        ordered(values)
    assert ordered(values, True).labels == ("2020-01-03", "2020-02-01")
    assert ordered(values, False).labels == ("2020-01-02", "2020-03-01")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["spring", "autumn"], "Cannot tell the order.*times="),
        (["Sep", "Dec", "Mar"], "Cannot tell the order"),
        (["wave1", "wave01"], "Cannot tell the order"),
        (["2020-01-01", "2020-02-30"], "'2020-02-30' cannot be read with the rest"),
        (["13/01/2020", "01/13/2020"], "cannot be read with the rest"),
        (list(range(6000)), "period=100"),
    ],
)
def test_times_without_an_order_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        ordered(values)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([2, 1], "must rise"),
        ([1, 1.0], "twice"),
        ("wave", "use time="),
        ({"a": 1, "b": "x"}, "rise"),
    ],
)
def test_stated_times_must_rise(given, message):
    with pytest.raises(ValueError, match=message):
        Timeline.create(given)


@pytest.mark.parametrize(
    ("labels", "later"),
    [
        ([2010, 2011, 2013], (2015, 2017)),
        ([7], (8, 9)),
        ([0.1, 0.2], (0.3, 0.4)),
        ([201910, 201911], (201912, 202001)),
        (["2019-10", "2019-11"], ("2019-12", "2020-01")),
        (["2019Q3", "2019Q4"], ("2020Q1", "2020Q2")),
        (["2019-11-30", "2019-12-31"], ("2020-01-31", "2020-02-29")),
        (["2019-12-20", "2019-12-27"], ("2020-01-03", "2020-01-10")),
        (["wave08", "wave09"], ("wave10", "wave11")),
        (["before", "after"], ("after + 1", "after + 2")),
    ],
)
def test_later_waves_continue_the_labels(labels, later):
    timeline = Timeline.create(labels).continued(2)
    assert timeline.labels == (*labels, *later)
    assert np.diff(timeline.places)[-1] == pytest.approx(np.diff(timeline.places)[len(labels) - 2])


@pytest.mark.parametrize(
    ("period", "frequency"), [("month", "M"), ("quarter", "Q"), ("week", "W-SUN"), ("day", "D")]
)
@pytest.mark.parametrize("spelling", ["text", "objects", "seconds"])
def test_events_fall_into_the_periods_that_pandas_gives(period, frequency, spelling):
    seconds = np.random.default_rng(0).integers(1.55e9, 1.58e9, 30)
    stamps = pd.to_datetime(seconds, unit="s")
    values = {"text": map(str, stamps), "objects": stamps, "seconds": seconds.tolist()}[spelling]
    timeline, found = binned(list(values), period, None)
    expected = stamps.to_period(frequency).asi8
    assert found == (expected - expected.min()).tolist()
    assert len(timeline) == np.ptp(expected) + 1
    assert pd.Period(timeline.labels[0], frequency).ordinal == expected.min()


def test_periods_may_be_several_units_or_a_number():
    dates = [datetime(2020, 1, day) for day in (7, 19, 20)]
    assert binned(dates, "2 weeks", None)[0].labels == ("2020-01-06", "2020-01-20")
    assert binned(dates, "year", None) == (Timeline((2020,), (2020.0,)), [0, 0, 0])
    timeline, found = binned([20, 3599, 7200], 3600, None)
    assert (timeline.labels, found) == ((0, 3600, 7200), [0, 0, 2])
    for values, period, message in (
        ([1, 2], "month", "period=3600"),
        (dates, 7, "give a unit"),
        (dates, "fortnight", "period must be"),
        ([0, 1e9], 1, "longer period"),
    ):
        with pytest.raises(ValueError, match=message):
            binned(values, period, None)


def test_a_spreadsheets_day_numbers_are_binned_once_formatted_as_dates(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "events.xlsx"
    for row in ("source", "target", "sent"), ("a", "b", 43831), ("b", "c", 43870):
        book.active.append(row)
    book.save(path)
    with pytest.raises(ValueError, match="format those cells as dates"):
        mn.read_network(path, time="sent", period="month")
    for cell in book.active["C"][1:]:
        cell.number_format = "yyyy-mm-dd"
    book.save(path)
    assert mn.read_network(path, time="sent", period="month").times == ("2020-01", "2020-02")
