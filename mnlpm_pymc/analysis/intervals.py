"""Posterior means and equal-tailed intervals, as tables."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.validation import check_probability


def mean_and_interval(draws: Floats, prob: float) -> tuple[Floats, Floats, Floats]:
    """The mean of ``draws`` (draw, ...), and the two ends of their interval."""
    tail = (1 - check_probability("prob", prob)) / 2
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0)
    return draws.mean(axis=0), lower, upper


def interval_table(draws: xr.DataArray, prob: float = 0.95) -> pd.DataFrame:
    """``mean``, ``lower`` and ``upper`` of draws (chain, draw, ...), indexed by the other dims."""
    mean = draws.mean(("chain", "draw"))
    values = draws.transpose("chain", "draw", ...).values.reshape(-1, mean.size)
    _, lower, upper = mean_and_interval(values, prob)
    table = mean.reset_coords(drop=True).to_dataframe("mean")
    return table.assign(lower=lower, upper=upper)


def excludes_zero(table: pd.DataFrame) -> Any:
    return ((table["lower"] > 0) | (table["upper"] < 0)).to_numpy()


def interval_columns(draws: Floats, prob: float, *names: str) -> dict[str, Floats]:
    """The mean of ``draws`` (draw, ...) and the ends of their interval, flat, under three names."""
    return dict(zip(names, map(np.ravel, mean_and_interval(draws, prob)), strict=True))
