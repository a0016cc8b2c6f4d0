"""Waves on the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn

SHORT = "--draws 12 --tune 12 --chains 1 --seed 1 --no-progress"


@pytest.fixture
def panel(mnlpm, random_network):
    network = random_network(5, 2, True, times=[2019, 2020, 2021])
    network.to_csv("panel.csv", actors="who.csv")
    for year in 2019, 2020, 2021, 2022:
        np.savetxt(f"km{year}.csv", np.arange(25).reshape(5, 5) * (year - 2018), delimiter=",")
    return "panel.csv --actors who.csv --time time"


def test_times_are_read_as_the_messages_advise(mnlpm):
    Path("log.csv").write_text("from,to,sent\na,b,01/02/2020\nb,c,03/04/2020\na,b,02/02/2020\n")
    line = "describe log.csv --time sent --period month --family count --directed"
    assert "Pass --dayfirst for the first reading, or --no-dayfirst" in mnlpm(line, 1).output
    assert "'2020-02', '2020-03', '2020-04'" in mnlpm(f"{line} --dayfirst").output
    assert "'2020-01', '2020-02', '2020-03'" in mnlpm(f"{line} --no-dayfirst").output
    files = "a=work.csv a=play.csv b=play.csv b=work.csv --undirected"
    described = mnlpm(f"describe {files} --times spring=0,autumn=7").output
    assert "2 layers, 2 waves" in described
    assert "times: 'spring', 'autumn'" in described


def test_a_saved_fit_is_forecast(mnlpm, panel):
    mnlpm(f"fit {panel} --memory --covariate 'km=km{{time}}.csv' --no-report {SHORT}")
    mnlpm("forecast results/fit.nc --times 2022 --prob 0.5 --covariate 'km=km{time}.csv'")
    table, later = pd.read_csv("results/later_waves.csv"), np.arange(25.0).reshape(5, 5) * 4
    wanted = mn.forecast(mn.load("results/fit.nc"), prob=0.5, covariates={"km": later})
    assert list(table) == ["layer", "time", "source", "target", "mean", "lower", "upper"]
    np.testing.assert_allclose(table["upper"], wanted["upper"].values[..., np.eye(5) == 0].ravel())
    Path("some.csv").write_text("layer,source,target\n1,0,3\n")
    mnlpm("forecast results/fit.nc --steps 2 --dyads some.csv")
    assert pd.read_csv("results/later_waves.csv")["time"].tolist() == [2022, 2023]
    assert "is not after the last" in mnlpm("forecast results/fit.nc --times 2020", 1).output


def test_cv_splits_by_time(mnlpm, panel):
    mnlpm(f"cv {panel} --split time --out cv {SHORT}")
    assert pd.read_csv("cv/cv_folds.csv")["fold"].tolist() == [2021]
