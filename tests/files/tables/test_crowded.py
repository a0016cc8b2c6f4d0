import pytest


def test_names_are_split_only_if_they_also_stand_alone(file, told, ties, advice):
    path = file('from,to\na,"b, c"\nb,c\n')
    network, said = told(path)
    assert ties(network) == ["a b", "a c", "b c"]
    assert told(path, **advice(said, "cell_sep")) == (network, "")
    assert told(path, cell_sep=False)[0].actors == ("a", "b", "b, c", "c")
    assert told(file('from,to\nAl,"Lee, Bo"\nAl,Cy\n'))[0].actors == ("Al", "Cy", "Lee, Bo")
    path = file("from,to\na,x; y\nb,z\n")
    assert ties(told(path, **advice(told(path)[1], "cell_sep"))[0]) == ["a x", "a y", "b z"]


def test_a_layer_may_have_a_comma_in_its_name(read):
    assert read('from,to,layer\na,b,kin\na,c,"kin, close"\n').layers == ("kin", "kin, close")


def test_na_as_a_target(file, told, advice):
    path = file("from,to\nDE,NA\nDE,ZA\n")
    network, said = told(path)
    assert network.actors == ("DE", "NA", "ZA")
    assert told(path, unused=False) == told(path, actors=network.actors) == (network, "")
    assert told(path, **advice(said, "unused"))[0].actors == ("DE", "ZA")


@pytest.mark.parametrize(
    ("text", "actors"),
    [
        ("from,to\n1,2\n3,NA\n", "123"),
        ("from,to,weight\n1,2,1\n3,-9,1\n", "123"),
        ("ego,alter\n1,2\n3,0\n3,0\n", "123"),
        ("ego,alter\n1,0\n2,0\n", "012"),
        ("from,to\n-1,-2\n3,-9\n", ["-1", "-2", "-9", "3"]),
    ],
)
def test_codes_among_numbers(file, told, text, actors):
    assert told(file(text))[0].actors == tuple(actors)
