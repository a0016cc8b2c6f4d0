"""The header of a DL file."""

import re
from dataclasses import dataclass, field

from ...choices import listing
from ..limits import check_size
from ..records import parse_error
from ..text import words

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
}
_TOKEN = re.compile(r'"([^"]*)"|([^\s,]+)')


@dataclass
class Header:
    """What stands before ``DATA:``."""

    origin: str
    n: int | None = None
    n_layers: int | None = None
    format: str = "full"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)  # of "row", "col" and "matrix"
    labels: dict[str, list[str]] = field(default_factory=dict)


def split_tokens(line: str) -> list[str]:
    """Split at spaces and commas, but not inside double quotes."""
    if "," not in line:
        return words(line)
    return [bare or quoted.strip() for quoted, bare in _TOKEN.findall(line)]


def read_header(origin: str, text: str) -> tuple[Header, int]:
    """Read up to ``DATA:``, and return where the data starts."""
    header = Header(origin)
    sizes: dict[str, int] = {}
    lists: dict[str, tuple[int, str]] = {}
    open_list: tuple[str, int, int] | None = None
    for phrase in _PHRASE.finditer(text):
        key = (phrase["key"] or "").lower()
        label = open_list and key.startswith("n") and "=" not in phrase["equals"]
        if phrase.lastgroup is None or label:
            continue
        line = text.count("\n", 0, phrase.start()) + 1
        if open_list:
            lists[open_list[0]], open_list = (
                (open_list[1], text[open_list[2] : phrase.start()]),
                None,
            )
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
            header.format = _FORMATS[value]
        elif key in ("format", "datafile"):
            raise parse_error(
                origin,
                line,
                f"{key} = {value} is not supported. Export one-mode data, in the file itself, as "
                "fullmatrix, lowerhalf, upperhalf, edgelist1, edgearray1, nodelist1 or nodelist1b.",
            )
        elif value.isdecimal() and len(value) < 30:
            sizes[key] = int(value)
        else:
            raise parse_error(origin, line, f"{key.upper()} must be a whole number, not {value!r}.")
    raise parse_error(origin, text.count("\n") + 1, "the DL header does not end in 'DATA:'.")


def _finish(header: Header, sizes: dict[str, int], lists: dict[str, tuple[int, str]]) -> None:
    origin, header.n_layers = header.origin, sizes.pop("nm", None)
    if len(set(sizes.values())) > 1:
        raise ValueError(
            f"{origin} is two-mode ({listing(sizes.values())} rows and columns). The model needs "
            "ties among one set of actors."
        )
    header.n = next(iter(sizes.values()), None)
    check_size(header.n or 0, header.n_layers or 1, origin)
    for axis, (line, text) in lists.items():
        n = header.n_layers if axis == "matrix" else header.n
        # Labels with spaces are often left unquoted, one to a line or between commas.
        splits = [split_tokens(text)] + [
            [label.strip().strip('"') for label in re.split(sep, text) if label.strip()]
            for sep in ("\n", "[,\n]")
        ]
        labels = next((split for split in splits if n is None or len(split) == n), None)
        if labels is None and splits[0]:
            raise parse_error(origin, line, f"{len(splits[0])} labels, where {n} were declared.")
        if labels:
            header.labels[axis] = labels
    named = header.labels.get("row") or header.labels.get("col")
    header.n = len(named) if named else header.n
    if "matrix" in header.labels:
        header.n_layers = len(header.labels["matrix"])
