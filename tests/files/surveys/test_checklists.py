import numpy as np
import pandas as pd
import pytest

NAMES = ["Ann Lee", "Anna Li", "Bo Chan", "Cy Diaz", "Di Ek", "Ed Fox"]
FRIENDS = {"source": "name", "nominations": {"friend": "friend*"}}


@pytest.fixture
def truth():
    """(layer, source, target), in which everybody names somebody."""
    ties = (np.random.default_rng(0).random((2, 6, 6)) < 0.3) | np.roll(np.eye(6, dtype=bool), 1, 1)
    return ties * (1 - np.eye(6, dtype=int))


def form(values, heading="{} [{}]", people=NAMES, marks=None):
    table = {"name": people, "age": range(30, 36)}
    for question, matrix in zip(("friend", "advice"), values, strict=False):
        for k, (person, column) in enumerate(zip(people, matrix.T, strict=True)):
            cells = [x if marks is None else marks[x] for x in column]
            table[heading.format(question, person)] = [*cells[:k], None, *cells[k + 1 :]]
    return pd.DataFrame(table)


@pytest.mark.parametrize(
    "marks", [(0, 1), ("", 1), ("", "x"), ("No", "Yes"), ("Unchecked", "Checked"), (False, True)]
)
@pytest.mark.parametrize(
    ("heading", "people"),
    [("{} [{}]", NAMES), ("{}_{}", range(101, 107)), ("{}{:02}", range(1, 7)), ("{}? - {}", NAMES)],
)
def test_the_call_that_is_shown_reads_the_ticks(truth, file, told, advice, marks, heading, people):
    table = form(truth, heading, people, marks)
    for data in table, file(table.to_csv(index=False)):
        with pytest.raises(ValueError, match="looks like a survey") as error:
            told(data)
        network, said = told(data, **advice(error.value, "source"))
        assert (network.layers, network.max_choices, said) == (("friend", "advice"), {}, "")
        assert ([*map(str, network.actors)], [*network.attributes]) == (
            [*map(str, people)],
            ["age"],
        )
        np.testing.assert_array_equal(network.to_array(), truth)


def test_stata_respells_the_names_and_labels_the_codes(truth, tmp_path, told):
    table = form(2 - truth[:1], "{}_{}").rename(columns=lambda x: x.lower().replace(" ", "_"))
    labels = dict.fromkeys(table.columns[2:], {1: "yes", 2: "no"})
    table.to_stata(tmp_path / "s.dta", write_index=False, value_labels=labels)
    network, _ = told(tmp_path / "s.dta", **FRIENDS)
    assert list(network.actors) == NAMES
    np.testing.assert_array_equal(network.to_array(), truth[:1])


@pytest.mark.parametrize("people", [NAMES, range(1, 7)])
def test_ratings_are_kept_cut_or_recoded(truth, told, advice, people):
    ratings = (1 + truth[:1] * np.random.default_rng(1).integers(1, 3, (6, 6))) * (1 - np.eye(6))
    table = form(ratings, people=people)
    with pytest.raises(ValueError, match="not binary") as error:
        told(table, **FRIENDS)
    kept = told(table, **FRIENDS, **advice(error.value, "family"))[0]
    np.testing.assert_array_equal(kept.to_array(), ratings)
    for meaning in {"threshold": 1}, {"recode": {1: 0, 2: 1, 3: 1}}:
        np.testing.assert_array_equal(told(table, **FRIENDS, **meaning)[0].to_array(), truth[:1])


def test_names_beside_ratings_are_never_cut_away(truth, told):
    table = form(3 * truth[:1]).assign(boss=["Ed Fox"] * 5 + ["Di Ek"])
    options = FRIENDS | {"nominations": ["friend*", "boss"]}
    with pytest.raises(ValueError, match="each name in 'boss' counts as 1.*family="):
        told(table, **options, threshold=1)
    network, _ = told(table, **options, family={"friend": "ordinal"})
    assert network.summary()["ties"].tolist() == [truth[0].sum(), 6]


def test_what_was_not_asked_or_not_answered_is_unobserved(truth, told, advice):
    table, wanted = form(truth[:1]), truth[:1].astype(float)
    table.iloc[1, 2:] = table.iloc[2, 2] = np.nan
    table = table.drop(index=5, columns="friend [Di Ek]")
    wanted[0, [1, 5]] = wanted[0, 2, 0] = wanted[0, :, 4] = np.nan
    np.fill_diagonal(wanted[0], 0)
    network, said = told(table, **FRIENDS)
    np.testing.assert_array_equal(network.to_array(), wanted)
    for words in "about 'Di Ek'", "1 empty cell", "skipping the question: 1", "1 person named":
        assert words in said
    assert not told(table, **FRIENDS, **advice(said, "blank"))[0].to_array()[0, 1].any()
    assert told(table, **FRIENDS, outsiders="drop")[0].n_actors == 5


def test_classes_of_two_sizes_share_the_columns(truth, told):
    large, small = (form(own[None], "{}{}", range(1, 7)) for own in truth)
    small = small.iloc[:4, :6]
    table = pd.concat([large.assign(room="a"), small.assign(room="b")])
    network, said = told(table, **FRIENDS, within="room")
    assert (network.n_actors, said) == (10, "")
    np.testing.assert_array_equal(network.to_array()[0, :6, :6], truth[0])
    np.testing.assert_array_equal(network.to_array()[0, 6:, 6:], truth[1, :4, :4])


def test_respondents_with_ids_and_columns_with_names(truth, told):
    table = form(truth[:1]).assign(id=range(11, 17))
    network, _ = told(table, **FRIENDS | {"source": "id"})
    np.testing.assert_array_equal(network.to_array(), truth[:1])


def test_ticks_about_nobody_do_not_become_actors(truth, told):
    table = form(truth[:1], "{}{}", range(6), ("No", "Yes")).assign(name=NAMES)
    with pytest.raises(ValueError, match="only 'No', 'Yes'.*as in 'friend Ann Lee'"):
        told(table, **FRIENDS)
    table.columns = ["name", "age", *(f"friend {name}" for name in NAMES)]
    np.testing.assert_array_equal(told(table, **FRIENDS)[0].to_array(), truth[:1])


def test_slots_for_the_whole_class_stay_slots(told):
    ranks = [[k, *np.roll(np.arange(1, 6), -k)[:3], 0] for k in range(1, 6)]
    table = pd.DataFrame(ranks, columns=["name", *(f"friend{k}" for k in range(1, 5))])
    network, _ = told(table, **FRIENDS)
    assert (len(network.ties), network.max_choices) == (15, {"friend": 4})


def test_a_code_for_no_answer_is_unobserved(truth, told):
    table, wanted = form(truth[:1]), truth[:1].astype(float)
    table.iloc[2, 2], wanted[0, 2, 0] = -9, np.nan
    with pytest.raises(ValueError, match="not binary.*-9"):
        told(table, **FRIENDS)
    np.testing.assert_array_equal(told(table, **FRIENDS, unused=-9)[0].to_array(), wanted)


@pytest.mark.parametrize("marks", [(0, 1), ("No", "Yes")])
def test_codes_in_unused_do_not_let_ticks_pass_for_names(truth, told, marks):
    table = form(truth[:1], "{}{}", range(6), marks).assign(name=NAMES)
    table.iloc[2, 2] = -9 if marks[1] == 1 else "-9"
    with pytest.raises(ValueError, match="and no names"):
        told(table, **FRIENDS, unused=-9)


def test_a_question_with_nothing_but_a_listed_code_names_nobody(read):
    text = "id,f,g\n1,2,x\n2,1,x\n"
    network = read(text, nominations=["f", "g"], unused="x", blank="nobody")
    assert network.summary()["ties"].tolist() == [2, 0]
