from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import mnlpm_pymc
from mnlpm_pymc import read_network

EDGES = [["from", "to"], [7, "NA"], [7.0, "b"]]


@pytest.fixture
def book(tmp_path):
    def save(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "book.bin")
        return tmp_path / "book.bin"

    return save


def test_a_sheet_per_layer_and_one_of_actors(book, ties):
    matrix = [["Kin"], [], [None, None, "b", 7, "NA"], [None, 7, 0, 0, 0]]
    matrix += [[None, "NA", True, 0, 0], [None, "b", 0, 0, 1]]
    people = [["id", "age"], [7, 3], ["NA", 4], ["b", 5]]
    network = read_network(book(work=EDGES, kin=matrix, Nodes=people))
    assert ties(network) == ["kin NA b", "work 7 NA", "work 7 b"]
    assert network.attributes["age"].tolist() == [3, 4, 5]


def test_a_number_shown_with_leading_zeros_keeps_them(book):
    def pad(book):
        book["work"]["A2"].number_format = book["work"]["A3"].number_format = "000"

    assert read_network(book(pad, work=EDGES), unused=False).actors == ("007", "NA", "b")


def test_sheets_that_are_not_layers(book):
    read_network = partial(mnlpm_pymc.read_network, unused=False)
    with pytest.warns(UserWarning, match="'info', which look like notes"):
        assert read_network(book(info=[["Collected in May"]], work=EDGES)).layers == ("work",)
    path = book(work=EDGES, codes=[["a", "b", "c"], ["d", "e", "f"]])
    with pytest.raises(ValueError, match="sheet 'codes', row 1.*sheets="):
        read_network(path)
    assert read_network(path, sheets="work") == read_network(path, layers=["work"])
    path = book(lambda book: setattr(book["old"], "sheet_state", "hidden"), work=EDGES, old=EDGES)
    with pytest.warns(UserWarning, match="'old' is hidden"):
        assert read_network(path).layers == ("work",)


def test_damage(book, read):
    with pytest.raises(ValueError, match="formula in B2 has no saved result"):
        read_network(book(work=[["from", "to"], ["a", "=A2"]]))
    with pytest.raises(ValueError, match="cannot be read as an archive or a workbook"):
        read(book(work=EDGES).read_bytes()[:500])


def test_the_old_format(ties):
    network = read_network(Path(__file__).parents[1] / "two_sheets.xls")
    assert ties(network) == ["kin 007 3", "work 007 NA", "work NA 3"]


def test_round_trip_through_pandas(for_all, tmp_path):
    @for_all(declared=False, labels=["007", "7", "NA", "Zoë", "a,b", "1.50"])
    def check(network):
        with pd.ExcelWriter(tmp_path / "n.xlsx") as writer:
            for name, layer in zip(network.layers, network.to_array(), strict=True):
                frame = pd.DataFrame(layer, network.actors, network.actors)
                frame.to_excel(writer, sheet_name=name, na_rep="NA")
        assert read_network(tmp_path / "n.xlsx") == network
