import numpy as np
import xarray as xr

from mnlpm_pymc.report.members import firmness


def _groups(within, between):
    labels = np.repeat([1, 2], 3)
    together = np.where(np.equal.outer(labels, labels), within, between)
    np.fill_diagonal(together, 1)
    found = {"group": ("actor", labels), "comembership": (("actor", "other_actor"), together)}
    return xr.Dataset(found, {"actor": list("abcdef"), "other_actor": list("abcdef")})


def test_groups_that_the_draws_hardly_share_are_called_unclear():
    assert firmness(_groups(0.9, 0.1)) == ""
    assert "in 55% of the draws, and other pairs in 45%" in firmness(_groups(0.55, 0.45))
