import base64
import dataclasses
import html
import json
import os
import re
import shutil
import subprocess
import sys
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality import affordable_check
from mnlpm_pymc.analysis.structure import groups
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.report import findings
from mnlpm_pymc.report.facts import facts_of
from mnlpm_pymc.report.opening import opening_of
from mnlpm_pymc.report.sections import SECTIONS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def sections(path):
    """The HTML of each section, by its id and in order."""
    page = path.read_text(encoding="utf-8")
    return dict(re.findall(r'<section id="([\w-]+)"(.*?)</section>', page, re.DOTALL))


def prose(page):
    return re.sub("<img[^>]*>", "", "".join(page.values()))


def figure_text(section):
    svg = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]+)', section)[1]))
    return {text.text for text in svg.iterfind(".//{*}text")}


def draw_only(monkeypatch, *names):
    """Skip the figures of the other sections, which take most of a report's time."""

    def undrawn(make, found):
        return dataclasses.replace(make(found), draw=None)

    for name, (title, make) in SECTIONS.items():
        if name not in names:
            monkeypatch.setitem(SECTIONS, name, (title, partial(undrawn, make)))


def test_wiring(wiring_fit, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "figure.autolayout": True}):
        page = sections(mn.write_report(wiring_fit, tmp_path / "new" / "report.html"))
        assert matplotlib.rcParams["text.usetex"]
    assert list(page) == [
        *("summary", "verdict", "groups", "links", "positions", "layers", "correlation"),
        *("consensus", "variance_shares", "probabilities", "checks", "trace", "methods"),
    ]
    assert "The fit converged" in page["verdict"]
    assert f"{mn.diagnose(wiring_fit).max_rhat:.3f}" in page["verdict"]
    assert "between layers horseplay and friendship" in page["correlation"]
    assert f"against {mn.correlation_reference(wiring_fit):.2f}" in page["correlation"]
    mean = mn.consensus(wiring_fit, calibrated=True).values.sum() / (14 * 13)
    assert f"average {mean:.2f} and 0.22" in page["consensus"]
    assert "Probability of a tie in a new layer" in figure_text(page["consensus"])
    assert "surprising absences" in page["links"]
    assert not re.search("Unreliable|approximation|One chain|ellow|conditional|ampled", prose(page))
    assert "the sampler converged" in page["summary"]
    assert "horseplay and friendship (correlation 0." in page["summary"]
    assert re.search(r"Nowhere (clearly.* miss [1-9]|that the checks can see)", page["summary"])
    assert "--auto" not in prose(page)
    assert {"role", "inspector", "W5"} <= figure_text(page["positions"])


@pytest.mark.parametrize(
    ("network", "options", "added", "left_out"),
    [
        ({"n_layers": 1}, {"K": 1}, [], []),
        ({"n_actors": 2, "n_layers": 3}, {"chains": 1, "draws": 2}, [], ["correlation"]),
        (
            {"directed": True},
            {"variant": "iflpm", "K": 1},
            ["correlation"],
            ["consensus", "groups"],
        ),
        ({"directed": True}, {"variant": "gmlpm"}, ["consensus"], ["correlation"]),
        ({}, {"variant": "eigen"}, ["consensus", "groups"], ["correlation"]),
        (
            {"directed": True, "missing": 0.2},
            {"covariates": "sum(age)", "clusters": 2, "shrinkage": True, "pair_effects": True},
            ["coefficients", "dimensions", "groups", "correlation"],
            [],
        ),
    ],
    ids=["one layer", "two actors", "iflpm", "gmlpm", "eigen", "extensions"],
)
def test_every_model_has_a_report(
    quick_fit, random_network, tmp_path, network, options, added, left_out
):
    idata = quick_fit(random_network(**network), **options)
    page = sections(mn.write_report(idata, tmp_path / "report.html"))
    assert "The fit did not converge" in page["verdict"]
    assert {"positions", "checks", *added} <= set(page)
    assert set(re.findall(r'"finding">(\w+)', prose(page))) == {"Unreliable"}
    assert all("Unreliable" in page[name] for name in ("positions", "methods"))
    assert ("One chain" in page["verdict"]) == (options.get("chains") == 1)
    shared = options.get("variant") in ("gmlpm", "eigen")
    assert ("the same positions" in page["positions"]) == shared
    assert ("rests largely on the prior" in prose(page)) == (network.get("n_layers") == 1)
    for name in left_out:
        assert name not in page
        assert name in page["left-out"].lower()
    assert all(len(pd.read_csv(path).columns) > 1 for path in mn.write_tables(idata, tmp_path))


@pytest.mark.parametrize("sampler", ["hmc", "gibbs"])
def test_divergences_are_counted_only_if_recorded(quick_fit, random_network, sampler):
    facts = facts_of(findings.gather(quick_fit(random_network(), sampler=sampler)))
    assert ("divergence" in facts["Draws"]) == (sampler == "hmc")


@pytest.mark.parametrize("predictable", [0, 1])
def test_a_pair_without_a_covariate_is_missing(
    quick_fit, random_network, tmp_path, monkeypatch, predictable
):
    draw_only(monkeypatch, "consensus", "probabilities")
    network = random_network().hide([(0, 1, 2), (1, 1, 2), *[(0, 3, 4)] * predictable])
    km = np.add.outer(np.arange(5.0), np.arange(5.0))
    km[1, 2] = km[2, 1] = np.nan
    idata = quick_fit(network, covariates={"km": km})
    with pytest.warns(UserWarning, match="'km' has no value"):
        page = sections(mn.write_report(idata, tmp_path / "report.html"))
    assert not re.search(r"\bnan\b", prose(page))
    for name in ("consensus", "probabilities"):
        assert "lacks the value of a covariate" in page[name]
        assert any("yellow: unknown" in text for text in figure_text(page[name]))
    assert page["links"].count("<tr><td>") == predictable
    assert ("none is predicted" in page["links"]) == (not predictable)
    mn.write_tables(idata, tmp_path)
    assert pd.read_csv(tmp_path / "consensus.csv")["consensus"].isna().sum() == 1
    assert pd.read_csv(tmp_path / "tie_probabilities.csv")["probability"].isna().sum() == 2


def test_a_survey_is_described_as_its_model_has_it(survey_fit, tmp_path, monkeypatch):
    draw_only(monkeypatch, "reciprocity")
    path = mn.write_report(survey_fit, tmp_path / "report.html")
    page, facts = sections(path), facts_of(findings.gather(survey_fit))
    network = mn.fitted_network(survey_fit)
    assert f"{network.summary()['ties'].sum()} ties" in facts["Network"]
    assert "pair_effects='integrated'" in facts["Model"]
    assert facts["Most choices"] == "5 in layer <b>, 5 in layer $x$"
    assert "its sender's other choices" in facts["WAIC"]
    assert "returned clearly more often than" in page["reciprocity"]
    assert {"<b>", "$x$"} <= figure_text(page["reciprocity"])
    assert "<b>" not in path.read_text(encoding="utf-8")
    assert "by chance with probability 0.975" in page["correlation"]
    assert "log odds of a tie" in page["coefficients"]
    assert "mean of the actor" in page["positions"]
    for name in "probabilities", "links":
        assert re.search("conditional on the pair.*with a cap", page[name])
    assert not re.search(r"probit|prior mean|simulated singly|\bnan\b", prose(page))


def test_a_released_fit_keeps_its_two_arcs(tmp_path, monkeypatch):
    draw_only(monkeypatch)
    saved = Path(__file__).parents[1] / "inference" / "saved_fits"
    idata = mn.load(saved / "format2_mixed_direction_arviz1.nc")
    assert "simulated singly" in sections(mn.write_report(idata, tmp_path / "r.html"))["checks"]
    assert "held as both arcs" in facts_of(findings.gather(idata))["Network"]


@pytest.mark.parametrize(
    ("missed", "advice", "ending"),
    [
        (2, {"K": 3}, " statistics."),
        (5, {"K": 2, "sampler": "gibbs", "pair_effects": True}, "more than chance explains."),
        (5, {"K": 3, "sociality": True, "reciprocity": True}, "does without sociality, K=3."),
    ],
)
def test_auto_is_suggested_if_checks_fail_without_it(
    survey_fit, monkeypatch, missed, advice, ending
):
    draw_only(monkeypatch)
    monkeypatch.setattr("mnlpm_pymc.report.advice.recommend", lambda network: advice)
    found = findings.gather(survey_fit)
    check = found.found["checks"].copy(deep=True)
    check["lower"][:], check["upper"][:], check["observed"][:] = 0, 1, 0.5
    check["observed"][:missed, 1] = 2
    finding = SECTIONS["checks"][1](dataclasses.replace(found, found={"checks": check})).finding
    assert f"{missed} of 21" in finding
    assert finding.endswith(ending)
    assert ("--auto" in finding) == ("without" in ending)
    opening = opening_of(dataclasses.replace(found, found={"checks": check}))
    assert ("--auto" in opening["What to try next?"]) == ("without" in ending)
    assert ("have more ties (in <b>)" in opening["Where does the model miss?"]) == (missed == 5)


def test_waves_have_their_sections(awkward_waves, tmp_path, monkeypatch):
    draw_only(monkeypatch, "movement", "checks")
    path = mn.write_report(awkward_waves, tmp_path / "report.html")
    page, moves = sections(path), mn.movement(awkward_waves)
    assert not re.search("<[biu]>|<img src=x", path.read_text(encoding="utf-8"))
    assert f"to &lt;i&gt;, {moves['moved'].sum()} of 6 actors moved" in page["movement"]
    assert {"at $t", "at <i>"} <= figure_text(page["movement"])
    assert {"$t", "=2", "<i>", "<b>", "Ties that persist"} <= figure_text(page["checks"])
    assert f"keeps {float(awkward_waves.posterior['memory_decay'].mean()):.0%}" in page["memory"]
    tables = {path.stem: pd.read_csv(path) for path in mn.write_tables(awkward_waves, tmp_path)}
    ahead = mn.forecast(awkward_waves).values[:, 0, *np.triu_indices(6, 1)].ravel()
    np.testing.assert_allclose(tables["forecast"]["mean"], ahead)
    last = mn.fitted_network(awkward_waves).to_array()[:, -1, *np.triu_indices(6, 1)].ravel()
    assert f">{ahead[last == 0].max():.3f}<" in page["forecast"]
    assert len(tables["trajectories"]) == 18


def test_pairs_from_two_groups_are_nowhere(quick_fit, random_network, tmp_path, monkeypatch):
    draw_only(monkeypatch)
    school = np.arange(10) % 2
    idata = quick_fit(random_network(10, 2, within=list(school), times=[1, 2]))
    tables = {path.stem: pd.read_csv(path) for path in mn.write_tables(idata, tmp_path)}
    for name in "consensus", "comembership", "tie_probabilities", "predicted_links", "forecast":
        assert (school[tables[name]["source"]] == school[tables[name]["target"]]).all()
    assert len(tables["consensus"]) == len(tables["comembership"]) == 20
    assert pd.crosstab(tables["groups"]["group"], school).gt(0).sum(axis=1).eq(1).all()
    page = sections(mn.write_report(idata, tmp_path / "report.html"))
    assert f"average {tables['consensus']['calibrated'].mean():#.2g}" in page["consensus"]
    assert "within groups" in page["correlation"]
    assert "Sampled." not in prose(page)


def test_labels_stay_text(awkward):
    page = sections(awkward / "report.html")
    for name in ("layers", "positions", "consensus", "perception", "groups", "checks"):
        assert {"<b>", "$x", "=1+1", "$\\bad{$", "日本 語"} <= figure_text(page[name])
    assert {"$<i>$", "$a$", " _<u>"} <= figure_text(page["positions"])
    assert "@<s>$^$" in figure_text(page["coefficients"])
    assert "<td>&lt;b&gt;</td>" in page["layers"]


_PROBE = """<pre id="out"></pre><script>
function look(page) {
  out.textContent = JSON.stringify({
    headings: [...page.querySelectorAll("h1, h2")].map(h => h.textContent),
    decoded: [...page.images].map(image => image.naturalWidth > 0),
    captions: page.querySelectorAll("figcaption").length,
    markup: page.querySelectorAll("b, i, u, s, em, script, link").length,
    addresses: [...page.querySelectorAll("[src], [href]")]
      .map(e => (e.getAttribute("src") || e.getAttribute("href")).slice(0, 5))
      .filter(a => a != "data:" && a[0] != "#"),
    cells: [...page.querySelectorAll("td")].map(cell => cell.textContent),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
}</script><iframe width="400" onload="look(this.contentDocument)" srcdoc="PAGE"></iframe>"""


def test_the_page_in_chromium(awkward, tmp_path):
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    browser = next(filter(None, found), None)
    if browser is None:
        pytest.skip("Chromium is not on PATH")
    page, probe = (awkward / "report.html").read_text(encoding="utf-8"), tmp_path / "probe.html"
    probe.write_text(_PROBE.replace("PAGE", html.escape(page)), encoding="utf-8-sig")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update", "--dump-dom"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    run = subprocess.run([browser, *flags, probe.as_uri()], capture_output=True, timeout=120)
    seen = json.loads(html.unescape(re.search('"out">(.*?)</pre>', run.stdout.decode())[1]))
    assert seen["headings"][:2] == ["<em>Ours</em>", "The fit did not converge"]
    assert seen["decoded"] == [True] * 11
    assert seen["captions"] == 11
    assert (seen["markup"], seen["addresses"], seen["overflow"]) == (0, [], 0)
    assert {"<b>", "$x", "=1+1", "</td><img src=x>"} <= set(seen["cells"])


def approximate_fit(n_actors, n_layers=2, chains=2):
    rng = np.random.default_rng(0)
    source = rng.integers(n_actors - 1, size=n_actors)
    ties = np.column_stack([rng.integers(n_layers, size=n_actors), source, source + 1])
    network = mn.MultilayerNetwork.from_indices(ties, range(n_actors), range(n_layers))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ConvergenceWarning)
        options = {"tune": 20, "draws": 20, "random_seed": 1, "progressbar": False}
        return mn.fit(network, sampler="langevin", chains=chains, **options)


def test_a_small_approximate_fit_claims_only_what_it_can(tmp_path, monkeypatch):
    draw_only(monkeypatch, "positions", "perception")
    idata = approximate_fit(6, 6, chains=1)
    page = sections(mn.write_report(idata, tmp_path / "report.html"))
    assert "approximate fit" in page["verdict"]
    assert "converge" not in page["verdict"]
    assert ("trace" in page, "correlation" in page) == (False, True)
    assert "understates" not in page["positions"]
    del idata.posterior.attrs["langevin_steps"]  # as in a fit that the first release saved
    page = sections(mn.write_report(idata, tmp_path / "report.html"))
    assert not {"trace", "correlation"} & set(page)
    assert "correlations are too high" in page["left-out"]
    assert "layer_correlation" not in [path.stem for path in mn.write_tables(idata, tmp_path)]
    assert '"finding"' not in page["perception"]
    assert "or its approximation" in page["checks"]
    for name in ("positions", "perception", "groups", "links"):
        assert "understates the uncertainty" in page[name]
    with pytest.raises(mn.NotApplicable, match="approximate fit"):
        mn.plot_trace(idata)
    for analysis in mn.layer_correlation, mn.correlation_summary:
        with pytest.warns(UserWarning, match="too high. Fit again") as caught:
            analysis(idata)
        assert [each.filename for each in caught] == [__file__]


def test_several_approximate_chains_get_a_verdict_and_a_trace(tmp_path, monkeypatch):
    draw_only(monkeypatch)
    page = sections(mn.write_report(approximate_fit(6, 3), tmp_path / "report.html"))
    for words in "This approximate fit did not converge", "largest R-hat", "share a bias":
        assert words in page["verdict"]
    assert "trace" in page


def test_a_large_fit_never_visits_all_pairs(tmp_path, monkeypatch):
    n = 6000
    idata = approximate_fit(n)
    monkeypatch.setattr(limits, "WORK", 300_000)
    monkeypatch.setattr(groups, "MOST_SPLIT", 100)
    monkeypatch.setattr(groups, "MOST_PAIRED", 50)
    draw_only(monkeypatch)
    linkage(np.eye(3), optimal_ordering=True)  # SciPy may import JAX here, which is not to count
    tracemalloc.start()
    try:
        page = sections(mn.write_report(idata, tmp_path / "report.html"))
        tables = mn.write_tables(idata, tmp_path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < n * n  # less than one byte a pair
    sampled = {name for name, text in page.items() if "Sampled." in text}
    assert sampled == {
        *("positions", "variance_shares", "consensus", "groups", "probabilities", "checks", "links")
    }
    assert {"layers", "correlation"} <= set(page)
    assert "sampling error" in facts_of(findings.gather(idata))["WAIC"]
    assert "among a random" in page["summary"]
    tables = {path.stem: pd.read_csv(path) for path in tables}
    assert max(map(len, tables.values())) < 2 * n
    assert {"waic", "predictive_checks", "predicted_links"} <= set(tables)
    assert len(tables["groups"]) == n


@pytest.mark.slow
def test_every_model_keeps_its_sections_when_large(any_model, quick_fit, tmp_path, monkeypatch):
    warnings.filterwarnings("ignore", "These covariates separate|.* share one intercept")
    monkeypatch.setattr(limits, "MOST_EXACT_DYADS", 0)
    monkeypatch.setattr(limits, "MOST_DYADS", 0)
    monkeypatch.setattr(limits, "WORK", 0)
    monkeypatch.setattr(affordable_check, "_FEWEST_ACTORS", 5)
    draw_only(monkeypatch)
    network, options = any_model
    idata = quick_fit(network, draws=8, tune=8, chains=1, **options)
    warnings.filterwarnings("ignore", "The expected values")  # eight draws are too few for a mean
    page = sections(mn.write_report(idata, tmp_path / "report.html"))
    pooled = ["consensus", "groups"] * (options.get("variant") != "iflpm")
    assert {"probabilities", "links", *pooled, *["forecast"] * bool(network.times)} <= set(page)
    assert "random 5 of the 6 actors" in page["checks"]
    assert not re.search(r"\bnan\b", prose(page))
    mn.write_tables(idata, tmp_path)
    assert pd.read_csv(tmp_path / "waic.csv")["waic"][0] == pytest.approx(mn.waic(idata).waic)


def test_analyses_run_once_unless_the_result_changes(quick_fit, random_network):
    shared = groups_of(quick_fit(random_network(seed=5)))
    idata = make_result({name: group.copy(deep=True) for name, group in shared.items()})
    first = findings.gather(idata)
    assert findings.gather(idata) is first
    idata.posterior["zeta"].values[:] += 1
    means = [f.diagnosis.table.loc["zeta[0]", "mean"] for f in (first, findings.gather(idata))]
    assert means[1] == pytest.approx(means[0] + 1)


def test_reading_and_then_the_report_need_no_heavy_import():
    code = """
import sys, mnlpm_pymc as mn
repr(mn.load_dataset("wiring"))
print({"pymc", "numba", "xarray", "networkx", "scipy", "pooch"} & set(sys.modules))
import mnlpm_pymc.report
print({"pymc", "sklearn", "matplotlib.pyplot"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["set()"] * 2


def test_wrong_arguments_leave_files_alone(wiring, wiring_fit, tmp_path):
    old = tmp_path / "report.html"
    old.write_text("old")
    with pytest.raises(TypeError, match="Expected the result of fit"):
        mn.write_report(wiring, old)
    with pytest.raises(NotADirectoryError, match="Give a folder"):
        mn.write_tables(wiring_fit, old)
    with pytest.raises(IsADirectoryError, match="Give a file name"):
        mn.write_report(wiring_fit, tmp_path)
    assert old.read_text() == "old"
