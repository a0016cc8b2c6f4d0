import warnings
from types import SimpleNamespace

import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.inference import progress


@pytest.fixture
def work_for(monkeypatch):
    """Reports the first ten seconds of steady work, on a clock of its own."""
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def work(seconds, shown=True, resumed=0):
        clock.now = 0
        with progress.progress_bar(shown, "Use wings.") as update:
            update("Compiling", 0, 1)
            for clock.now in range(20, 30):
                update("Sampling", resumed + clock.now - 19, resumed + seconds)

    return work


@pytest.mark.parametrize("resumed", [0, 10_000])
def test_the_time_left_is_shown_early_if_it_is_long(work_for, capsys, resumed):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        work_for(30, resumed=resumed)
        assert "left" not in capsys.readouterr().err
        work_for(300, resumed=resumed)
    assert "Sampling (about 5 min left)" in capsys.readouterr().err


def test_very_long_work_is_told_of_the_faster_way_once(work_for, capsys):
    with pytest.warns(UserWarning, match=r"about 2\.0 hours left. Use wings") as caught:
        work_for(7200, shown=False)
    assert len(caught) == 1
    assert not capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
@pytest.mark.parametrize("sampler", ["hmc", "langevin"])
def test_a_fit_knows_its_whole_work_from_the_start(wiring, monkeypatch, sampler):
    calls = []
    monkeypatch.setattr(progress.Clock, "__call__", lambda _, *counts: calls.append(counts))
    mn.fit(wiring, draws=50, sampler=sampler, random_seed=1, progressbar=False)
    done, total = zip(*calls[1:-1], strict=True)
    assert list(done) == sorted(done)
    assert len(set(total)) == 1
