import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "reporters.py"


@pytest.fixture(scope="module")
def survey():
    """Two questions, which actor 3 did not answer, about a ring of 8 with one returned tie."""
    gave = np.roll(np.eye(8), 1, axis=1)
    gave[1, 0] = 1
    got = gave.T * (np.arange(8) < 6)[:, None]
    answers = np.array([gave, got])
    answers[:, 3] = np.nan
    people = pd.DataFrame({"age": np.arange(8.0) ** 2, "role": list("aabbccab")})
    network = mn.MultilayerNetwork(answers, directed=True, attributes=people)
    return network.gather_reports({"<b>food": (0, 1)})


@pytest.fixture(scope="module")
def idata(survey, quick_fit):
    return quick_fit(
        survey, reporting_error=True, reciprocity=True, reporter_covariates="age + role"
    )


def test_rates_are_those_of_the_people_who_answered(idata):
    rates, each = mn.reporter_rates(idata), mn.reporter_rates(idata, by_question=True)
    assert rates.loc["<b>food", "reports"].to_dict() == {0: 3, 1: 3, 2: 2, 4: 2, 5: 2, 6: 1, 7: 1}
    post = idata.posterior
    age, role = np.arange(8.0) ** 2 - 17.5, np.array(list("aabbccab"))
    terms = np.column_stack([age, (role == "b") - 3 / 8, (role == "c") - 1 / 4])
    score = post["mu_recall"].values[..., 1] + post["recall_effect"].values[..., 5]
    wanted = 1 / (1 + np.exp(-score - post["recall_beta"].values @ terms[5]))
    assert each.loc[("<b>food", "as target", 5), "recall"] == pytest.approx(wanted.mean())
    np.testing.assert_allclose(each["recall"].groupby("reporter").mean(), rates["recall"])
    assert each["repeat_rate"].notna().groupby("question").all().tolist() == [False, True]
    assert len(mn.plot_reporters(idata)) == 3


def test_the_true_network_stands_beside_the_merged_ones(idata):
    table = mn.true_network_summary(idata, random_seed=1).loc["<b>food"]
    assert table["union"].tolist() == pytest.approx([9, 9 / 56, 2 / 9])
    assert table["intersection"].tolist() == pytest.approx([7, 7 / 56, 2 / 7])
    counts = [len(own.ties) for own in mn.replicas(idata, 80, completed=True, random_seed=1)]
    assert table.loc["ties", "mean"] == pytest.approx(np.mean(counts))
    error = 4 * np.std(counts) / 80**0.5
    assert np.mean(counts) == pytest.approx(float(mn.tie_probabilities(idata).sum()), abs=error)
    assert (mn.centrality(idata).std(("chain", "draw")) > 0).all()


def test_checks_count_agreement_and_repeats(idata):
    check = mn.predictive_check(idata, replicas=20, random_seed=1).isel(layer=0)
    names = ["agreement", "repeated_names", "reporter_spread"]
    wanted = [10 / 12, 2 / 8, np.std([3, 3, 2, 2, 2, 1, 1])]
    np.testing.assert_allclose(check["observed"].sel(statistic=names), wanted)
    assert (check["replicated"].sel(statistic=names).std("replica") > 0).all()


@pytest.mark.usefixtures("brief_analyses")
def test_the_report_and_the_tables(idata, tmp_path):
    page = mn.write_report(idata, tmp_path / "report.html").read_text()
    assert "The union of the reports has 9, and their intersection 7." in page
    assert "<b>food" not in page
    assert "reporting_error=True" in page
    names = {path.stem for path in mn.write_tables(idata, tmp_path)}
    assert {"true_network", "reporter_rates", "reporter_effects"} <= names


def test_refusals(idata, survey, wiring_fit):
    for analysis in mn.reporter_rates, mn.true_network_summary:
        with pytest.raises(mn.NotApplicable, match="fit with reporting_error=True"):
            analysis(wiring_fit)
    with pytest.raises(mn.NotApplicable, match="fit the larger network anew"):
        mn.place_actors(idata, survey)
    with pytest.raises(mn.NotApplicable, match="spread_reports"):
        mn.tie_probabilities(idata, stacked=True)


def test_waves_are_summed_up_one_by_one_and_can_be_forecast(random_network, quick_fit):
    network = random_network(6, 3, times=[1, 2]).gather_reports({"help": True})
    idata = quick_fit(network, reporting_error=True)
    table, sheets = mn.true_network_summary(idata), network.spread_reports().to_array()
    wanted = (sheets.sum(axis=0) >= 2).sum(axis=(1, 2)) / 2
    assert table.xs("ties", level="statistic")["majority"].tolist() == wanted.tolist()
    assert np.isfinite(mn.forecast(idata)).all()


@pytest.mark.slow
def test_a_planted_survey_is_recovered_better_than_by_merging():
    found = runpy.run_path(str(BENCHMARK))["recovery"](101)
    merged = (found[f"squared error, {rule}"] for rule in ("union", "intersection"))
    assert found["converged"]
    assert found["squared error, model"] < min(merged)
