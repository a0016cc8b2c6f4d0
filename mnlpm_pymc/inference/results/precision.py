"""Which variables of a result have only single precision."""

import xarray as xr


def is_single(variable: xr.DataArray | xr.Variable) -> bool:
    """Positions, what turns with them, and the actors' effects. Shares must still sum to 1."""
    dims = variable.dims
    return "latent" in dims or ("actor" in dims and "cluster" not in dims)
