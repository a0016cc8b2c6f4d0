import pytest

ONE = [",a,b,c", "a,0,1,0", "b,0,0,1", "c,1,1,0"]
TWO = [",c,a,b", "a,1,0,0", "b,0,1,0", "c,0,0,0"]
TIES = ["a b", "b c", "c a", "c b"]
BOTH = [f"x {tie}" for tie in TIES] + ["y a c", "y b a"]


def beside(rows, *columns):
    return [",".join(cells) for cells in zip(rows, *columns, strict=True)]


@pytest.fixture
def sheet(file, told):
    return lambda rows, **options: told(file("\n".join(rows)), **options)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ONE, "Total,1,2,1"], "'Total' as totals"),
        ([*ONE, ",1,2,1"], "'a last row' as totals"),
        (beside(ONE, ["Out-degree", "1", "1", "2"]), "'Out-degree' as totals"),
        (["Advice", *beside(ONE, ["SUM", "1", "1", "2"]), "SUM,1,2,1,4"], "'SUM' as totals"),
        ([*ONE, "Source: my survey"], "'Source: my survey' as notes"),
        (["a b c Sum", *(x.replace(",", " ") for x in beside(ONE[1:], "112"))], "'Sum' as totals"),
    ],
)
def test_what_stands_around_a_matrix(sheet, ties, rows, message):
    network, said = sheet(rows)
    assert (ties(network), message in said) == (TIES, True)


def test_an_actor_may_be_called_total(sheet):
    network, said = sheet([row.replace("c", "Total") for row in ONE])
    assert (network.actors, said) == (("a", "b", "Total"), "")


def test_attributes_on_either_side(sheet, ties):
    rows = beside(
        ["no", *"123"],
        ["name,sex,a,b,c", "a,0,0,1,0", "b,1,0,0,1", "c,0,1,1,0"],
        ["age", "9", "8", ""],
        ["smokes", *"011"],
    )
    network, said = sheet(rows)
    assert (ties(network), list(network.attributes)) == (TIES, ["no", "sex", "age", "smokes"])
    assert "as attributes" in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (beside(ONE, ["d", *"100"]), "'d' has a column in the matrix, and no row"),
        ([*ONE, "d,1,0,0"], "'d' has a row in the matrix, and no column"),
        ([ONE[0], "z,0,1,0", *ONE[2:], *TWO], "line 2: there seems to be a further matrix"),
        (beside(ONE, [TWO[0], "z,1,0,0", *TWO[2:]]), "a further matrix"),
    ],
)
def test_an_actor_on_one_side_only_is_never_dropped(sheet, rows, message):
    with pytest.raises(ValueError, match=message):
        sheet(rows)


@pytest.mark.parametrize(
    "rows",
    [
        ["x", *ONE, "", "y", *TWO],
        ["My study", "x:", *ONE, "Total,1,2,1", "y:", *TWO, "Total,1,1,0"],
        ["x" + ONE[0], *ONE[1:], "y" + TWO[0], *TWO[1:]],
        ["x,,,,,y", *beside(ONE, [""] * 4, TWO)],
    ],
)
def test_several_matrices(sheet, ties, rows):
    assert ties(sheet(rows)[0]) == BOTH


@pytest.mark.parametrize("titles", [("x", "y"), ("", "")])
def test_small_matrices_without_labels(sheet, titles):
    network, _ = sheet([titles[0], "0 1 0", "0 0 1", "1 1 0", titles[1], "0 0 1", "1 0 0", "0 0 0"])
    assert network.layers == (titles if titles[0] else ("1", "2"))
    assert network.summary()["ties"].tolist() == [4, 2]


def test_matrices_without_titles_are_numbered_or_are_waves(sheet):
    assert sheet(ONE + TWO)[0].layers == ("1", "2")
    network, _ = sheet(ONE + TWO, times=[2019, 2021])
    assert (network.n_layers, network.summary()["ties"].tolist()) == (1, [4, 2])
