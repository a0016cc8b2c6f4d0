"""R-hat and ESS are ArviZ's, to rounding."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from mnlpm_pymc.analysis.convergence.mixing import rhat_and_ess
from mnlpm_pymc.compat import ESS_TAIL, arviz


def series(chains, draws):
    """Antithetic to nearly stuck chains, and each way in which a sampler's draws can be awkward."""
    rng = np.random.default_rng(draws)
    noise = rng.standard_normal((chains, draws))
    by_chain = np.arange(chains)[:, None]
    found = [
        lfilter([1], [1, -memory], rng.standard_normal(noise.shape))
        for memory in (-0.9, -0.5, 0, 0.3, 0.6, 0.9, 0.99) * 3
    ]
    found += [noise + by_chain, noise * (1 + by_chain), rng.standard_cauchy(noise.shape)]
    found += [noise.round(), noise.repeat(3, axis=1)[:, :draws], 1.0 * (noise > 0)]
    found += [0 * noise, 0 * noise + by_chain, np.where(noise == noise.max(), np.nan, noise)]
    return np.array(found)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("chains", "draws"), [(2, 4), (2, 8), (4, 11), (3, 50), (4, 301), (2, 1000)]
)
def test_the_figures_are_those_of_arviz(chains, draws):
    values, az = series(chains, draws), arviz()
    data = xr.Dataset({"x": (("quantity", "chain", "draw"), values)})
    expected = az.rhat(data), az.ess(data, method="bulk"), az.ess(data, method="tail")
    expected = np.column_stack([own["x"].values for own in expected])
    expected[expected > 1e12] = np.inf  # chains that never move have a variance of rounding errors
    expected[-2, 0] = np.inf  # and if they differ, ArviZ 0.x gives NaN for their R-hat
    found = rhat_and_ess(values, ESS_TAIL)
    np.testing.assert_allclose(np.where(found > 1e12, np.inf, found), expected, rtol=1e-9)
