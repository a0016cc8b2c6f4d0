import pytest


@pytest.mark.parametrize(
    ("header", "arc", "edge"),
    [
        ("Source,Cible,Type,Poids", "Orienté", "Non orienté"),
        ("Origen,Destino,Tipo,Peso", "Dirigida", "No dirigida"),
        ("Origem,Destino,Tipo,Peso", "Dirigido", "Não dirigido"),
        ("Quelle,Ziel,Typ,Gewicht", "Gerichtet", "Ungerichtet"),
        ("Источник,Цель,Тип,Вес", "Ориентированное", "Неориентированное"),
        ("源,目标,类型,权重", "有向", "无向"),
    ],
)
def test_gephi_in_other_languages(read, header, arc, edge):
    for word in arc, edge:
        network = read(f"{header}\na,b,{word},2\nb,c,{word},3\n", family="count")
        assert (network.layers, network.values.tolist()) == (("net",), [2, 3])
        assert network.directed == (word == arc)


@pytest.mark.parametrize("header", ["", "subject,predicate,object\n", "head,relation,tail\n"])
def test_triples(read, ties, header):
    network = read(header + "a,likes,b\nb,likes,c\nc,helps,a\n", directed=True)
    assert ties(network) == ["helps c a", "likes a b", "likes b c"]


def test_sif(file, told, ties):
    network, _ = told(file("a likes b c\nb helps c\nd\n", "net.sif"))
    assert (ties(network), network.n_actors) == (["helps b c", "likes a b", "likes a c"], 4)


CONTACTS = "20 1 2 x x\n40 1 2 x x\n160 2 3 x y\n180 3 4 y y\n220 1 4 x y\n"


def test_contacts_are_pooled_counted_or_binned(file, told):
    network, said = told(file(CONTACTS), family="count")
    assert (network.values.tolist(), "time stamps" in said) == ([2, 1, 1, 1], True)
    assert network.attributes["group"].tolist() == [*"xxyy"]
    waves, _ = told(file(CONTACTS), time=0, period=100, family="count")
    assert (waves.times, waves.summary()["ties"].tolist()) == ((0, 100, 200), [1, 2, 1])


def test_contacts_with_a_header(file, told, advice):
    path = file("t i j Ci Cj\n" + CONTACTS)
    with pytest.raises(ValueError, match="'t' seems to say when") as error:
        told(path)
    assert told(path, **advice(error.value, "time"), period=100)[0].n_times == 3
    pooled, _ = told(path, **advice(error.value, "value"))
    assert pooled == told(file(CONTACTS))[0]


@pytest.mark.parametrize("layers", [(1990, 1995, 2000, 2005), (11, 12, 13, 14)])
def test_years_and_numbers_in_the_first_column_stay_layers(read, layers):
    text = "".join(f"{layer} {k + 1} {k + 2}\n" for k, layer in enumerate(layers))
    assert read(text + f"{layers[0]} 1 5\n").layers == tuple(map(str, layers))


def test_a_row_for_each_pair_and_year(file, told, advice):
    path = file("state_a,state_b,year,ally,trade\n1,2,1990,1,0\n2,3,1990,0,1\n1,2,1991,1,1\n")
    with pytest.raises(ValueError, match="a row for each pair and 'year'") as error:
        told(path)
    waves, _ = told(path, **advice(error.value, "time"))
    assert (waves.layers, waves.times, len(waves.ties)) == (("ally", "trade"), (1990, 1991), 4)
    assert told(path, layer="year")[0] == told(path, **advice(error.value, "layer"))[0]


@pytest.mark.parametrize(
    ("kind", "directed", "n_actors"), [("asym", True, 3), ("sym", False, 3), ("bip", False, 4)]
)
def test_konect(file, told, kind, directed, n_actors):
    path = file(f"% {kind} positive\n% 3 3 3\n1 2 4 1000\n2 3 1 2000\n1 3 1 2000\n")
    network, said = told(path, family="count")
    assert (network.directed, network.n_actors) == (directed, n_actors)
    assert (network.values.tolist(), "time=3" in said) == ([4, 1, 1], True)
    assert told(path, family="count", time=3)[0].times == (1000, 2000)


@pytest.mark.parametrize("ends", ["exporter,importer", "iso_o,iso_d", "donor,recipient"])
def test_the_ends_of_flows_between_countries(read, ends):
    text = f"year,{ends},aid,trade\n1,a,b,1,0\n1,b,c,0,1\n2,b,a,1,1\n"
    network = read(text, time="year", directed=True)
    assert network.to_edgelist().to_numpy().tolist() == [
        *(["aid", 1, "a", "b"], ["aid", 2, "b", "a"]),
        *(["trade", 1, "b", "c"], ["trade", 2, "b", "a"]),
    ]


def test_the_first_name_of_a_header_that_is_a_comment(read):
    network = read("# timestamp,user_a,user_b\n0,1,2\n300,2,3\n", time="timestamp", period=300)
    assert (network.n_times, network.n_actors) == (2, 3)
