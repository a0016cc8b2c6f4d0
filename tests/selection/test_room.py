import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import mnlpm_pymc as mn
from mnlpm_pymc import memory
from mnlpm_pymc.compat import groups_of
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.selection import grid, room, tasks


class Started(Exception):
    pass


@pytest.fixture(autouse=True)
def one_gigabyte_and_no_fits(monkeypatch):
    def start(*given):
        raise Started

    monkeypatch.setattr(memory, "free_memory", lambda: (1e9, "here"))
    monkeypatch.setattr(grid.Grid, "_fit", start)


def test_a_langevin_fit_is_checked_before_any_starts(wiring):
    for function in mn.select_dimension, mn.cross_validate:
        with pytest.raises(MemoryError, match="With K=20000, .* room for K="):
            function(wiring, 20_000, sampler="langevin")


@pytest.mark.parametrize("options", [{"draws": 5000}, {"sampler": "langevin", "draws": 50_000}])
def test_fits_that_run_at_once_add_up(wiring, options, monkeypatch):
    monkeypatch.setattr("mnlpm_pymc.inference.settings.available_cores", lambda: 20)
    with pytest.raises(MemoryError, match=r"With cores=20, .* room for cores=\d\.") as error:
        mn.cross_validate(wiring, folds=20, cores=20, **options)
    cores = int(re.search(r"room for cores=(\d)", str(error.value))[1])
    with pytest.raises(Started):
        mn.cross_validate(wiring, folds=20, cores=cores, **options)
    with pytest.raises(Started), ThreadPoolExecutor(1) as elsewhere:
        mn.cross_validate(wiring, folds=20, cores=20, executor=elsewhere, **options)


def test_fits_that_are_kept_add_up_wherever_they_run(wiring):
    with pytest.raises(Started):
        mn.select_dimension(wiring, [1, 60], draws=500, cores=1)
    with ThreadPoolExecutor(1) as elsewhere:
        for executor in None, elsewhere:
            with pytest.raises(MemoryError, match="keeping 60 values of K .* fewer values of K"):
                mn.select_dimension(wiring, range(1, 61), draws=500, cores=1, executor=executor)


def test_a_stored_log_likelihood_counts(random_network):
    network = random_network(100)
    with pytest.raises(Started):
        mn.select_dimension(network, [1, 2, 3, 4], draws=1000, cores=1)
    with pytest.raises(MemoryError, match="leave out log_likelihood=True"):
        mn.select_dimension(network, [1, 2, 3, 4], draws=1000, cores=1, log_likelihood=True)


def test_the_estimate_is_near_the_size_of_a_real_fit(wiring, wiring_fit):
    task = tasks.Task("", wiring, *split_options("test", wiring, 3, {}))
    actual = sum(group.nbytes for group in groups_of(wiring_fit).values())
    assert room._bytes(task, pointwise=True)[1] == pytest.approx(actual, rel=0.1)
