"""The header of a file in UCINET's DL language."""

import re
from dataclasses import dataclass, field

from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.records import parse_error
from mnlpm_pymc.files.text import words

_PHRASE = re.compile(
    r"""  "[^"\n]*"
    | \b(?:(?P<axis>row|col|column|matrix|level)[ \t]+)?labels?
        (?:[ \t]*=?[ \t]*(?P<embedded>embedded)[ \t]*:?|[ \t]*(?P<list>:))
    | \b(?P<data>data)[ \t]*(?::|$)
    | \b(?P<key>n[rcm]?|format|diagonal|datafile)\b(?P<equals>\s*=\s*|[ \t]+)(?P<value>[^\s,]+)
    | \btitle\s*[=:].*
    """,
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)
_FORMATS = {
    **dict.fromkeys(("fullmatrix", "full", "fm"), "full"),
    **dict.fromkeys(("lowerhalf", "lower", "lh"), "lower"),
    **dict.fromkeys(("upperhalf", "upper", "uh"), "upper"),
    **dict.fromkeys(("edgelist1", "edgelist", "el1"), "edges"),
    **dict.fromkeys(("nodelist1", "nodelist", "nl1"), "nodes"),
    **dict.fromkeys(("nodelist1b", "nl1b"), "counted"),
    **dict.fromkeys(("edgearray1", "ea1"), "array"),
    **dict.fromkeys(("edgelist2", "el2"), "two-mode edges"),
    **dict.fromkeys(("nodelist2", "nl2"), "two-mode nodes"),
}


@dataclass
class Header:
    """What stands before ``DATA:``."""

    origin: str
    n: int | None = None
    n_columns: int | None = None  # if given apart from the rows
    two_modes: bool = False
    n_layers: int | None = None
    format: str = "full"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)  # of "row", "col" and "matrix"
    labels: dict[str, list[str]] = field(default_factory=dict)


def read_header(origin: str, text: str, bipartite: bool | None) -> tuple[Header, int]:
    """Read up to ``DATA:``, and return where the data starts."""
    header = Header(origin, two_modes=bool(bipartite))
    sizes: dict[str, int] = {}
    lists: dict[str, tuple[int, str]] = {}
    open_list: tuple[str, int, int] | None = None  # its axis, line and start in the text
    for phrase in _PHRASE.finditer(text):
        key = (phrase["key"] or "").lower()
        is_label = open_list and key.startswith("n") and "=" not in phrase["equals"]
        if phrase.lastgroup is None or is_label:
            continue
        line = text.count("\n", 0, phrase.start()) + 1
        if open_list:
            list_axis, list_line, list_start = open_list
            lists[list_axis] = list_line, text[list_start : phrase.start()]
            open_list = None
        axis = (phrase["axis"] or "").lower().replace("level", "matrix").replace("column", "col")
        value = (phrase["value"] or "").lower()
        if phrase["data"]:
            _finish(header, sizes, lists)
            return header, phrase.end()
        if phrase["embedded"]:
            header.embedded |= {axis} if axis else {"row", "col"}
        elif phrase["list"]:
            open_list = axis or "row", line, phrase.end()
        elif key == "diagonal":
            header.diagonal = value not in ("absent", "no", "false")
        elif key == "format" and value in _FORMATS:
            header.format = _FORMATS[value].removeprefix("two-mode ")
            header.two_modes |= header.format != _FORMATS[value]
        elif key in ("format", "datafile"):
            raise parse_error(
                origin,
                line,
                f"{key} = {value} is not supported. Export the data, in the file itself, as "
                "fullmatrix, lowerhalf, upperhalf, edgelist1, edgelist2, edgearray1, nodelist1, "
                "nodelist1b or nodelist2.",
            )
        elif value.isdecimal() and len(value) < 30:
            sizes[key] = int(value)
        else:
            raise parse_error(origin, line, f"{key.upper()} must be a whole number, not {value!r}.")
    raise parse_error(origin, text.count("\n") + 1, "the DL header does not end in 'DATA:'.")


def _finish(header: Header, sizes: dict[str, int], lists: dict[str, tuple[int, str]]) -> None:
    """Set the header's sizes, and split the text of each list into as many labels."""
    origin = header.origin
    header.n_layers = sizes.pop("nm", None)
    header.n_columns = sizes.get("nc")
    header.n = sizes.get("nr", sizes.get("n", header.n_columns))
    header.two_modes |= header.n_columns not in (None, header.n)
    if header.two_modes and "n" in sizes:
        header.n_columns = header.n_columns or header.n
    n_actors = header.n or 0
    if header.two_modes:
        n_actors += header.n_columns or 0
    check_size(n_actors, header.n_layers or 1, origin)
    for axis, (line, text) in lists.items():
        n = {"matrix": header.n_layers, "col": header.n_columns or header.n}.get(axis, header.n)
        # Labels with spaces are often left unquoted, one to a line or between commas.
        splits = [words(text, commas=True)] + [
            [label.strip().strip('"') for label in re.split(sep, text) if label.strip()]
            for sep in ("\n", "[,\n]", r"[\s,=]")
        ]
        labels = next((split for split in splits if n is None or len(split) == n), None)
        if labels is None and splits[0]:
            raise parse_error(origin, line, f"{len(splits[0])} labels, where {n} were declared.")
        if labels:
            header.labels[axis] = labels
    named = header.labels.get("row") or header.labels.get("col")
    if named and not header.two_modes:
        header.n = len(named)
    if "matrix" in header.labels:
        header.n_layers = len(header.labels["matrix"])
