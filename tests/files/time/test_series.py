"""Waves that come in several files, in school years, or in periods with a table of presence."""

import pandas as pd
import pytest

from mnlpm_pymc import read_network
from mnlpm_pymc.files.time.times import Timeline


def test_a_file_for_each_relation_and_year(file, told, advice, tmp_path):
    for name, pair in ("advice", "a,b"), ("talk", "b,c"):
        for year in 2019, 2020:
            file(f"from,to,year\n{pair},{year}\n", f"{name}_{year}.csv")
    network, said = told(tmp_path, time="year", directed=True)
    assert (network.layers, network.summary()["ties"].tolist()) == (("advice", "talk"), [1] * 4)
    apart, _ = told(tmp_path, time="year", directed=True, **advice(said, "layers"))
    assert apart.layers == ("advice_2019", "advice_2020")


def test_files_that_are_cut_inside_a_period(file, told):
    rows = [
        "a,b,2021-03-02",
        "a,b,2021-03-30",
        "b,a,2021-03-31",
        "a,b,2021-04-01",
        "c,a,2021-04-02",
    ]
    rows += ["b,c,2021-04-09"]
    options = {"time": "day", "period": "week", "family": "count", "directed": True}
    paths = [file("\n".join(["from,to,day", *rows[k : k + 3]]), f"log{k}.csv") for k in (0, 3)]
    whole = file("\n".join(["from,to,day", *rows]), "ties.csv")
    assert told(paths, **options)[0] == told(whole, **options)[0]


def test_logs_of_the_same_time_stay_layers(file):
    calls = file("from,to,day\na,b,2021-03-02\na,c,2021-04-02\n", "calls.csv")
    texts = file("from,to,day\na,b,2021-03-05\nb,c,2021-04-07\n", "texts.csv")
    for period in "month", "year", "day":
        network = read_network([calls, texts], time="day", period=period, directed=True)
        assert network.layers == ("calls", "texts")


@pytest.mark.parametrize(
    ("years", "following"),
    [
        (["2010/11", "2011/12"], "2012/13"),
        (["2010-11", "2011-12"], "2012-13"),
        (["1998/99", "1999/00"], "2000/01"),
        (["2009-2010", "2010-2011"], "2011-2012"),
    ],
)
def test_school_years(read, years, following):
    network = read(f"from,to,year\na,b,{years[1]}\nb,c,{years[0]}\n", time="year", directed=True)
    assert (list(network.times), network.gaps.tolist()) == (years, [1])
    assert network.at(years[1]).ties.tolist() == [[0, 0, 1]]
    assert Timeline.create(years).continued(1).labels[-1] == following


def test_months_stay_months():
    assert Timeline.create(["2010/11", "2010/12"]).labels == ("2010-11", "2010-12")


DAYS = ["2021-02-27", "2021-03-02", "2021-03-20", "2021-04-06"]
GRID = pd.DataFrame({"a": 1, "b": 1, "c": [1, 0, 0, 1], "d": [0, 0, 1, 0]}, DAYS)
LONG = GRID.rename_axis("date").reset_index().melt("date", var_name="id", value_name="present")


@pytest.mark.parametrize(
    "present",
    [
        GRID.rename_axis("Date").reset_index(),
        GRID.set_axis(pd.to_datetime(DAYS)),
        GRID.T,
        GRID.T.rename_axis("id").reset_index(),
        LONG,
        LONG[LONG["present"] == 1].drop(columns="present").rename(columns={"date": "seen"}),
        {day: list(row.index[row == 1]) for day, row in GRID.iterrows()},
        {"2021-03": ["a", "b", "d"], "2021-04": ["a", "b", "c"]},
    ],
)
def test_presence_is_binned_like_the_events(read, present):
    text = "from,to,day\na,b,2021-03-09\nb,c,2021-04-01\n"
    network = read(text, time="day", period="month", directed=True, present=present)
    assert network.present[0].astype(int).tolist() == [[1, 1, 0, 1], [1, 1, 1, 0]]


@pytest.mark.parametrize(("n_days", "n_actors"), [(6000, 3), (2500, 1000)])
@pytest.mark.parametrize("period", [None, "day"])
def test_thousands_of_daily_waves_are_told_a_longer_period(followed, n_days, n_actors, period):
    days = pd.date_range("2000-01-01", periods=n_days)
    ends = pd.RangeIndex(n_days) % n_actors
    table = pd.DataFrame({"from": ends, "to": (ends + 1) % n_actors, "day": days})
    network = followed(table, time="day", period=period, directed=True)
    assert network.times[:2] == ("2000-01", "2000-02")
