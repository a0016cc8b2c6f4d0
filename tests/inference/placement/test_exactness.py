"""What keeps the new actors' sampler exact, and its chains independent."""

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.inference.placement import newcomer, sampler

QUIET = {"random_seed": 1, "progressbar": False, "sweeps": 1}
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


@pytest.fixture(scope="module")
def network():
    """The last actor has enough partners without a tie to be steered by a sample of them."""
    ties = np.roll(np.eye(81), 1, axis=1)
    return mn.MultilayerNetwork(ties + ties.T)


def steering_samples(first, network, monkeypatch):
    """After the warm-up: the pairs that judge and steer each path, from two far starts."""
    seen, found = [], []
    move = newcomer.Newcomer.move

    def spy(own, exact, tuning, rng):
        seen.append((own, exact))
        move(own, exact, tuning, rng)

    monkeypatch.setattr(newcomer.Newcomer, "move", spy)
    mn.place_actors(first, network, **QUIET)
    own, exact = seen[-1]
    path = own._path
    own._path = lambda rough, rng: (found.append(rough), path(rough, rng))[1]
    for start in -1.5, 1.5:
        own.z = [np.full_like(z, start) for z in own.z]
        move(own, exact, False, np.random.default_rng(0))
    return exact, found


def test_the_steering_sample_does_not_depend_on_where_a_path_starts(
    network, among, made_up_fit, monkeypatch
):
    """Otherwise the way back has another force, and the acceptance ratio is wrong."""
    first = made_up_fit(among(network, range(80)), 2)
    exact, (one, other) = steering_samples(first, network, monkeypatch)
    assert len(one.pairs.partners) < len(exact.pairs.partners) / 2
    np.testing.assert_array_equal(one.pairs.partners, other.pairs.partners)
    np.testing.assert_array_equal(one.weights, other.weights)


@pytest.mark.parametrize("approximate", [0, 1])
def test_a_sample_judges_only_in_an_approximate_fit(
    approximate, network, among, made_up_fit, monkeypatch
):
    monkeypatch.setattr(newcomer, "JUDGING", 60)
    first = made_up_fit(among(network, range(80)), 2)
    first.posterior.attrs["approximate"] = approximate
    exact, _ = steering_samples(first, network, monkeypatch)
    assert (len(exact.pairs.partners) < 80) == approximate


@pytest.mark.parametrize("options", [{}, {"sociality": True, "pair_effects": True}])
def test_no_chain_learns_from_another(options, network, among, made_up_fit, monkeypatch):
    monkeypatch.setattr(sampler, "_WARM_UP", 2)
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
