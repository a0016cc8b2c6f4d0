import csv

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from mnlpm_pymc.files.safe_csv import protect, unprotect, write_csv


def test_formulas_become_text_and_numbers_stay(tmp_path):
    frame = pd.DataFrame(
        {"=a": pd.Categorical(["=1+1", "@x"]), "b": [-1.5, 2], "c": ["-3", "-3+cmd"]},
        pd.MultiIndex.from_tuples([("+p", -1), ("a\rb", 2)], names=["-n", "k"]),
    )
    write_csv(frame, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'-n", "k", "'=a", "b", "c"],
            ["'+p", "-1", "'=1+1", "-1.5", "-3"],
            ["a\rb", "2", "'@x", "2.0", "'-3+cmd"],
        ]


@given(st.text("'=-1a "))
def test_protection_can_be_undone(text):
    assert unprotect(protect(text)) == text
