from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn

pytestmark = pytest.mark.filterwarnings("ignore:.* with the latent distances")


@pytest.fixture
def saved(mnlpm, random_network, made_up_fit):
    network = random_network(8, within=np.arange(8) // 4)
    idata = made_up_fit(network, 20, covariates="same(team)", group_effects=True)
    mn.save(idata, Path("full", "fit.nc"))
    mn.save(made_up_fit(network, 20, K=0), "null.nc")
    return idata


def test_effects_of_one_fit(mnlpm, saved):
    result = mnlpm("effects full --contrast layer --by group --prob 0.5 --out paper")
    wanted = mn.effects(saved, contrast="layer", by="group", prob=0.5)
    pd.testing.assert_frame_equal(pd.read_csv("paper/effects.csv"), wanted, check_dtype=False)
    assert f"{wanted['difference'][1]:.3g}" in result.stdout
    assert "full did not converge" in result.stderr
    assert Path("paper/effects.pdf").read_bytes().startswith(b"%PDF")
    assert "no covariates" in mnlpm("effects null.nc", code=1).stderr


def test_several_fits_side_by_side(mnlpm, saved):
    result = mnlpm("effects null.nc full/fit.nc --digits 3 --out paper")
    wanted = mn.regression_table({"null": mn.load("null.nc"), "full": saved}, digits=3)
    assert result.stdout.strip() == repr(wanted).strip()
    assert Path("paper/regression_table.tex").read_text(encoding="utf-8") == wanted.to_latex()
    assert set(pd.read_csv("paper/effects.csv")["fit"]) == {"full"}
    assert "--name" in mnlpm("effects null.nc null.nc", code=1).stderr
    assert "b†" in mnlpm("effects null.nc null.nc --name a --name b").stdout


def test_predictions_at_another_value(mnlpm, saved):
    mnlpm("predict full --at 'same(team)=1' --prob 0.9")
    table = pd.read_csv("predictions/predictions.csv")
    assert len(table) == 2 * 12
    draws = mn.tie_probabilities(saved, table, covariates={"same(team)": 1}, draws=True)
    np.testing.assert_allclose(
        table["tie_probability_upper"], draws.quantile(0.95, ("chain", "draw"))
    )
    table[:3][["layer", "source", "target"]].to_csv("some.csv", index=False)
    mnlpm("predict full --dyads some.csv")
    some = pd.read_csv("predictions/predictions.csv")
    np.testing.assert_allclose(some["tie_probability"], mn.tie_probabilities(saved, some))
    assert "Cannot read --at" in mnlpm("predict full --at 'same(team)'", code=1).stderr


def test_effects_on_an_outcome(mnlpm):
    saved = Path(__file__).parents[1] / "inference" / "saved_fits" / "format9_outcome_arviz1.nc"
    result = mnlpm(f"effects {saved} --of outcome --out paper")
    assert "does not prove cause" in result.stderr
    assert set(pd.read_csv("paper/effects.csv")["outcome"]) == {"age"}
    assert "Residual SD" in Path("paper/regression_table.md").read_text(encoding="utf-8")
    assert "--of outcome" in mnlpm(f"effects {saved}", code=1).stderr
    assert "--outcome" in mnlpm("cv wiring --split outcomes", code=1).stderr
    assert (
        "simultaneous"
        in mnlpm("fit wiring --outcome 'role ~ peers(role, friendship)'", code=1).stderr
    )
