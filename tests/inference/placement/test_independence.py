"""The chains that place new actors are independent."""

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result

QUIET = {"random_seed": 1, "progressbar": False, "sweeps": 1}
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


@pytest.fixture(scope="module")
def network():
    ties = np.roll(np.eye(81), 1, axis=1)
    return mn.MultilayerNetwork(ties + ties.T)


@pytest.mark.parametrize("options", [{}, {"sociality": True, "pair_effects": True}])
def test_no_chain_learns_from_another(options, network, among, made_up_fit):
    first = made_up_fit(among(network, range(80)), 9, **options)
    groups = groups_of(first)

    def placed(*thirds):
        """With a chain for each of these thirds of the draws."""
        chains = [groups["posterior"].isel(draw=slice(3 * k, 3 * k + 3)) for k in thirds]
        chains = [own.assign_coords(chain=[c], draw=range(3)) for c, own in enumerate(chains)]
        idata = make_result(groups | {"posterior": xr.concat(chains, "chain")})
        return mn.place_actors(idata, network, **QUIET).posterior["u"].values[:, :, :, 80]

    both, other_first, other_second = placed(0, 1), placed(2, 1), placed(0, 2)
    np.testing.assert_array_equal(both[1], other_first[1])
    np.testing.assert_array_equal(both[0], other_second[0])
    assert not np.isin(*placed(0, 0)).any()  # nor do two share their random numbers
