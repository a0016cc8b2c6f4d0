import html
import re

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.report.content import Picture
from mnlpm_pymc.report.effects import effect_tables, statements_of

pytestmark = pytest.mark.filterwarnings("ignore:.* with the latent distances")


def statements(idata):
    fit = read_fit(idata)
    return statements_of(effect_tables(fit), fit.spec, "")


def figures(sentence):
    found = re.findall(
        r"[+−]?[\d.]*\d(?=%| percentage| to |\)|\.$)", sentence.replace("95%", "", 1)
    )
    return [float(text.replace("−", "-")) for text in found]


@pytest.mark.usefixtures("brief_analyses")
def test_the_page_opens_with_a_single_layers_own_effect(
    random_network, quick_fit, tmp_path, monkeypatch
):
    monkeypatch.setattr("mnlpm_pymc.report.page.picture", lambda draw: Picture("", 0))
    network = random_network(10, 1, within=np.arange(10) // 5)
    idata = quick_fit(network, covariates={"<i>": "same(team)"}, group_effects=["<i>"])
    page = mn.write_report(idata, tmp_path / "report.html").read_text(encoding="utf-8")
    opening = page[: page.index('id="verdict"')]
    assert "The fit did not converge, so do not quote" in opening
    assert "with the positions and group effects held fixed" in opening
    assert "<i>" not in page
    (sentence,) = map(html.unescape, re.findall("<li>(.*?)</li>", opening))
    row, new = mn.effects(idata).iloc[0], mn.effects(idata, by="new group").iloc[0]
    wanted = [*row[["with", "without", "difference", "lower", "upper"]], new["lower"], new["upper"]]
    np.testing.assert_allclose(
        figures(sentence.split(" It runs")[0]), 100 * np.array(wanted), atol=0.05
    )
    assert "<i> set to 1" in sentence
    assert f"{row['coefficient']:.2f} [" in page
    assert "effects_between_layers" not in page

    tables = {path.stem: pd.read_csv(path) for path in mn.write_tables(idata, tmp_path)}
    for name, by in {"": None, "_by_group": "group", "_in_a_new_group": "new group"}.items():
        np.testing.assert_allclose(
            tables[f"effects{name}"]["lower"], mn.effects(idata, by=by)["lower"]
        )
    assert float(tables["regression_table"]["Estimate"][0]) == round(row["coefficient"], 2)


def test_many_layers_are_summed_up_and_each_keeps_its_sentence(random_network, made_up_fit):
    idata = made_up_fit(random_network(5, 20), 20, covariates="same(team)")
    idata.posterior["beta"].values[..., :3, 0] += 3
    idata.posterior["beta"].values[..., 3, 0] = np.linspace(-1.01, -1, 20)
    found, table = statements(idata), mn.effects(idata)
    (summary,) = found.shown
    assert f"clearly positive in {(table['lower'] > 0).sum()}, clearly negative in 1 and" in summary
    assert [sentence.split(",")[0] for sentence in found.folded] == [
        f"In layer {j}" for j in range(20)
    ]
    unclear = ["could go either way" in sentence for sentence in found.folded]
    assert unclear == (table["lower"] * table["upper"] < 0).tolist()


def test_of_many_covariates_the_clearest_stand_open(random_network, made_up_fit):
    rng = np.random.default_rng(0)
    covariates = {f"x{c}": (x := rng.random((12, 12))) + x.T for c in range(30)}
    idata = made_up_fit(random_network(12, 2), 20, covariates=covariates)
    idata.posterior["beta"].values[..., 29] = 3
    found = statements(idata)
    assert (len(found.shown), len(found.folded)) == (6, 60)
    assert "6 clearest of the 30" in found.lead
    assert re.search(
        r"In layer (\d), .* x29 one unit higher.* The difference is .* in layer (?!\1)",
        found.shown[-1],
    )
