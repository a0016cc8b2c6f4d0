import warnings

from mnlpm_pymc.cli.messages import plain_messages


def test_a_warning_from_several_places_is_printed_once(capsys):
    with plain_messages():
        warnings.simplefilter("always")
        for text in ("Give draws=5.", "Another.", "Give draws=5."):
            warnings.warn(text, stacklevel=1)
    assert capsys.readouterr().err == "Warning: Give --draws 5.\nWarning: Another.\n"
