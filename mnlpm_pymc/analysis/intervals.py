"""Posterior means and equal-tailed intervals, as tables."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.model.validation import check_probability


def interval_table(draws: xr.DataArray, prob: float = 0.95) -> pd.DataFrame:
    """``mean``, ``lower`` and ``upper`` of draws (chain, draw, ...), indexed by the other dims."""
    tail = (1 - check_probability("prob", prob)) / 2
    mean = draws.mean(("chain", "draw"))
    values = draws.transpose("chain", "draw", ...).values.reshape(-1, mean.size)
    lower, upper = np.quantile(values, [tail, 1 - tail], axis=0)
    table = mean.reset_coords(drop=True).to_dataframe("mean")
    return table.assign(lower=lower, upper=upper)


def excludes_zero(table: pd.DataFrame) -> Any:
    return ((table["lower"] > 0) | (table["upper"] < 0)).to_numpy()
