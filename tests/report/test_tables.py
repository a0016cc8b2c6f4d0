import csv

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import make_result
from mnlpm_pymc.report import findings, limits
from mnlpm_pymc.report.facts import facts_of


def test_tables_hold_the_analyses(quick_fit, random_network, tmp_path):
    network = random_network(6, 2, directed=True, missing=0.2)
    idata = quick_fit(network)
    paths = mn.write_tables(idata, tmp_path / "out")
    assert sorted(paths) == sorted((tmp_path / "out").iterdir())
    tables = {path.stem: pd.read_csv(path) for path in paths}

    ties = tables["tie_probabilities"]
    cells = tuple(ties[["layer", "source", "target"]].to_numpy().T)
    assert len(ties) == network.n_dyads
    np.testing.assert_array_equal(ties["observed"], network.to_array()[cells])
    np.testing.assert_allclose(ties["probability"], mn.tie_probabilities(idata).values[cells])

    pairs = tables["consensus"]
    expected = mn.consensus(idata).values[pairs["source"], pairs["target"]]
    np.testing.assert_allclose(pairs["consensus"], expected)
    waic = tables["waic"].set_index("penalty")["waic"]
    np.testing.assert_allclose(waic, [mn.waic(idata, penalty).waic for penalty in waic.index])
    np.testing.assert_allclose(tables["parameters"]["r_hat"], mn.diagnose(idata).table["r_hat"])

    both = np.concatenate([idata.posterior[role].values[:, :, 1] for role in "uv"], axis=2)
    both -= both.mean(axis=2, keepdims=True)
    both /= np.linalg.norm(both, axis=(2, 3), keepdims=True) / np.sqrt(12)
    rows = tables["layer_positions"].query("layer == 1 and role == 'receiver'")
    np.testing.assert_allclose(rows[["mean_1", "mean_2"]], both.mean(axis=(0, 1))[6:])
    np.testing.assert_allclose(rows[["sd_1", "sd_2"]], both.std(axis=(0, 1))[6:])


def test_no_cell_is_a_formula(awkward):
    cells = set()
    for path in awkward.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert {"'=1+1", "'@<s>$^$", "<b>", "$x"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_the_tables_of_a_survey(survey_fit, tmp_path):
    tables = {path.stem: pd.read_csv(path) for path in mn.write_tables(survey_fit, tmp_path)}
    pairs, layers = tables["consensus"], tables["reciprocity"]
    assert list(pairs) == ["source", "target", "consensus", "observed_share", "calibrated"]
    for name in "consensus", "calibrated":
        expected = mn.consensus(survey_fit, calibrated=name == "calibrated").values
        np.testing.assert_allclose(pairs[name], expected[pairs["source"], pairs["target"]])

    assert layers["layer"].tolist() == ["<b>", "$x$"]
    bounds = survey_fit.posterior["reciprocity"].quantile([0.025, 0.975], ("chain", "draw"))
    np.testing.assert_allclose(layers[["lower", "upper"]].T, bounds)
    directed = mn.fitted_network(survey_fit).to_array()[1:]
    shares = [np.nanmean(ties.T[ties == 1]) for ties in directed]
    np.testing.assert_allclose(layers["returned_share"], shares)

    links = mn.predict_links(survey_fit).query("layer != 'both' or source < target")
    pd.testing.assert_frame_equal(tables["predicted_links"], links.reset_index(drop=True))


def test_a_costly_fit_is_thinned_and_says_so(survey_fit, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 0)
    monkeypatch.setattr(limits, "_FEWEST_DRAWS", 40)
    fit = read_fit(survey_fit)
    found = findings._analyse(fit)
    some = {"posterior": fit.posterior.isel(draw=slice(None, None, 4))}
    expected = mn.tie_probabilities(make_result(fit.groups | some))
    dyads = found.found["probabilities"]
    np.testing.assert_allclose(dyads.columns["probability"], expected.values[*dyads.rows.T])
    assert "use 20 of the draws, and 40 serve for WAIC and layer" in facts_of(found)["Draws"]
    some = {"posterior": fit.posterior.isel(draw=slice(None, None, 2))}
    waic = mn.waic(make_result(fit.groups | some)).waic
    assert found.found["waic"].loc["paper", "waic"] == pytest.approx(waic)
