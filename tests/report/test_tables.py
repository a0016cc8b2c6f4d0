import csv

import numpy as np
import pandas as pd

import mnlpm_pymc as mn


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
