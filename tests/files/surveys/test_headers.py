import openpyxl
import pytest

ANSWERS = "Al,Bo,Cy,,Di,\nBo,Al,Di,Cy,Al,\nCy,Al,,,Di,Bo\nDi,Bo,Al,,Cy,\n"
FRIENDS = ["Al Bo", "Al Cy", "Bo Al", "Bo Cy", "Bo Di", "Cy Al", "Di Al", "Di Bo"]
ADVICE = ["Al Di", "Bo Al", "Cy Bo", "Cy Di", "Di Cy"]
TIES = [*(f"Advice {tie}" for tie in ADVICE), *(f"Friends {tie}" for tie in FRIENDS)]
TWO_ROWS = "Name,Friends,,,Advice,\n{},1st,2nd,3rd,Helper 1,Helper 2\n"


@pytest.mark.parametrize("title", ["", "Class survey\n\n"])
@pytest.mark.parametrize("caption", ["", "Open-Ended Response"])
def test_questions_above_the_names_of_their_columns(file, told, advice, ties, title, caption):
    path = file(title + TWO_ROWS.format(caption) + ANSWERS)
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(path)
    network, said = told(path, **advice(error.value, "source"))
    assert (ties(network), said) == (TIES, "")
    assert network.max_choices == {"Friends": 3, "Advice": 2}
    by_halves = {"Friends": "friends", "Advice": "Helper*"}
    assert told(path, source="name", nominations=by_halves) == (network, "")


def test_merged_cells(tmp_path, told, ties):
    book = openpyxl.Workbook()
    for line in (TWO_ROWS.format("") + ANSWERS).splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    for cells in "A1:A2", "B1:D1", "E1:F1":
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "s.xlsx")
    assert ties(told(path, source="Name", nominations=["Friends", "Advice"])[0]) == TIES


def test_columns_without_a_name_continue_a_question(file, told, advice, ties):
    path = file("Name,Friends,,,Advice,\n" + ANSWERS)
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(path)
    network, said = told(path, **advice(error.value, "source"))
    assert (ties(network), network.n_actors) == (TIES, 4)
    assert "without a name after 'Friends', 'Advice'" in said


def test_a_roster_in_two_rows(read, ties):
    text = "name,Likes,,,\n,Al,Bo,Cy,Di\nAl,,x,,\nBo,x,,x,\nCy,,,,x\nDi,x,,,\n"
    network = read(text, source="name", nominations="likes")
    assert ties(network) == ["Al Bo", "Bo Al", "Bo Cy", "Cy Di", "Di Al"]


def test_a_question_that_nobody_answered(read, ties):
    text = "id,f,,remarks\n,a,b,\n1,2,3,\n2,1,,\n3,1,2,\n"
    assert ties(read(text, nominations="f")) == ["1 2", "1 3", "2 1", "3 1", "3 2"]


PEOPLE = ["Ann Lee", "Bo de Wit", "Cy Ng", "Di Roy"]
TURNED = ["Lee, Ann", "de Wit, Bo", "Ng, Cy", "Roy, Di"]


@pytest.mark.parametrize("import_ids", [False, True])
@pytest.mark.parametrize("columns", [PEOPLE, TURNED])
@pytest.mark.parametrize("ticks", [True, False])
def test_a_qualtrics_roster(file, told, ties, import_ids, columns, ticks):
    rows = [["Q1", *(f"Q2_{k}" for k in range(1, 5))]]
    rows.append(["Your name", *(f"Who helps you? - {name}" for name in columns)])
    rows += [['{"ImportId":"QID1"}'] * 5] * import_ids
    for k, name in enumerate(PEOPLE[:3]):
        rows.append([name, *(("1" if ticks else x) * (j == k + 1) for j, x in enumerate(columns))])
    text = "\n".join(",".join('"{}"'.format(x.replace('"', '""')) for x in row) for row in rows)
    network, _ = told(file(text), source="Q1", nominations={"help": "Q2_*"})
    last = "Di Roy" if ticks else columns[3]
    assert ties(network) == ["Ann Lee Bo de Wit", "Bo de Wit Cy Ng", f"Cy Ng {last}"]


@pytest.mark.parametrize("suffix", ["", " - Rank"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_roster_of_which_few_responded(file, told, ties, suffix, step):
    roster = ["Lee, Ann", "Paz, Jose", "Wu, Cy", "Ott, Di", "nobody in my class"]
    roster += [f"Roe, {name}" for name in ("Ed", "Flo", "Gus", "Hal", "Ivy", "Jo")]
    marks = {"Ann Lee": (1, 5), "José Paz": (0,), "Wu Cy": (4,), "Ott, Di": (2,)}
    rows = [["StartDate", "Q1", *(f"Q2_{k}" for k in range(11))]]
    rows += [
        ["Start Date", "Who?", *(f"Q2_{k} - Help - {x}{suffix}" for k, x in enumerate(roster))]
    ]
    rows += [["1/2/23", who, *("1" * (k in own) for k in range(11))] for who, own in marks.items()]
    path = file("".join('"' + '","'.join(row[::step]) + '"\n' for row in rows))
    with pytest.raises(ValueError, match="survey"):
        told(path)
    options = {"source": "Q1", "nominations": {"help": "Q2_*"}}
    network, said = told(path, **options)
    assert ties(network) == [
        "Ann Lee Ed Roe",
        "Ann Lee José Paz",
        "José Paz Ann Lee",
        "Ott, Di Wu Cy",
    ]
    assert (network.n_actors, len(network.unobserved)) == (10, 6 * 9)
    assert "'nobody in my class', marked 1 time" in said
    assert "6 people named 1 time did" in said
    assert told(path, **options, unused=False)[0].n_actors == 11
