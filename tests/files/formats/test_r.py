from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import rdata

from mnlpm_pymc import read_network
from mnlpm_pymc.files.formats import r_tree
from mnlpm_pymc.notices import NetworkWarning

TEST_FILES = Path(__file__).parents[1]
CYCLE = np.roll(np.eye(3), 1, 1)


# R's text serialisation, so that these files do not depend on the parser's own writer.
def vector(kind, values, **attributes):
    body = f"{kind + 512 * bool(attributes)}\n{len(values)}\n" + "".join(values)
    return body + pairs(attributes) * bool(attributes)


def pairs(items):
    return "".join(f"1026\n1\n{text(name)}{value}" for name, value in items.items()) + "254\n"


def text(word):
    return f"262153\n{len(word)}\n{word}\n"


def strings(*words):
    return vector(16, [text(word) for word in words])


def integers(values, **attributes):
    return vector(13, ["NA\n" if x != x else f"{int(x)}\n" for x in values], **attributes)


def array(values, *dimnames, **attributes):
    names = {"dimnames": vector(19, dimnames, **attributes)} if dimnames else {}
    return integers(values.ravel("F"), dim=integers(values.shape), **names)


@pytest.fixture
def read_r(read):
    return lambda body, **options: read(f"A\n2\n262912\n131840\n{body}", **options)


def test_an_array_with_names_and_a_missing_value(read_r, ties):
    values = np.stack([CYCLE, CYCLE * 0], axis=2)
    values[0, 1, 1] = np.nan
    people = strings("a", "007", "c")
    network = read_r(array(values, people, people, strings("x", "y")))
    assert ties(network) == ["x 007 c", "x a 007", "x c a"]
    assert ties(network, "unobserved") == ["y a 007"]


def test_a_table_whose_axes_have_blank_names_and_different_orders(read_r, ties):
    body = array(CYCLE[:, [2, 0, 1]], strings(*"abc"), strings(*"cab"), names=strings("", ""))
    assert ties(read_r(body)) == ["a b", "b c", "c a"]


def test_where_the_layers_are_in_a_cube(read_r):
    cube = np.array([CYCLE, CYCLE.T, CYCLE + CYCLE.T])
    for values in cube, cube.transpose(1, 2, 0):
        assert np.array_equal(read_r(array(values)).to_array(), cube)
    with pytest.raises(ValueError, match="layer=0 for"):
        read_r(array(cube * 0))
    assert read_r(array(cube * 0), layer=2).n_layers == 3


def test_a_sparse_symmetric_matrix(read_r, ties):
    slots = {"i": integers([0]), "p": integers([0, 0, 0, 1]), "Dim": integers([3, 3])}
    slots |= {"Dimnames": vector(19, ["254\n", strings(*"abc")]), "uplo": strings("U")}
    assert ties(read_r("66329\n" + pairs(slots | {"class": strings("nsCMatrix")}))) == ["a c"]


def test_lists_and_workspaces(tmp_path, ties):
    path = tmp_path / "n"
    rdata.write_rds(path, {"x": CYCLE, "y": CYCLE.T})
    assert read_network(path).layers == ("x", "y")
    rdata.write_rda(path, {"waves": [CYCLE, CYCLE.T], "age": np.arange(3.0)})
    with pytest.warns(UserWarning, match="left out 'age'"):
        assert np.array_equal(read_network(path).to_array(), [CYCLE, CYCLE.T])
    assert read_network(path, objects="waves").layers == ("1", "2")
    rdata.write_rds(path, pd.DataFrame({"from": [1, 2], "to": [2, 3]}))
    assert ties(read_network(path)) == ["1 2", "2 3"]


def test_a_matrix_whose_rows_and_columns_differ_has_two_modes(read_r):
    visits = np.arange(12).reshape(2, 3, 2)
    network = read_r(
        array(visits, strings("a", "b"), strings(*"xyz"), strings("p", "q")), family="count"
    )
    assert (network.sources, network.targets, network.layers) == (("a", "b"), (*"xyz",), ("p", "q"))
    np.testing.assert_array_equal(network.to_array(), visits.transpose(2, 0, 1))
    assert read_r(array(np.eye(2), strings("a", "b"), strings("x", "y"))).n_actors == 4
    assert read_r(array(CYCLE), bipartite=True).n_actors == 6


def test_errors(read_r):
    with pytest.raises(ValueError, match="no matrix"):
        read_r(array(np.zeros((2, 3))), bipartite=False)
    with pytest.raises(ValueError, match="cannot be read as an R file"):
        read_r(array(CYCLE)[:20])


def test_round_trip(for_all, read_r):
    @for_all(declared=False, labels=["007", "7", "NA", "a,b", "V1"])
    def check(network):
        people = strings(*network.actors)
        layers = [array(layer, people, people) for layer in network.to_array()]
        assert read_r(vector(19, layers, names=strings(*network.layers))) == network


@pytest.mark.parametrize("columns", [2, 3])
def test_a_matrix_of_numbered_ends_is_not_taken_for_two_modes(read_r, ties, advice, columns):
    body = array(np.array([[1, 2, 1], [2, 1, 1], [2, 3, 1], [4, 1, 1]])[:, :columns])
    with pytest.raises(ValueError, match="numbers of actors") as error:
        read_r(body)
    assert ties(read_r(body, **advice(error.value, "format"))) == ["1 2", "2 1", "2 3", "4 1"]
    assert read_r(body, bipartite=True, family="count").n_actors == 4 + columns


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 0, 1), (2, 3, 1, 0)])
@pytest.mark.parametrize("n_times", [2, 3, 4])
def test_an_array_of_layers_and_waves_keeps_its_names(read_r, order, n_times):
    values = (np.random.default_rng(0).random((2, n_times, 4, 4)) < 0.5) * (1 - np.eye(4))
    times = [2001 + t for t in range(n_times)]
    names = [strings("x", "y"), strings(*map(str, times)), *[strings(*"abcd")] * 2]
    network = read_r(array(values.transpose(order), *(names[k] for k in order)), times=times)
    assert (network.layers, network.actors) == (("x", "y"), (*"abcd",))
    np.testing.assert_array_equal(network.to_array(), values)


def test_an_array_whose_layers_and_waves_cannot_be_told_apart(read_r):
    with pytest.raises(ValueError, match="either of its last two axes"):
        read_r(array(np.zeros((4, 4, 2, 2))), times=[1, 2])


def test_lists_of_lists_as_waves(tmp_path, advice):
    path, waves = tmp_path / "n", np.array([CYCLE, CYCLE.T, 0 * CYCLE])
    values = np.array([waves, waves[::-1]])
    by_wave = {f"w{t}": {"x": values[0, t], "y": values[1, t]} for t in range(3)}
    for lists in by_wave, {"x": list(values[0]), "y": list(values[1])}:
        rdata.write_rds(path, lists)
        network = read_network(path, times=[2001, 2002, 2004], present=False)
        assert (network.layers, network.times) == (("x", "y"), (2001, 2002, 2004))
        np.testing.assert_array_equal(network.to_array(), values)
    rdata.write_rds(path, {name: by_wave[name] for name in ("w0", "w1")})
    with pytest.raises(ValueError, match="waves could be") as error:
        read_network(path, times=[1, 2])
    network = read_network(path, present=False, **advice(error.value, "times"))
    np.testing.assert_array_equal(network.to_array(), values[:, :2])


def frame(n_rows, **columns):
    about = {"class": strings("data.frame"), "row.names": integers([np.nan, -n_rows])}
    return vector(19 + 256, list(columns.values()), names=strings(*columns), **about)


def test_a_data_frame_with_a_list_in_each_cell(read_r, ties):
    friends = vector(19, [strings("b", "c"), strings("a"), strings("a")])
    network = read_r(frame(3, id=strings(*"abc"), f=friends), source="id", nominations="f")
    assert ties(network) == ["a b", "a c", "b a", "c a"]


def test_a_data_frame_with_a_graph_in_each_row(read_r, ties):
    def graph(source, target):
        ends = [integers([x]) for x in (3, 1, source, target)]
        slots = [*ends, *["254\n"] * 4, vector(19, [vector(19, [])] * 4)]
        return vector(19 + 256, slots, **{"class": strings("igraph")})

    body = frame(2, kind=strings("x", "y"), net=vector(19, [graph(0, 1), graph(2, 1)]))
    assert ties(read_r(body)) == ["x 1 2", "y 3 2"]


def test_the_installed_rdata_has_the_tree_that_is_edited():
    assert r_tree.is_editable()


@pytest.fixture(params=["edits fail", "edits do nothing"])
def change_tree(request, monkeypatch):
    """Call it to give rdata's parse tree another shape, while ``read_rds`` works as documented."""
    parse, convert = rdata.parser.parse_data, rdata.conversion.convert

    def parse_otherwise(content, **options):
        parsed = parse(content, **options)
        if request.param == "edits fail":
            return SimpleNamespace(hidden=parsed)
        return SimpleNamespace(hidden=parsed, object=object(), extra=parsed.extra)

    def convert_otherwise(parsed, *args, **options):
        return convert(parsed.hidden, *args, **options)

    def change():
        monkeypatch.setattr(rdata.parser, "parse_data", parse_otherwise)
        monkeypatch.setattr(rdata.conversion, "convert", convert_otherwise)
        r_tree.is_editable.cache_clear()

    yield change
    r_tree.is_editable.cache_clear()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("small/edges.rda", {}),
        ("small/igraph.rda", {}),
        ("small/statnet.rda", {}),
        ("small/r_nodes_and_edges.rda", {}),
        ("from_r/objects.rda", {"objects": "n", "threshold": 0}),
    ],
)
def test_the_fallback_reads_graphs_and_tables_the_same(change_tree, told, name, options):
    usual, said = told(TEST_FILES / name, **options)
    assert "version of rdata" not in said
    change_tree()
    network, said = told(TEST_FILES / name, **options)
    assert network == usual
    assert "version of rdata" in said


def test_the_fallback_warns_of_list_members_that_it_cannot_see(change_tree, read_r):
    body = vector(19, [array(CYCLE), array(CYCLE.T)], names=strings("x", "x"))
    assert read_r(body).layers == ("x", "x 2")
    change_tree()
    with pytest.warns(NetworkWarning, match="share a name or have none may be lost"):
        assert read_r(body).layers == ("x",)


def test_the_fallback_takes_no_layer_from_an_environment(change_tree, read_r):
    environment = "4\n0\n253\n254\n" + vector(19, [pairs({"y": array(CYCLE.T)})]) + "254\n"
    body = vector(19, [array(CYCLE), environment], names=strings("x", "code"))
    change_tree()
    with (
        pytest.warns(NetworkWarning, match="version of rdata"),
        pytest.warns(NetworkWarning, match="left out 'code'"),
    ):
        assert read_r(body).layers == ("x",)


def test_the_fallback_refuses_what_it_would_spoil(change_tree, read_r):
    people = strings(*"abc")
    about = {"class": strings("data.frame"), "row.names": integers([np.nan, -3])}
    twin_columns = vector(19 + 256, [people, strings(*"bca")], names=strings("id", "id"), **about)
    blank_axes = array(CYCLE, people, people, names=strings("", ""))
    slots = {"i": integers([0]), "p": integers([0, 0, 0, 1]), "Dim": integers([3, 3])}
    slots["Dimnames"] = vector(19, [people, people], names=strings("ego", "alt"))
    named_axes = "66329\n" + pairs(slots | {"class": strings("ngCMatrix")})
    change_tree()
    for body in twin_columns, blank_axes, named_axes, array(CYCLE)[:20]:
        with pytest.raises(ValueError, match="cannot be read as an R file"):
            read_r(body)


def haven(values, labels, kinds=("haven_labelled", "vctrs_vctr", "integer")):
    codes = integers(list(labels), names=strings(*labels.values()))
    cells = [f"{x}\n" for x in values]
    return vector(13 + 256, cells, labels=codes, **{"class": strings(*kinds)})


@pytest.mark.parametrize("kinds", [("haven_labelled", "vctrs_vctr"), ("labelled",)])
def test_havens_value_labels(read_r, ties, kinds):
    people = {1: "Ann", 2: "Bo", 3: "Cy"}
    ends = {"from": haven([1, 2], people, kinds), "to": haven([2, 3], people, kinds)}
    body = frame(2, **ends, layer=haven([2, 1], {1: "work", 2: "kin"}, kinds))
    assert ties(read_r(body)) == ["kin Ann Bo", "work Bo Cy"]


def test_named_arrays_and_vectors_in_a_study(read_r):
    people = strings(*"abc")
    dyads = array(np.stack([CYCLE, 5 * CYCLE.T], axis=2), people, people, strings("war", "km"))
    nodes = array(np.array([[3, 30], [2, 20], [1, 10]]), strings(*"cba"), strings("pop", "gdp"))
    members = [dyads, nodes, haven([2, 1, 2], {1: "f", 2: "m"})]
    body = vector(19, members, names=strings("dyadvars", "nodevars", "sex"))
    network = read_r(body, layers="war")
    assert network.attributes.to_dict("list") == {
        "pop": [1, 2, 3],
        "gdp": [10, 20, 30],
        "sex": [*"mfm"],
    }
    np.testing.assert_array_equal(network.pair_attributes["km"], 5 * CYCLE.T)


def test_long_columns_of_text_are_read_as_rdata_reads_them(tmp_path, monkeypatch):
    names = np.array(["Zoë", "NA", "李", *(f"p{k}" for k in range(300))], object)
    edges = pd.DataFrame({"from": names[:-1], "to": names[1:]})
    nodes = pd.DataFrame({"name": names, "job": np.resize(np.array(["x", None, "NA"]), len(names))})
    rdata.write_rda(tmp_path / "n", {"edges": edges.astype(object), "nodes": nodes.astype(object)})
    assert r_tree._quick_classes() is not None
    quick = read_network(tmp_path / "n", directed=True)
    monkeypatch.setattr(r_tree, "_quick_classes", lambda: None)
    assert quick == read_network(tmp_path / "n", directed=True)
    assert (quick.actors, quick.attributes["job"].isna().sum()) == (tuple(names), 101)


def test_the_spells_of_a_network_dynamic(file, told, followed):
    def named(**members):
        return vector(19, list(members.values()), names=strings(*members))

    def active(*spells):
        cells = [f"{x}\n".replace("inf", "Inf") for x in np.ravel(spells, "F")]
        return named(active=vector(14, cells, dim=integers([len(spells), 2])))

    def edge(tail, head, *spells):
        return named(outl=integers([tail]), inl=integers([head]), atl=active(*spells))

    never, always = (np.inf, np.inf), (-np.inf, np.inf)
    members = {
        "mel": vector(19, [edge(1, 2, (0, 2), (3, 4)), edge(2, 3, (1, np.inf)), edge(3, 1, never)]),
        "gal": named(n=integers([4]), directed=integers([1])),
        "val": vector(19, [active(always), active(always), active((1, 3)), active(never)]),
    }
    kinds = {"class": strings("networkDynamic", "network")}
    body = vector(19 + 256, list(members.values()), names=strings(*members), **kinds)
    path = file(f"A\n2\n262912\n131840\n{body}")
    assert "pools 3 edges" in told(path)[1]
    network = followed(path)
    assert network.ties[:, 1:].tolist() == [[0, 0, 1], [1, 0, 1], [1, 1, 2], [2, 1, 2], [3, 0, 1]]
    assert network.present[0].sum(axis=0).tolist() == [5, 5, 2, 0]
