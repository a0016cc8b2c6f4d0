import pytest


def edges(*pairs):
    return "source,target\n" + "".join(f"{a},{b}\n" for a, b in pairs)


@pytest.mark.parametrize(
    ("pairs", "directed", "count"),
    [(["ab", "bc"], False, 2), (["ab", "ba", "cb", "bc"], False, 2), (["ab", "ba", "bc"], True, 3)],
)
def test_clear_evidence_needs_no_warning(read, pairs, directed, count):
    network = read(edges(*pairs))
    assert (network.directed, len(network.ties)) == (directed, count)


def test_a_hierarchy_is_not_taken_for_undirected_in_silence(read, ties):
    text = edges("ab", "cb", "db")
    with pytest.warns(UserWarning, match="read as undirected.*directed=True"):
        assert not read(text).directed
    assert ties(read(text, directed=True)) == ["a b", "c b", "d b"]
    assert ties(read(text, symmetrize="either")) == ["a b", "b c", "b d"]
    with pytest.raises(ValueError, match="Say which with directed="):
        read(text, symmetrize="mutual")


def test_one_reversed_repeat_does_not_make_a_list_directed_in_silence(read):
    with pytest.warns(UserWarning, match="1 of 59 pairs.*read as directed"):
        read(edges((1, 0), *((0, k) for k in range(1, 60))))


def test_picking_a_layer_does_not_change_its_direction(read):
    assert read("layer,from,to\nx,a,b\nx,b,a\nx,a,c\ny,a,b\n", layers="y").directed


def test_a_full_dyad_list_is_like_a_matrix(read):
    network = read("ego,alter,kin,help\na,b,1,1\nb,a,1,0\na,c,0,0\nc,a,0,1\n")
    assert (network.directed, network.undirected_layers) == (True, ("kin",))


def test_gephi_declares_direction_by_row(read, ties):
    network = read("Source,Target,Type,Id\na,b,Directed,0\nb,c,Undirected,1\n")
    assert ties(network) == ["a b", "b c", "c b"]


def test_arcs_are_never_merged_by_directed_false(read):
    for text in "0 1 0\n0 0 0\n1 0 0\n", "*Vertices 2\n*Arcs\n1 2\n":
        with pytest.raises(ValueError, match="asymmetric.*symmetrize="):
            read(text, directed=False)


def test_a_triangle_of_zeros_is_pointed_out(read):
    with pytest.warns(UserWarning, match="one side of the diagonal"):
        assert read("0 1 1\n0 0 1\n0 0 0\n").directed
