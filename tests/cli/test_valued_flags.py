import shlex
from pathlib import Path

import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

SHORT = "--draws 30 --tune 30 --chains 1 --seed 1 --no-progress"


@pytest.fixture(autouse=True)
def _files(mnlpm):
    rows = "a,b,12,often\nb,a,3,rarely\na,c,1,often\nc,d,1,never\nd,a,25,rarely\n"
    Path("ties.csv").write_text(f"from,to,talk,help\n{rows}")
    Path("hours.csv").write_text("name,hours\na,2\nb,1\nc,4\nd,1\n")
    Path("visits.csv").write_text(
        "layer,from,to,count\nx,1,1,2\nx,1,2,5\nx,2,2,1\nx,3,1,1\ny,1,1,3\ny,2,2,1\n"
    )


def test_the_proposed_family_can_be_pasted(mnlpm):
    message = mnlpm("describe ties.csv --value talk", code=1).stderr
    assert "pass --family count. Otherwise" in message
    Path("two.csv").write_text("from,to,talk,kin\na,b,12,1\nb,c,30,0\n")
    flag = mnlpm("describe two.csv", code=1).stderr.split("pass ")[1].split(". Other")[0]
    assert shlex.split(flag)[0] == "--family"
    assert "families: 'count', 'binary'" in mnlpm(f"describe two.csv {flag}").stdout


def test_a_valued_network_from_file_to_report(mnlpm):
    flags = "--family talk=count --levels help=never,rarely,often --unlisted 0 --actors hours.csv"
    mnlpm(f"fit ties.csv {flags} --exposure 'sender(hours)' --auto {SHORT}")
    fit = read_fit(mn.load("results/fit.nc"))
    assert (fit.spec.families, fit.spec.exposure.channels) == (("count", "ordinal"), (0, -1))
    table = pd.read_csv("results/tie_probabilities.csv").set_index(["layer", "source", "target"])
    assert table.loc[("talk", "d", "a"), "observed"] == 25
    assert table.loc[("talk", "d", "a"), "expected"] > table.loc[("talk", "b", "c"), "expected"]
    assert "talk: count, help: ordinal" in Path("results/report.html").read_text()
    assert "rank correlation" in mnlpm(f"cv ties.csv {flags} --folds 2 {SHORT}").stdout


def test_two_modes_from_file_to_report(mnlpm):
    Path("effort.csv").write_text(",1,2\n1,1,2\n2,2,1\n3,1,1\n")
    reading = "visits.csv --bipartite --family count --present own"
    mnlpm(f"fit {reading} --exposure effort.csv {SHORT} --no-explorer")
    assert not Path("results/explore.html").exists()
    assert "explore.html" not in Path("results/report.html").read_text()
    assert "two modes (source: 3, target: 2), 1 absence" in Path("results/report.html").read_text()
    assert len(pd.read_csv("results/consensus.csv")) == 6
    assert len(pd.read_csv("results/layer_positions.csv")) == 9
    assert "four_cycles" in set(pd.read_csv("results/predictive_checks.csv")["statistic"])
