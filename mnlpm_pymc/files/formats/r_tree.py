"""Edits to rdata's parse tree, which keep what its conversion would refuse or lose.

The tree is private to rdata, and only this file relies on it. Ask `is_editable` first.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

#: The class that a matrix of text is given, since rdata passes its shape only to a constructor.
TEXT_MATRIX = "text matrix"
#: Code and its surroundings, which hold no data and which rdata cannot always convert.
_CODE = {"ENV", "CLO", "LANG", "BCODE", "EXTPTR", "PROM", "WEAKREF"}
#: ``list(a = matrix("x"), a = table("x", "x"), quote(f()))`` in R's text format, with spaces for
#: the ends of lines. It needs every one of the edits.
_SAMPLE = (
    b"A 2 262912 131840 531 3 "
    b"528 1 262153 1 x 1026 1 262153 3 dim 13 2 1 1 254 "
    b"525 1 1 1026 511 13 2 1 1 1026 1 262153 8 dimnames "
    b"531 2 16 1 262153 1 x 16 1 262153 1 x 1026 1 262153 5 names 16 2 262153 0  262153 0  254 254 "
    b"6 1 262153 1 f 254 "
    b"1026 1023 16 3 262153 1 a 262153 1 a 262153 0  254 "
).replace(b" ", b"\n")


@cache
def is_editable() -> bool:
    """Whether the edits have their effect with the installed rdata, as tried on a sample.

    A user's file could not tell a changed tree from damage, nor show that an edit did nothing.
    """
    classes = {TEXT_MATRIX: lambda _, attributes: tuple(attributes["dim"])}
    try:
        with warnings.catch_warnings(action="ignore"):
            members = convert_edited(_SAMPLE, ".rds", classes)
        return members["a"] == members["a 2"].shape == (1, 1) and members["3"] is None
    except Exception:  # a tree of another shape may fail in any way
        return False


def convert_edited(content: bytes, kind: str, classes: Mapping[str, Any]) -> Any:
    """Parse an ``.rds`` or ``.rda`` file, edit its tree, and convert that with ``classes``."""
    import rdata

    parsed = rdata.parser.parse_data(content, extension=kind)
    _edit(parsed.object, rdata.parser.RObjectType.NILVALUE)
    # Files from before R 3.5 do not name their encoding.
    encoding = None if parsed.extra.encoding else "utf-8"
    constructors: Any = classes
    return rdata.conversion.convert(parsed, constructors, default_encoding=encoding)


def _edit(root: Any, null_type: Any) -> None:
    """Make code NULL, drop the names of axes, tell list members apart and mark text matrices."""
    pending = [root]
    while pending:
        node = pending.pop()
        if not hasattr(node, "info"):
            continue
        kind = node.info.type.name
        if kind in _CODE:
            node.info = replace(node.info, type=null_type, object=False)
            node.value = node.attributes = None
            continue
        links = dict(_attributes(node))
        # names(dimnames(x)) must differ for rdata, and R's table() leaves them blank.
        for name in links.keys() & {b"dimnames", b"Dimnames"}:
            links[name].value[0].attributes = None
        if kind == "VEC" and b"names" in links:
            _tell_apart(links[b"names"].value[0].value)
        if kind == "STR" and b"dim" in links and node.value:
            _mark_text_matrix(node, links[b"dim"])
        pending.append(node.attributes)
        if isinstance(node.value, list | tuple) and kind != "STR":
            pending += node.value


def _attributes(node: Any) -> Iterator[tuple[bytes, Any]]:
    """The name of each attribute, and its link in the list of them."""
    link = node.attributes
    while link is not None and link.tag is not None:
        yield _symbol(link).value.value, link
        link = link.value[1]


def _symbol(link: Any) -> Any:
    """The symbol that names a link. After its first use, a file only refers back to it."""
    return link.tag.referenced_object or link.tag


def _tell_apart(names: Any) -> None:
    """Add its number to a blank or repeated name, since a list becomes a dict."""
    if not isinstance(names, list):
        return
    seen = set()
    for k, name in enumerate(names, 1):
        if not name.value or name.value in seen:
            name.value = (b"%b %d" % (name.value or b"", k)).strip()
        seen.add(name.value)


def _mark_text_matrix(node: Any, link: Any) -> None:
    """Give a node the class `TEXT_MATRIX`, in an attribute modelled on an existing ``link``."""
    symbol = _symbol(link)
    word = replace(symbol.value, value=TEXT_MATRIX.encode())
    value = replace(node, info=replace(node.info, object=False), value=[word], attributes=None)
    tag = replace(symbol, value=replace(symbol.value, value=b"class"))
    node.attributes = replace(link, tag=tag, value=(value, node.attributes))
    node.info = replace(node.info, object=True)
