"""The page in Chromium. The ``browser`` fixture fails a test on a console error or a request."""

import base64
import json
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.structure.space import spaces_of, standardized

NASTY = '</script><img src="http://127.0.0.1:9/a" onerror="alert(1)">'
ACTORS = ["Zoë", "Zola", NASTY, "<b>b</b> &amp;", "<!--", *(f"actor {i}" for i in range(5, 9))]


@pytest.fixture(scope="module")
def survey(random_network, made_up_fit, tmp_path_factory):
    kind = {"times": [2019, 2020], "directed": True, "family": ["binary", "count"]}
    people = pd.DataFrame({"age": np.arange(9.0) + 20, NASTY: ["<i>x", "y", None] * 3}, ACTORS)
    ties = random_network(9, 2, missing=0.1, **kind).to_array()
    network = mn.MultilayerNetwork(ties, ACTORS, ["help", NASTY], attributes=people, **kind)
    idata = made_up_fit(network, 20, K=3, sociality=True)
    for name in "u", "v", "eta":  # so that no mark hides another
        idata.posterior[name].values[..., 0] += np.arange(9)
        idata.posterior[name].values[..., 1] += np.arange(9) % 3
    path = tmp_path_factory.mktemp("survey") / "explore.html"
    return idata, mn.explore(idata, path, title=NASTY)


def positions(browser):
    traces = browser.traces("actors")
    actors, x, y = (np.hstack([own[key] for own in traces]) for key in ("actors", "x", "y"))
    return np.column_stack([x, y])[np.argsort(actors)]


def test_a_reader_finds_an_actor_and_sees_what_the_fit_says(browser, survey):
    idata, page = survey
    fit, network = read_aligned(idata), mn.fitted_network(idata)
    browser.open(page.path)
    for menu, text in ("layer", "help"), ("time", "2020"), ("role", "Receiver"):
        browser.choose(menu, text)
    browser.choose("y", "Dimension 3")
    space = spaces_of(fit, [0], 1)[0]
    np.testing.assert_allclose(positions(browser), space.mean[1][:, [0, 2]], atol=6e-4)

    browser.click("#search")
    browser.press(*"ZO")
    assert browser.texts("#matches li") == ["Zoë", "Zola"]
    browser.press("ArrowDown", "Enter")
    assert browser.texts("#panel h2") == ["Zola"]
    assert browser.texts("#attributes dd")[-2:] == ["21", "y"]
    ties = network.to_edgelist().query("layer == 'help' and time == 2020 and value > 0")
    wanted = [f"to {x}" for x in ties.target[ties.source == "Zola"]]
    wanted += [f"from {x}" for x in ties.source[ties.target == "Zola"]]
    assert sorted(browser.texts("#ties li")) == sorted(wanted)
    chance = mn.tie_probabilities(idata).sel(layer="help", time=2020).to_pandas()
    both = pd.concat([chance.loc["Zola"].add_prefix("to "), chance["Zola"].add_prefix("from ")])
    best = both.drop(wanted).nlargest(5)
    assert browser.texts("#missing li > :first-child") == list(best.index)
    shown = [float(text[-4:]) for text in browser.texts("#missing .aside")]
    np.testing.assert_allclose(shown, best, atol=0.0101)
    (ellipse,) = browser.traces("uncertainty")
    draws = standardized(fit, ("u", "v"), 0, 1)[:, [0, 2], 9 + 1]
    gaps = np.column_stack([ellipse["x"], ellipse["y"]]) - draws.mean(axis=0)
    squares = np.einsum("pa,ab,pb->p", gaps, np.linalg.inv(np.cov(draws.T, ddof=0)), gaps)
    np.testing.assert_allclose(squares, 5.99, rtol=0.05)  # the 95% point of chi-squared

    browser.click("#missing button")
    assert browser.texts("#panel h2") == [best.index[0].split(" ", 1)[1]]
    browser.click("#search")
    browser.press(*"nobody")
    assert browser.texts("#matches li") == ["No actor matches"]
    browser.press("Escape")

    browser.choose("y", "Dimension 2")
    browser.click_at(*browser.hover(2))
    browser.until(f"document.querySelector('#panel h2').textContent === {json.dumps(NASTY)}")
    assert browser.texts("#tip") == browser.texts("h1") == browser.texts("title")[:1] == [NASTY]
    browser.choose("color", NASTY)
    assert browser.texts("#legend button") == ["●<i>x", "■y", "●(missing)"]
    assert "<b>b</b> &amp;" in browser.texts("#map text")
    assert browser.texts("img, b, i") == []
    browser.click("#legend button")
    assert [own["actors"] for own in browser.traces("actors")] == [[1, 4, 7], [2, 5, 8]]


def saved(browser, kind):
    """The address that the button would download."""
    return browser.read(f"""new Promise((done) => {{
        HTMLAnchorElement.prototype.click = function () {{ done(this.href) }};
        document.getElementById('save-{kind}').click() }})""")


@pytest.mark.slow
def test_a_saved_picture_stands_alone(browser, survey):
    def words():
        svg = ElementTree.fromstring(unquote(saved(browser, "svg").partition(",")[2]))
        return " ".join(" ".join(own.itertext()) for own in svg.iterfind(".//{*}text"))

    browser.open(survey[1].path)
    browser.choose("color", NASTY)
    assert all(own in words() for own in ("<i>x", "(missing)", "All layers", "did not converge"))
    browser.choose("color", "age")
    assert re.search(r"20 .*28 age", words())
    png = base64.b64decode(saved(browser, "png").partition(",")[2])
    assert int.from_bytes(png[16:20]) == 2700


@pytest.mark.slow
def test_the_view_survives_resizing_printing_and_going_back(browser, survey):
    def resize(width, height):
        given = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.call("Emulation.setDeviceMetricsOverride", **given)
        browser.until("(x => x.layout.width === x.clientWidth)(document.getElementById('map'))")

    browser.open(survey[1].path)
    before = browser.ranges()
    for size in (800, 1000), (1500, 600), (1280, 800):
        resize(*size)
    assert base64.b64decode(browser.call("Page.printToPDF")["data"]).startswith(b"%PDF")
    resize(1280, 800)
    np.testing.assert_allclose(browser.ranges(), before, rtol=0.02)
    browser.choose("layer", "help")
    browser.call("Page.navigate", url="data:text/html,elsewhere")
    browser.until("location.protocol === 'data:'")
    history = browser.call("Page.getNavigationHistory")
    browser.call("Page.navigateToHistoryEntry", entryId=history["entries"][-2]["id"])
    browser.until("document.getElementById('map')?.ariaBusy === 'false'")
    shown = browser.read("document.getElementById('layer').selectedOptions[0].text")
    assert browser.texts("#status")[0].startswith(shown)


@pytest.mark.slow
def test_ties_follow_the_legend_and_the_waves(browser, survey):
    browser.open(survey[1].path)
    browser.choose("layer", "help")
    browser.choose("time", "2020")
    browser.find("zola")
    earlier, later = mn.fitted_network(survey[0]).to_array()[0]
    for name, changed in ("gained", later - earlier == 1), ("lost", earlier - later == 1):
        assert len(browser.texts(f"#{name} li")) == changed[1].sum() + changed[:, 1].sum()
    assert len(browser.traces("trail")[0]["x"]) == 2
    browser.click_at(90, 700)
    browser.until("!document.querySelector('#panel h2') && document.activeElement.id === 'map'")
    browser.choose("color", NASTY)
    browser.click("#legend button")
    shown = np.arange(9) % 3 > 0
    assert len(browser.traces("ties")[0]["x"]) == 3 * np.nansum(later[shown][:, shown])


@pytest.mark.slow
def test_search_finds_what_a_keyboard_can_type(browser, made_up_fit, tmp_path):
    names = ["Łukasz", "Søren", "Đặng", "Işık", "O’Neil", *(f"p{k}" for k in range(70))]
    people = pd.DataFrame({"office": [2] + [12] * 74, "pay": np.arange(75.0) + 1234567}, names)
    network = mn.MultilayerNetwork(np.zeros((1, 75, 75)), names, attributes=people)
    browser.open(mn.explore(made_up_fit(network, 5), tmp_path / "e.html", color="pay").path)
    assert browser.texts("#legend span")[0] == "1234567"
    typed = ["lukasz", "soren", "dang", "isik", "o'neil", "office 2"]
    for text, name in zip(typed, [*names[:5], names[0]], strict=True):
        browser.find(text)
        assert browser.texts("#panel h2") == [name]
    browser.click("#search")
    browser.press("p", "ArrowUp", "Enter")
    assert browser.texts("#panel h2") == ["p69"]


@pytest.mark.slow
def test_two_fingers_zoom(browser, survey):
    browser.open(survey[1].path)
    before = np.diff(browser.ranges())
    for kind, reach in ("touchStart", 40), ("touchMove", 60), ("touchMove", 80), ("touchEnd", 0):
        points = [{"x": 400 + side * reach, "y": 400, "id": k} for k, side in enumerate((-1, 1))]
        browser.call("Input.dispatchTouchEvent", type=kind, touchPoints=points * bool(reach))
    browser.until(f"(r => r[1] - r[0])(byId('map').layout.xaxis.range) < {0.55 * before[0, 0]}")


@pytest.mark.slow
def test_everything_works_by_keyboard(browser, survey):
    browser.open(survey[1].path)
    reached = []
    while "map" not in reached and len(reached) < 40:
        browser.press("Tab")
        reached.append(browser.read("document.activeElement.id"))
    wanted = "search layer play-layer time play-time color x y zoom-in reset names map"
    assert set(wanted.split()) <= set(reached)
    whole = np.array(browser.ranges())
    browser.press("+", "ArrowRight")
    moved = np.array(browser.ranges())
    np.testing.assert_allclose(np.diff(whole) / np.diff(moved), 1.6, rtol=1e-3)
    assert moved[0].mean() > whole[0].mean()
    browser.press("0")
    np.testing.assert_allclose(browser.ranges(), whole, rtol=1e-3)
    browser.press("n", "n", "n", "p")
    assert browser.texts("#panel h2") == ["Zola"]
    browser.press("Escape")
    assert browser.texts("#panel h2") == []
    browser.press("/", *"zoe", "Enter")
    assert browser.texts("#panel h2") == ["Zoë"]


@pytest.mark.slow
def test_waves_play_and_the_wheel_zooms(browser, survey):
    browser.open(survey[1].path)
    browser.click("#play-time")
    browser.until("document.getElementById('status').textContent.includes('2020')")
    browser.click("#play-time")
    browser.settle()
    time = browser.read("document.getElementById('time').selectedIndex") - 1
    wanted = spaces_of(read_aligned(survey[0]), [None], time)[None].mean[0, :, :2]
    np.testing.assert_allclose(positions(browser), wanted, atol=6e-4)
    browser.choose("color", "age")
    assert browser.texts("#legend span") == ["20", "", "28"]
    before = np.diff(browser.ranges())
    browser.mouse("Wheel", 400, 400, deltaX=0, deltaY=-200)
    width = "(([low, high]) => high - low)(document.getElementById('map').layout.xaxis.range)"
    browser.until(f"{width} < {0.99 * before[0, 0]}")


@pytest.mark.slow
def test_a_notebook_shows_the_same_page(browser, survey, tmp_path):
    (path := tmp_path / "cell.html").write_text(survey[1]._repr_html_(), encoding="utf-8-sig")
    browser.open(path, framed=True)
    browser.read("document.getElementById('search').focus()")
    browser.press(*"zola", "Enter")
    assert browser.texts("#panel h2") == ["Zola"]
    assert browser.texts("h1") == [NASTY]


@pytest.mark.slow
def test_many_actors_are_drawn_with_webgl_and_can_be_clicked(browser, made_up_fit, tmp_path):
    ring = [[0, i, i + 1] for i in range(1199)]
    idata = made_up_fit(mn.MultilayerNetwork.from_indices(ring, range(1200), ["a"]), 4, K=1)
    for name in "u", "eta":
        idata.posterior[name].values[..., 700, :] += 5
    browser.open(mn.explore(idata, tmp_path / "many.html").path)
    assert {own["type"] for own in browser.traces("actors")} == {"scattergl"}
    browser.click_at(*browser.hover(700))
    browser.until("document.querySelector('#panel h2')?.textContent === '700'")
    assert browser.texts("#ties li button") == ["699", "701"]
