"""Which statistics of a predictive check lie outside their intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtrc

from mnlpm_pymc.notices import counted

_ROUNDING = 1e-9


def side_of(observed: Any, lower: Any, upper: Any) -> Any:
    """1 above the interval, -1 below it, 0 inside, and NaN where either is undefined."""
    side = 1.0 * (observed > upper + _ROUNDING) - (observed < lower - _ROUNDING)
    return np.where(np.isnan(observed + lower), np.nan, side)


@dataclass(frozen=True)
class Misses:
    """``rows`` are those outside their interval, out of ``checked``."""

    rows: pd.DataFrame
    checked: int

    @property
    def count(self) -> str:
        return f"{len(self.rows):,} of {counted(self.checked, 'statistic')}"

    @property
    def beyond_chance(self) -> bool:
        """Whether so many 95% intervals would miss less than one time in twenty, if independent."""
        return len(self.rows) > 0 and bool(bdtrc(len(self.rows) - 1, self.checked, 0.05) < 0.05)

    def patterns(self) -> pd.DataFrame:
        """The ``layers`` in which each statistic is ``above`` or not, the most missed first."""
        rows = self.rows.assign(above=self.rows["observed"] > self.rows["upper"])
        found = rows.groupby(["statistic", "above"], sort=False)["layer"]
        table = found.agg(layers="unique", misses="size").reset_index()
        return table.sort_values("misses", ascending=False, kind="stable")


def read_misses(check: xr.Dataset) -> Misses:
    rows = check[["observed", "lower", "upper", "p_value"]].to_dataframe(check["observed"].dims)
    side = side_of(*rows[["observed", "lower", "upper"]].to_numpy().T)
    return Misses(rows[np.abs(side) == 1].reset_index(), int((~np.isnan(side)).sum()))
