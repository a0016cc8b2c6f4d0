"""Input that is nested more deeply than a recursive parser can follow."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork

DEPTH = 30_000
LISTS = "[" * DEPTH + "]" * DEPTH
ELEMENTS = "<x>" * DEPTH + "</x>" * DEPTH
GRAPHML = '<graphml><graph><node id="a"/><node id="b"/>{}</graph></graphml>'
GML = 'graph [ node [ id "a" ] node [ id "b" ] {} ]'
TOO_DEEP = {
    "GraphML": (GRAPHML.format(f'<data key="mnlpm_layers">{LISTS}</data>'), ": mnlpm_layers"),
    "GML": (GML.format(f'mnlpm_layers "{LISTS}"'), ": mnlpm_layers"),
    "R": ("A\n2\n262912\n131840\n" + "19\n1\n" * DEPTH + "254\n", ""),
    "brackets": (f"a b {{}}\na c {{'x': {LISTS}}}", ", line 2,"),
    "signs": (f"a b {{'x': {'-' * DEPTH}1}}", ", line 1,"),
    "a long first line": (f"a b {{'x': {'1 + ' * DEPTH}1}}", ", line 1,"),
}


@pytest.mark.parametrize(("text", "place"), TOO_DEEP.values(), ids=list(TOO_DEEP))
def test_a_deep_file_is_refused_as_such(read, text, place):
    with pytest.raises(ValueError, match=f"net.txt{place} is nested too deeply"):
        read(text)


@pytest.mark.parametrize("depth", [1, 70])
def test_lists_are_no_weight(read, depth):
    with pytest.raises(ValueError, match=r"line 1: .*not binary.*'\["):
        read(f"a b {{'weight': {'[' * depth}1{']' * depth}}}", threshold=0, directed=True)


def test_depth_in_what_is_left_out_does_no_harm(read):
    for text in GRAPHML.format(ELEMENTS), GML.format("x [ " * DEPTH + "] " * DEPTH):
        assert read(text).actors == ("a", "b")
    book, flat, deep = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ["from", "to"], ["a", "b"]:
        book.active.append(row)
    book.save(flat)
    with zipfile.ZipFile(flat) as old, zipfile.ZipFile(deep, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row>", f"</row>{ELEMENTS}".encode()))
    assert len(deep.getvalue()) > len(ELEMENTS)
    assert read(deep.getvalue()).actors == ("a", "b")


def test_deep_attributes_are_refused():
    deep = []
    for _ in range(DEPTH):
        deep = [deep]
    with pytest.raises(ValueError, match="Attribute 'x' is nested too deeply"):
        MultilayerNetwork(np.zeros((2, 2)), attributes={"x": pd.Series([deep, 1], dtype=object)})
    stored = MultilayerNetwork(np.zeros((2, 2))).to_dict()
    stored["attributes"] = [{"name": "x", "dtype": "object", "values": [deep, 1]}]
    with pytest.raises(ValueError, match="stored network is nested too deeply"):
        MultilayerNetwork.from_dict(stored)
