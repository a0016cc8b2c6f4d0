"""Formulas give the columns that their terms are defined by, here worked out pair by pair."""

import json
import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.report.call import Call

N, RNG = 9, np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "age": RNG.integers(25, 65, N).astype(float),
        "office": [*"bacabcabc"],
        "grade": [1, 1, 2, 2, 10, 10, 1, 2, 10],
        "job title": [*"xxyyxyxyy"],
    }
)
KM = RNG.uniform(1, 50, (N, N))
TIES = RNG.random((2, N, N)) < 0.5
TIES[:, range(N), range(N)] = False
ARCS = mn.MultilayerNetwork(
    TIES, None, ["advice", "work"], True, PEOPLE, pair_attributes={"km": KM}
)
EDGES = mn.MultilayerNetwork(TIES & TIES.mT, None, ["advice", "work"], False, PEOPLE)
age, office, grade, job = (PEOPLE[name].tolist() for name in PEOPLE)
pytestmark = pytest.mark.filterwarnings("ignore:These covariates")


def columns(network, covariates):
    """Each column's values at the listed pairs, after the model was stored and read back."""
    spec = Specification.create(network, 2, covariates=covariates)
    spec = Specification.from_dict(json.loads(json.dumps(spec.to_dict())))
    pairs = network._index.pairs.all().T
    return {own.name: own.raw(*pairs, 0 * pairs[0]) for own in spec.covariates}


def levels(name, rule, labels):
    return {f"{name}[{x}]": lambda i, j, x=x: rule(i, j, x) for x in labels}


DIRECTED = {
    "same(office) * absdiff(age)": {
        "same(office)": lambda i, j: office[i] == office[j],
        "absdiff(age)": lambda i, j: abs(age[i] - age[j]),
        "same(office):absdiff(age)": lambda i, j: (office[i] == office[j]) * abs(age[i] - age[j]),
    },
    "sender(log(age)) + receiver(age > 40) + diff(age / 10)": {
        "sender(log(age))": lambda i, j: math.log(age[i]),
        "receiver(age > 40)": lambda i, j: age[j] > 40,
        "diff(age / 10)": lambda i, j: (age[i] - age[j]) / 10,
    },
    "receiver(office)": levels("receiver(office)", lambda i, j, x: office[j] == x, "bc"),
    "sender(office, ref='c')": levels(
        "sender(office, ref='c')", lambda i, j, x: office[i] == x, "ab"
    ),
    "sender(C(grade))": levels("sender(C(grade))", lambda i, j, x: grade[i] == x, [2, 10]),
    "both(office)": levels("both(office)", lambda i, j, x: office[i] == office[j] == x, "abc"),
    "mix(`job title`)": levels(
        "mix(`job title`)", lambda i, j, x: f"{job[i]}, {job[j]}" == x, ["x, y", "y, x", "y, y"]
    ),
    "sender(scale(age))": {
        "sender(scale(age))": lambda i, j: (age[i] - np.mean(age)) / np.std(age, ddof=1)
    },
    "log1p(absdiff(age)) + I(absdiff(age)**2) + sender(office in ('a', 'b'))": {
        "log1p(absdiff(age))": lambda i, j: math.log1p(abs(age[i] - age[j])),
        "I(absdiff(age)**2)": lambda i, j: (age[i] - age[j]) ** 2,
        "sender(office in ('a', 'b'))": lambda i, j: office[i] != "c",
    },
    "log2(km) + reverse(km) + I(km < 20):same(grade)": {
        "log2(km)": lambda i, j: math.log2(KM[i, j]),
        "reverse(km)": lambda i, j: KM[j, i],
        "I(km < 20):same(grade)": lambda i, j: KM[i, j] < 20 and grade[i] == grade[j],
    },
    "layer(work) + reverse(layer(work))": {
        "layer(work)": lambda i, j: TIES[1, i, j],
        "reverse(layer(work))": lambda i, j: TIES[1, j, i],
    },
    "(same(office) + km)**2 - same(office)": {
        "km": lambda i, j: KM[i, j],
        "same(office):km": lambda i, j: (office[i] == office[j]) * KM[i, j],
    },
}
UNDIRECTED = {
    "sum(office)": levels("sum(office)", lambda i, j, x: (office[i] == x) + (office[j] == x), "bc"),
    "mix(`job title`)": levels(
        "mix(`job title`)",
        lambda i, j, x: ", ".join(sorted([job[i], job[j]])) == x,
        ["x, y", "y, y"],
    ),
    "product(center(age))": {
        "product(center(age))": lambda i, j: (age[i] - np.mean(age)) * (age[j] - np.mean(age))
    },
}


@pytest.mark.parametrize(
    ("network", "formula", "wanted"),
    [
        pytest.param(network, *case, id=case[0])
        for network, cases in ((ARCS, DIRECTED), (EDGES, UNDIRECTED))
        for case in cases.items()
    ],
)
def test_the_columns_are_as_defined(network, formula, wanted):
    found, pairs = columns(network, formula), network._index.pairs.all().tolist()
    assert list(found) == list(wanted)
    for name, rule in wanted.items():
        np.testing.assert_allclose(found[name], [float(rule(i, j)) for i, j in pairs], atol=1e-12)


def test_a_long_table_is_matched_by_its_labels(tmp_path):
    table = pd.DataFrame([(i, j, KM[i, j]) for i, j in np.ndindex(N, N) if i != j][::-1])
    table.columns = "source", "target", "miles"
    table.to_csv(tmp_path / "pairs.csv", index=False)
    wanted = columns(ARCS, "km")["km"]
    for source in table, tmp_path / "pairs.csv":
        np.testing.assert_allclose(columns(ARCS, source)["miles"], wanted)
        np.testing.assert_allclose(
            columns(ARCS, [source, "log(miles)"])["log(miles)"], np.log(wanted)
        )
    with pytest.raises(ValueError, match="missing_covariates="):
        columns(ARCS, table.iloc[1:])


def test_a_layer_that_predicts_is_no_outcome_and_the_call_says_the_same(quick_fit):
    options = {"covariates": "layer(work) * receiver(office, ref='b')"}
    idata = quick_fit(ARCS, **options)
    fit = read_fit(idata)
    assert fit.network.layers == ("advice",)
    call = Call(SimpleNamespace(network=fit.network, spec=fit.spec, attrs={}))
    again = quick_fit(mn.fitted_network(idata), **call.arguments)
    np.testing.assert_array_equal(again.posterior["beta"], idata.posterior["beta"])


@pytest.mark.parametrize(
    ("formula", "message", "marked"),
    [
        ("same(office) + absdiff(agee)", "Did you mean 'age'", "agee"),
        ("same(office) + smae(grade)", "Did you mean 'same'", "smae"),
        ("km + nodematch(office)", r"Write same\(x\)", "nodematch"),
        ("km + age", "needs a rule", "age"),
        ("km + work", r"layer\(work\)", "work"),
        ("km + sender(km)", "belongs to pairs", "km"),
        ("y ~ km", "no '~'", "~"),
        ("km + (1 | office)", "no random terms", "|"),
        ("km + same(office", "not closed", "("),
        ("km same(office)", "Join terms with", None),
        ("km - 1", "intercept", "1"),
        ("same(office) + km^2", r"I\(km\*\*2\)", "km"),
        ("km + sender(office, ref='z')", "reference level", "z"),
        ("km + absdiff(office)", "needs numbers", "absdiff(office)"),
        ("km + sender(log(age - 99))", "not a finite number", "sender(log(age - 99))"),
        ("km + sender(office == 'd')", "'a', 'b', 'c'", "sender(office == 'd')"),
        ("km + group(grade)", "within=", "group(grade)"),
    ],
)
def test_a_mistake_is_pointed_at(formula, message, marked):
    with pytest.raises(ValueError, match=message) as caught:
        columns(ARCS, formula)
    *_, shown, marks = str(caught.value).splitlines()
    assert shown.strip() == formula
    assert marked is None or shown[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    "formula",
    [
        "sender(__import__('os').mkdir('ran'))",
        "{open('ran', 'w')}",
        "I(open('ran', 'w'))",
        "sender(age.__class__)",
        "sender((lambda: open('ran', 'w'))())",
    ],
)
def test_a_formula_runs_no_code(formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=r"\w"):
        columns(ARCS, formula)
    assert not [*tmp_path.iterdir()]


PIECES = ["same(", "sender(", "mix(", "log(", "C(", "I(", ")", ")", ")", "age", "office", "km"]
PIECES += ["+", "*", ":", "-", "**", "2", "0", ",", "'a'", "ref=", "`", " in ", ">", "layer(work)"]


@given(st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7), min_size=20))
def test_any_text_gives_columns_or_a_value_error(texts):
    for pieces in texts:
        try:
            found = columns(ARCS, "".join(pieces))
        except ValueError:
            continue
        assert all(np.isfinite(values).all() and np.ptp(values) for values in found.values())


@pytest.mark.filterwarnings("error")
def test_collinear_and_separating_covariates_are_named():
    with pytest.warns(
        UserWarning, match=r"collinear: 'sender\(age\)', 'receiver\(age\)' and 'diff"
    ):
        columns(ARCS, "km + sender(age) + receiver(age) + diff(age)")
    apart = np.not_equal.outer(office, office)
    network = mn.MultilayerNetwork(TIES[0] & ~apart, directed=True, attributes=PEOPLE)
    with pytest.warns(UserWarning, match=r"separate.*'same\(office\)' in the layer 0 \(no tie"):
        columns(network, "same(office) + absdiff(age)")
    columns(ARCS, "same(office) + absdiff(age)")


def test_every_spelling_for_ergm_can_be_read():
    page = (Path(__file__).parents[3] / "docs" / "from-r.md").read_text(encoding="utf-8")
    rows = page.split("## ergm")[1].split("\n## ")[0]
    spellings = re.findall(r'^\|[^|]+\|[^|]*?`"([^"]+)"`', rows, re.MULTILINE)
    assert len(spellings) > 12
    for text in spellings:
        assert columns(ARCS, text)
