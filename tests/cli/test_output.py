import json

import pytest

from mnlpm_pymc.cli.output import Output


def write(folder, text, *tables, overwrite=False):
    output = Output(folder, "fit", ["fit.nc"], overwrite)
    for names in ["fit.nc"], tables:
        with output.writing() as drafts:
            for name in names:
                (drafts / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.suffix != ".json"}


def test_a_second_run_leaves_no_stale_table_and_spares_other_files(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    write(tmp_path, "old", "a.csv", "b.csv")
    write(tmp_path, "new", "a.csv")
    assert contents(tmp_path) == {"notes.csv": "mine", "fit.nc": "new", "a.csv": "new"}


def test_the_users_tables_and_edits_are_kept(tmp_path):
    write(tmp_path, "old", "edited.csv")
    for name in "layers.csv", "edited.csv":
        (tmp_path / name).write_text("mine")
    with pytest.warns(UserWarning, match="layers.1.csv|edited.csv") as caught:
        write(tmp_path, "new", "layers.csv")
    assert len(caught) == 2
    ours = {"fit.nc": "new", "layers.1.csv": "new"}
    assert contents(tmp_path) == ours | {"layers.csv": "mine", "edited.csv": "mine"}


def test_a_foreign_fit_is_replaced_only_on_request(tmp_path):
    (tmp_path / "fit.nc").write_text("mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        write(tmp_path, "new")
    assert contents(tmp_path) == {"fit.nc": "mine"}
    write(tmp_path, "new", overwrite=True)
    assert contents(tmp_path) == {"fit.nc": "new"}


def test_a_failed_write_keeps_the_earlier_results(tmp_path):
    def fail():
        with Output(tmp_path, "fit", ["fit.nc"], False).writing() as drafts:
            (drafts / "fit.nc").write_text("half")
            raise OSError("full")

    write(tmp_path, "old", "a.csv")
    with pytest.raises(OSError, match="full"):
        fail()
    assert contents(tmp_path) == {"fit.nc": "old", "a.csv": "old"}


def test_the_list_cannot_name_files_outside_the_folder(tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (tmp_path / "outside").write_text("mine")
    (folder / ".mnlpm-fit.json").write_text(json.dumps({"../outside": None}))
    write(folder, "new", overwrite=True)
    assert (tmp_path / "outside").read_text() == "mine"
