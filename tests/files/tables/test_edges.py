import pytest

WANT = ["x 007 NA", "x NA b c", "y 007 b c"]


@pytest.mark.parametrize(
    "text",
    [
        "layer,source,target\nx,007,NA\nx,NA,b c\ny,007,b c",
        'Survey, May 2020\n\n TO ; Relation ; FROM\nNA; x ;007\n;;\n "b c" ;x;NA\nb c;y;007\n\n',
        "sep=;\nego_id;alter_id;type;weight\n007;NA;x;1,0\nNA;b c;x;1,0\n007;b c;y;1,0\n",
        "Node 1\tNode 2\tKind\n007\tNA\tx\nNA\tb c\tx\n007\tb c\ty\n",
        'Ties from May to June\nfrom  to  layer\n007 NA x\nNA "b c" x\n# later\n007 "b c" y\n',
        "# source, target, layer\n007,NA,x\nNA,b c,x\n007,b c,y\n",
        '"","V1","V2","V3"\n"1","007","NA","x"\n"2","NA","b c","x"\n"3","007","b c","y"\n',
        "007|NA|x\nNA|b c|x\n007|b c|y\n",
        "x,007,NA\nx,NA,b c\ny,007,b c\n",
        "ego,alter,x,y\n007,NA,1,0\nNA,b c,1,0\n007,b c,0,1\n",
        '"from","to","layer"\n"1","007","NA","x"\n"2","NA","b c","x"\n"3","007","b c","y"\n',
        ",from,to,layer,\n0,007,NA,x,\n1,NA,b c,x,\n,from,to,layer,\n2,007,b c,y,\n",
        "from,to,layer\n---,---,---\n007,NA,x\nNA,b c,x\n007,b c,y\n",
    ],
)
def test_one_network_in_many_layouts(read, ties, text):
    assert ties(read(text)) == WANT


def test_any_column_can_be_named(read, ties):
    text = "Title\nwho,whom,how,n\n007,NA,x,1\nNA,b c,x,1\n007,b c,y,1\n"
    assert ties(read(text, source="WHO", target="whom", layer="how", value="n")) == WANT
    assert ties(read(text, source=0, target=1, layer=2, value=False)) == WANT
    with pytest.raises(ValueError, match="source= and target="):
        read(text)
    with pytest.raises(ValueError, match="no column or attribute 'whoo'.*Did you mean 'who'"):
        read(text, source="whoo", target="whom")


def test_a_short_numeric_list_with_a_header_is_no_matrix(read, ties):
    assert ties(read("source,target,weight\n1,2,1\n2,3,1\n")) == ["1 2", "2 3"]


def test_what_networkx_writes_by_default(read, ties):
    assert ties(read("1 2 {}\n2 3 {'weight': 0}\n2 4 {'weight': 1.0}\n")) == ["1 2", "2 4"]
    with pytest.raises(ValueError, match="line 2: expected two actors"):
        read("1 2 {}\n2 3 {'weight': f()}\n")


def test_actors_that_look_like_comments_or_headers(read, ties):
    assert ties(read("#ai,#ml\n#ai,#nlp\n")) == ["#ai #ml", "#ai #nlp"]
    assert ties(read("i,j\ni,k\nj,k\n")) == ["i j", "i k", "j k"]


@pytest.mark.parametrize(
    ("text", "message", "options", "count"),
    [
        ("ann,bob\ncat,dan\n", "header=True or header=False", {"header": False}, 2),
        ("1 2 1\n1 3 1\n2 3 1\n", "format='matrix' or", {"format": "edgelist"}, 3),
        ("1 2 1\n1 3 2\n2 3 2\n2 4 1\n3 4 1\n", "pass layer=2", {"layer": 2}, 5),
        (
            "from,to,type,kind\na,b,p,q\n",
            "Name one with layer=",
            {"layer": "kind", "value": False},
            1,
        ),
        ("from,to,at\na,b,p\na,c,p\na,d,q\nb,c,q\n", "layer='at'", {"layer": False}, 4),
        (
            "from,to,layer,met\na,b,p,1\na,c,p,0\na,d,p,0\nb,c,p,0\n",
            "value='met'",
            {"value": "met"},
            1,
        ),
        ("from,to,kin,work\na,b,1,\na,c,,1\n", "empty cells and no zeros", {"recode": {"": 0}}, 2),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, text, message, options, count):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert len(read(text, **options).ties) == count


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,b,x,y", "4 cells"),
        ("a,b", "2 of 3"),
        (",b,x", "source"),
        ("a,b,", "layer"),
        ('"a,b,x', "quot"),
    ],
)
def test_a_bad_row_is_located(read, row, message):
    with pytest.raises(ValueError, match=f"net.txt, line 5: .*{message}"):
        read(f'from,to,layer\n"two\nlines",b,x\n\n{row}\nc,d,x\ne,f,x\n')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,0\na,c,1\nb,c,1\nb,d,0\n", "0 were read as no tie.*layer=2"),
        ("from,to\na,b\nc,\n", "naming an actor but no tie: 'c'"),
        ("from,to\nAnn,b\nann,b\n", "look alike.*'Ann', 'ann'"),
        ("from,to\n1,2\n1.0,3\n", "look alike.*'1', '1.0'"),
        ("from,to,layer\na,b,Work\na,b,work\n", "different layers"),
        ("from,to\n1,2\n3,4\n5,6\n7,x\n", "Most actors are numbers.*'x'"),
        ("from,to,layer,score\na,b,x,3\n", "ignored the columns 'score'"),
        ("from,layer_from,to,layer_to\na,x,b,x\na,x,a,y\n", "1 link between different layers"),
    ],
)
def test_what_may_be_a_slip_is_reported(read, text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_round_trip_through_pandas(for_all, read, sep):
    @for_all(directed=True)
    def check(network):
        text = network.to_edgelist().to_csv(sep=sep, na_rep="NA")
        assert read(text, actors=network.actors, layers=network.layers, directed=True) == network
