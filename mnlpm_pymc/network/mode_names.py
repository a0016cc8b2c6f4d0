"""What the two modes of a network are called."""

from dataclasses import replace

from .frame import Frame

_ATTRIBUTES = ("mode", "type", "kind")
#: A written network has these marks, which say nothing.
_UNTELLING = {"row", "column", "0", "1", "2", "true", "false"}


def with_mode_names(frame: Frame, first: str, second: str) -> Frame:
    if not frame.modes:
        raise ValueError("The network has one mode. For two, read it with bipartite=True.")
    if not (isinstance(first, str) and isinstance(second, str)) or len({first, second, ""}) < 3:
        raise ValueError("Give two different names, as in name_modes('person', 'event').")
    return replace(frame, mode_names=(first, second))


def marked_names(frame: Frame) -> tuple[str, ...]:
    """The words in an attribute that marks the modes, if there is one."""
    for name, marks in frame.attributes.items():
        both = marks.iloc[: frame.n_rows].unique(), marks.iloc[frame.n_rows :].unique()
        words = tuple(word for own in both for word in own)
        telling = all(isinstance(x, str) and x.casefold() not in _UNTELLING for x in words)
        if str(name).casefold() in _ATTRIBUTES and len(set(words)) == len(words) == 2 and telling:
            return words
    return ()


def names_of_modes(frame: Frame) -> tuple[str, ...]:
    if not frame.modes:
        return ()
    return frame.mode_names or marked_names(frame) or ("source", "target")
