import pandas as pd
import pytest

from mnlpm_pymc.network.reading.lookalikes import near_duplicates

FRIENDS = {"source": "id", "nominations": {"friend": "f*"}}
TEXT = "id,f1,f2\na,b,x\nb,a,x\nc,y,a\n"


def test_outsiders_are_kept_or_dropped_and_counted(file, told, ties, advice):
    kept, said = told(file(TEXT), **FRIENDS)
    assert "2 people named 3 times did not respond ('x', 'y'). They were kept" in said
    assert ties(kept) == ["a b", "a x", "b a", "b x", "c a", "c y"]
    assert ties(kept, "unobserved") == [f"{i} {j}" for i in "xy" for j in "abcxy" if i != j]
    dropped, said = told(file(TEXT), **FRIENDS, **advice(said, "outsiders"))
    assert "2 people named 3 times did not respond ('x', 'y'). They were dropped" in said
    assert (dropped.actors, ties(dropped)) == (("a", "b", "c"), ["a b", "b a", "c a"])
    assert len(dropped.unobserved) == 0


def test_a_roster_adds_those_whom_nobody_named(file, told, ties):
    roster = file("id,age\nz,1\nc,2\nb,3\na,4\nx,5\n", "roster.csv")
    with pytest.raises(ValueError, match="missing from actors=: 'y'"):
        told(file(TEXT), **FRIENDS, actors=roster)
    network, said = told(file(TEXT.replace("y", "")), **FRIENDS, actors=roster)
    assert {pair[0] for pair in ties(network, "unobserved")} == {"x", "z"}
    assert "1 person only in the table of actors" in said
    network, _ = told(file(TEXT), **FRIENDS, actors=roster, outsiders="drop")
    assert network.attributes["age"].to_dict() == {"c": 2, "b": 3, "a": 4}


def test_cells_hold_ids_or_the_names_in_another_column(file, told, ties):
    network, said = told(file("id,name,f1,f2\n1,Al,Bo,3\n2,Bo,Al,Di\n3,Cy,2,\n"), **FRIENDS)
    assert ties(network) == ["1 2", "1 3", "2 1", "2 Di", "3 2"]
    assert "matched 2 names by the column 'name'" in said
    roster = pd.DataFrame({"id": ["1", "2", "3"], "Name": ["Al", "Bo", "Cy"]})
    network, _ = told(file("id,f1\n1,Bo; Cy\n2,Al\n"), **FRIENDS, actors=roster)
    assert ties(network) == ["1 2", "1 3", "2 1"]


def test_a_name_that_two_people_have_is_settled_only_by_their_groups(file, told, ties):
    path = file("id,name,class,f\n1,Al,x,Bo\n2,Bo,x,Al\n3,Al,y,Cy\n4,Cy,y,Al\n")
    with pytest.raises(ValueError, match="'Al', which is the 'name' of both '1' and '3'"):
        told(path, **FRIENDS)
    assert ties(told(path, **FRIENDS, within="class")[0]) == ["1 2", "2 1", "3 4", "4 3"]


@pytest.mark.parametrize(
    "slip", ["zoë lee", "Zoe Lee", "Lee Zoë", "Zoë Le", "Zeo Lee", "Zoë  Lea", "Zoë", "Zoë L."]
)
def test_near_duplicates_are_pointed_out_and_not_merged(file, told, slip):
    path = file(f"id,f\nZoë Lee,Bram\nBram,{slip}\n")
    network, said = told(path, **FRIENDS)
    assert network.actors == ("Zoë Lee", "Bram", slip)
    assert f"not merged: ('Zoë Lee', {slip!r})" in said
    assert "not merged" in told(path, **FRIENDS, outsiders="drop")[1]


def test_what_is_no_near_duplicate():
    people = [("a", x) for x in ("P01", "12", "Anna", "Anne", "1-2")]
    assert near_duplicates(people, [("a", "P02"), ("a", "13"), ("b", "Ana"), ("a", "2-1")]) == []
    assert near_duplicates(people, [("a", "012"), ("a", "p1")]) == [("12", "012"), ("P01", "p1")]
