import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.effects.scales import decimals_for, written

HOSTILE = ["[a]|b_c*", "*\\input{x}$#%&~^", '=1+1<b>"`--\nz']


def numbers(cell):
    return [float(x) for x in re.findall(r"-?[\d.]+(?:e[+-]\d+)?", cell)]


@pytest.fixture(scope="module")
def fits(random_network, made_up_fit):
    network = random_network(7, directed=True, family=["continuous", "binary"])
    options = {"sociality": True, "reciprocity": True}
    return {
        "flat": made_up_fit(network, 2000, K=0, covariates="absdiff(age)", **options),
        "K=2": made_up_fit(network, 30, covariates=["same(team)", "absdiff(age)"], **options),
    }


@pytest.fixture(scope="module")
def hostile(random_network, made_up_fit):
    plain = random_network(6, 3)
    network = mn.MultilayerNetwork(plain.to_array(), layers=HOSTILE, attributes=plain.attributes)
    idata = made_up_fit(
        network,
        20,
        covariates=dict(zip(HOSTILE, ["same(team)", "sum(age)", "absdiff(age)"], strict=True)),
    )
    return mn.regression_table(dict.fromkeys(HOSTILE, idata))


@pytest.mark.filterwarnings("ignore:.* with the latent distances")
@pytest.mark.parametrize("show", ["coefficient", "difference"])
def test_the_cells_are_the_effects(fits, show):
    table = mn.regression_table(fits, show=show, prob=0.8, digits=5)
    ends = ["lower", "upper"] if show == "difference" else [f"{show}_lower", f"{show}_upper"]
    for name, idata in fits.items():
        for row in mn.effects(idata, prob=0.8).to_dict("records"):
            cell = table.loc[(str(row["layer"]), row["covariate"]), name]
            np.testing.assert_allclose(
                numbers(cell), [row[key] for key in (show, *ends)], atol=1e-5
            )
    assert table.loc["0"].index[:2].tolist() == ["same(team)", "absdiff(age)"]
    assert table.loc[("0", "same(team)"), "flat"] == ""
    assert "80%" in table.to_markdown()


def test_a_continuous_layer_reads_as_an_equation_in_its_own_units(fits):
    table, idata = mn.regression_table(fits, digits=6).loc["0"], fits["flat"]
    flat = {term: numbers(cell)[0] for term, cell in table["flat"].items() if numbers(cell)}
    at_zero = mn.expected_values(idata, covariates={"absdiff(age)": 0}).values[0, 0, 1]
    means = idata.posterior.mean(("chain", "draw"))
    unit = np.std(mn.fitted_network(idata).to_array()[0][~np.eye(7, dtype=bool)])
    actors = means["sociality"].values[0, 0] + means["popularity"].values[0, 1]
    assert flat["Intercept"] + unit * actors == pytest.approx(at_zero, abs=1e-4)
    for term in "sender_variance", "receiver_variance", "residual_variance":
        wanted = means[term].values[0]
        assert flat[term.capitalize().replace("_", " ")] == pytest.approx(wanted, abs=1e-5)
    drawn = fits["K=2"].posterior
    wanted = (
        unit**2 * (drawn["popularity_scale"] ** 2 + drawn["popularity_layer_scale"] ** 2).mean()
    )
    assert numbers(table.loc["Receiver variance", "K=2"])[0] == pytest.approx(float(wanted))
    assert table.loc["Observed dyads"].tolist() == ["42", "42"]


def test_only_a_fit_that_did_not_converge_is_marked(fits):
    table = mn.regression_table(fits)
    assert table.loc[("Whole fit", "Converged")].tolist() == ["yes", "no"]
    part = table.loc[["1"]].rename(index={"1": "Advice"})
    for text in repr(part), part.to_markdown(), part.to_latex().replace("$^\\dagger$", "†"):
        assert "Advice" in text
        assert re.findall(r"(\w+)†", text) == ["2"]
        assert "Did not converge" in text


def test_every_kind_of_model_has_a_table(any_model, made_up_fit):
    network, options = any_model
    table = mn.regression_table(made_up_fit(network, 8, **options))
    assert table.index.is_unique
    assert table.index.get_level_values("term").tolist().count("Intercept") == network.n_layers
    assert "nan" not in table.to_csv()


def test_labels_stay_text_in_csv_and_markdown(hostile, tmp_path):
    assert hostile.to_csv(tmp_path / "new" / "t.csv") is None
    with (tmp_path / "new" / "t.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    protected = [*HOSTILE[:2], f"'{HOSTILE[2]}"]
    assert header[2::2] == [row[1] for row in rows[:3]] == protected
    assert float(rows[0][2]) == numbers(hostile.iloc[0, 0])[0]
    assert pd.read_csv(io.StringIO(hostile.to_csv(sep=";")), sep=";").shape == (len(rows), 8)

    markdown = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    page = markdown.render(hostile.to_markdown())
    assert page.count("<tr>") == 1 + 4 + len(hostile)
    assert ">[a]|b_c*</td>" in page
    assert "<strong>*\\input{x}$#%&amp;~^</strong>" in page
    assert ">=1+1&lt;b&gt;&quot;`-- z</td>" in page


def test_labels_stay_text_in_latex(hostile):
    text = hostile.to_latex(caption="5% {", label="tab:a_1")
    assert r"{*}\textbackslash{}input\{x\}\$\#\%\&\textasciitilde{}\textasciicircum{} &" in text
    assert r"\caption{5\% \{}\label{tab:a_1}" in text
    assert "\\input" not in text
    with pytest.raises(ValueError, match="label must be"):
        hostile.to_latex(label="a}\\input{x")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(hostile, tmp_path):
    tables = hostile, hostile.iloc[:9, :2], hostile.loc[HOSTILE[0]]
    body = "".join(table.to_latex(caption=HOSTILE[1]) for table in tables)
    assert {"longtable", "tabular"} <= set(re.findall(r"\\begin\{(\w+)", body))
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((1.234, 0.5, 2.0), ["1.23", "0.50", "2.00"]),
        ((-0.0042, -0.0069, -0.0015), ["-0.0042", "-0.0069", "-0.0015"]),
        ((5321.7, 4000.2, 6500.9), ["5322", "4000", "6501"]),
        ((3e-9, 1e-9, 5e-9), ["3.00e-09", "1.00e-09", "5.00e-09"]),
    ],
)
def test_digits_follow_the_interval(values, text):
    assert written(values, decimals_for(values[2] - values[1], fewest=2)) == text


def test_bad_arguments_are_named(fits):
    for given, error, reason in [
        ("fit.nc", TypeError, "load"),
        ({"a": "fit.nc"}, TypeError, "load"),
        ({}, ValueError, "at least one"),
        ({1: fits["K=2"], "1": fits["K=2"]}, ValueError, "Rename"),
    ]:
        with pytest.raises(error, match=reason):
            mn.regression_table(given)
    with pytest.raises(ValueError, match="Did you mean 'coefficient'"):
        mn.regression_table(fits, show="coefficients")
