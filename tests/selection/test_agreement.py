"""What a selection says when its criteria disagree, and of dyads with a high Pareto k."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn
from mnlpm_pymc.selection import tasks

pytestmark = pytest.mark.filterwarnings("ignore:(Not converged|The best fit|Pareto k|Estimated sh)")
QUICK = {"draws": 30, "tune": 30, "chains": 2, "random_seed": 1, "progressbar": False, "cores": 1}


@pytest.fixture
def select(monkeypatch, made_up_fit, random_network):
    """Selects between K=1 and 2 on 10 dyads. WAIC prefers 2, where LOO is higher by ``gaps``."""

    def run(gaps):
        def perform(task, *args):
            K, ones = task.spec.K, np.ones(10)
            arrays = {"waic": ones / K, "waic_variance": ones / K, "loo": ones + (K - 1) * gaps}
            arrays["flagged"] = np.arange(10) < K
            facts = {f"p_{name}": 1.0 for name in arrays} | {"high_pareto_k": K, "settled": True}
            facts |= {"converged": True, "max_rhat": 1.0, "min_ess": 900, "separate_modes": False}
            return tasks.Outcome(facts, arrays, made_up_fit(task.network, 5, K))

        monkeypatch.setattr(tasks.Task, "perform", perform)
        return mn.select_dimension(random_network(5, 1), [1, 2], **QUICK)

    return run


def test_a_clear_disagreement_is_a_warning(select):
    with pytest.warns(UserWarning, match="LOO prefers K=1 to K=2 by 10.0 .* more than two"):
        found = select(np.ones(10))
    assert (found.best, found.best_by) == (2, {"waic": 2, "waic_variance": 2, "loo": 1})
    assert "disagree, by more than" in mn.plot_selection(found, ax=Figure()).get_title("left")


@pytest.mark.filterwarnings("error:The criteria")
def test_a_slight_one_is_said_with_the_weight_of_the_flagged_dyads(select):
    found = select(np.array([4.0, 0, -1, 0, 0, 0, 0, 0, 0, 0]))
    assert "by 3.0 (standard error 4.0), which is within two" in found.summary()
    assert repr(found).count("The criteria disagree") == 1
    assert any("disagree" in note for note in found.notes)
    assert found.table["high_pareto_share"].tolist() == pytest.approx([1 / 10, 6 / 13])
    assert "46% at K=2. LOO prefers K=1 to K=2 by 3.0: +4.0 from dyads flagged" in repr(found)
    ax = mn.plot_selection(found, ax=Figure())
    assert "disagree, within" in ax.get_title("left")
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1\n10%", "2\n46%"]
    assert "LOO: K=1" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_criteria_that_agree_are_not_said_to_disagree(select):
    found = select(-np.ones(10) / 2)
    assert "disagree" not in repr(found) + mn.plot_selection(found, ax=Figure()).get_title("left")
