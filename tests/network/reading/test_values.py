import numpy as np
import pytest

from mnlpm_pymc import read_network

CODED = "0 9 11 2\n9 0 10 1\n11 10 0 0\n2 1 0 0\n"


def test_other_values_are_listed_with_their_place(read):
    with pytest.raises(ValueError, match=r"net.txt, line 1: .* has 2, 9, 10, 11\. .*threshold="):
        read(CODED)


def test_recode_comes_before_threshold(read, ties):
    network = read(CODED, recode={9: np.nan, "10": 0, 11: 1}, threshold=0)
    assert (ties(network), ties(network, "unobserved")) == (["1 3", "1 4", "2 4"], ["1 2"])
    assert ties(read(CODED, threshold=10)) == ["1 3"]


def test_zeros_can_be_recoded(ties):
    assert ties(read_network([[0, 1, 0], [1, 0, 1], [0, 1, 0]], recode={0: 1, 1: 0})) == ["0 2"]


def test_words(read, ties):
    text = "source,target,value\na,b,TRUE\na,c,no\nb,c,NA\nb,d,x\n"
    with pytest.raises(ValueError, match="line 5: .*'x'"):
        read(text)
    network = read(text, recode={"X": 1})
    assert (ties(network), ties(network, "unobserved")) == (["a b", "b d"], ["b c"])


def test_only_the_chosen_layers_need_to_be_binary(read, ties):
    assert ties(read("from,to,kin,calls\na,b,1,7\na,c,0,3\n", layers="kin")) == ["a b"]


def test_decimal_marks(read, ties):
    assert ties(read("from;to;weight\na;b;0,5\na;c;1,500\n", threshold=1.2)) == ["a c"]
    assert ties(read("1 2 0,5\n1 3 2,5\n2 3 0,1\n2 4 0,1\n", threshold=1)) == ["1 3"]
    unclear = "from;to;weight\na;b;7\na;c;1,500\n"
    with pytest.raises(ValueError, match="line 3: .*'1,500'.*decimal="):
        read(unclear, threshold=2)
    assert ties(read(unclear, threshold=2, decimal=",")) == ["a b"]
    assert ties(read(unclear, threshold=2, decimal=".")) == ["a b", "a c"]


def test_self_ties_and_duplicates_are_reported(read, ties):
    with pytest.warns(UserWarning, match="dropped 1 self-tie and merged 2 duplicates"):
        network = read("from,to\na,a\na,b\na,b\nb,a\nb,c\n", directed=False)
    assert ties(network) == ["a b", "b c"]


def test_rows_that_contradict_each_other(read):
    with pytest.raises(ValueError, match=r"line 3: \('a', 'b'\) is listed again"):
        read("from,to,value\na,b,1\na,b,0\n")


def test_a_threshold_above_everything(read):
    with pytest.warns(UserWarning, match="no value is above"):
        read("from,to\na,b\n", threshold=1)
