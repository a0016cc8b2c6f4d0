from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_score

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.structure.partitions import by_size, k_means, silhouette

PLANTED = np.repeat([0, 1, 2], [10, 8, 6])


@pytest.fixture(scope="module")
def planted():
    chance = np.where(PLANTED[:, None] == PLANTED, 0.8, 0.03)
    upper = np.triu(np.random.default_rng(0).random((3, 24, 24)) < chance, 1)
    return mn.MultilayerNetwork((upper | upper.swapaxes(1, 2)).astype(int))


def assert_recovered(groups):
    np.testing.assert_array_equal(groups.group, PLANTED)
    np.testing.assert_array_equal(groups.comembership > 0.5, PLANTED[:, None] == PLANTED)
    np.testing.assert_allclose(groups.comembership.values.diagonal(), 1)


def test_planted_groups_and_their_number_are_found(planted, quick_fit):
    idata = quick_fit(planted, draws=150, tune=150)
    assert_recovered(mn.actor_groups(idata))
    assert_recovered(mn.actor_groups(idata, 3, layer=1))


def test_the_mixture_finds_them_too(planted, quick_fit):
    idata = quick_fit(planted, clusters=5, draws=200, tune=300)
    found = mn.actor_groups(idata)
    assert_recovered(found)
    assert found.occupied.idxmax() == 3
    assert "membership" not in mn.actor_groups(idata, 2)


def test_mixture_summaries_by_enumeration(random_network, quick_fit):
    idata = quick_fit(random_network(4), clusters=3, draws=500)
    shares = idata.posterior.cluster_probability.values.reshape(-1, 4, 3)
    occupied, together = np.zeros(3), np.zeros((4, 4))
    for labels in map(np.array, product(range(3), repeat=4)):
        chance = shares[:, np.arange(4), labels].prod(axis=1).mean()
        occupied[len(set(labels)) - 1] += chance
        together += chance * (labels[:, None] == labels)
    found = mn.actor_groups(idata)
    np.testing.assert_allclose(found.comembership, together)
    np.testing.assert_allclose(found.membership, shares.mean(axis=0))
    np.testing.assert_allclose(found.occupied, occupied, atol=4 * np.sqrt(0.25 / 1000))


def test_wiring_has_its_two_cliques(wiring_fit):
    found = mn.actor_groups(wiring_fit)
    front, back = (
        set(found.group.sel(actor=names.split()).values) for names in ("W1 W3 W4 S1", "W7 W8 W9 S4")
    )
    assert len(front) == len(back) == 1
    assert front != back
    assert found.identical(mn.actor_groups(wiring_fit))


def test_k_means_reaches_the_best_split():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(5, 7, 2))

    def loss(x, labels):
        return sum(((x[labels == g] - x[labels == g].mean(axis=0)) ** 2).sum() for g in set(labels))

    for x, labels in zip(points, k_means(points, 2, 50, rng), strict=True):
        best = min(loss(x, np.array(split)) for split in product(range(2), repeat=7))
        assert loss(x, labels) == pytest.approx(best)


def test_silhouette_and_numbering():
    points, labels = (
        np.random.default_rng(0).normal(size=(8, 2)),
        np.array([5, 2, 2, 7, 7, 7, 0, 0]),
    )
    expected = silhouette_score(points, labels)
    assert silhouette(cdist(points, points), labels) == pytest.approx(expected)
    assert by_size(labels).tolist() == [3, 1, 1, 0, 0, 0, 2, 2]


def test_extreme_and_bad_arguments(wiring_fit):
    np.testing.assert_allclose(mn.actor_groups(wiring_fit, 1).comembership, 1)
    np.testing.assert_allclose(mn.actor_groups(wiring_fit, 14).comembership, np.eye(14))
    with pytest.raises(ValueError, match="only 14 actors"):
        mn.actor_groups(wiring_fit, 15)
    with pytest.raises(ValueError, match="Did you mean 'friendship'"):
        mn.actor_groups(wiring_fit, layer="friends")
