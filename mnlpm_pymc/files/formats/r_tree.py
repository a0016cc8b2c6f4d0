"""Edits to rdata's parse tree, which keep what its conversion would refuse or lose.

The tree is private to rdata, and only this file relies on it. Ask `is_editable` first.
"""

import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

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


#: ``list(a = c("x", NA))`` in R's binary format.
_BINARY_SAMPLE = b"X\n" + struct.pack(
    ">9ic6i5s4ici",
    *(2, 262912, 131840, 531, 1, 16, 2, 262153, 1, b"x", 9, -1),
    *(1026, 1, 262153, 5, b"names", 16, 1, 262153, 1, b"a", 254),
)
_BINARY = re.compile(rb"(RDX[23]\n)?X\n")
_TWO_INTEGERS = struct.Struct(">ii")
_SHORT = 100  # a longer vector of text becomes an array of shared strings
_CHAR = 9  # the type of one string, in the lowest byte of its flags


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

    if _BINARY.match(content) and (quick := _quick_classes()):
        return _convert_quickly(content, classes, *quick)
    parsed = rdata.parser.parse_data(content, extension=kind)
    _edit(parsed.object, rdata.parser.RObjectType.NILVALUE)
    # Files from before R 3.5 do not name their encoding.
    encoding = None if parsed.extra.encoding else "utf-8"
    constructors: Any = classes
    return rdata.conversion.convert(parsed, constructors, default_encoding=encoding)


class _Char:
    """What rdata needs of the node of one string, which all its repeats in a vector share."""

    __slots__ = ("info", "value")
    attributes = None

    def __init__(self, info: Any, value: bytes | None) -> None:
        self.info, self.value = info, value


def _convert_quickly(content: bytes, classes: Any, parser: Any, converter: Any) -> Any:
    import rdata

    reader = parser(content)
    reader.file.seek(content.index(b"X\n") + 2)
    parsed = reader.parse_all()
    reader.check_complete()
    _edit(parsed.object, rdata.parser.RObjectType.NILVALUE)
    encoding = None if parsed.extra.encoding else "utf-8"
    return converter(classes, default_encoding=encoding).convert(parsed)


@cache
def _quick_classes() -> tuple[Any, Any] | None:
    """A parser and a converter that treat a vector of text as a whole, if they work on a sample.

    rdata's own make a full node of each cell, which is most of the cost of a data frame.
    """
    try:
        classes = _define_quick_classes()
        found = _convert_quickly(_BINARY_SAMPLE, {}, *classes)
        return classes if found["a"].tolist() == ["x", None] and is_editable() else None
    except Exception:  # a parser of another shape may fail in any way
        return None


def _define_quick_classes() -> tuple[Any, Any]:
    from rdata.conversion import SimpleConverter, convert_char
    from rdata.parser import DEFAULT_ALTREP_MAP
    from rdata.parser._parser import parse_r_object_info
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):
        def __init__(self, body: Any) -> None:
            super().__init__(body, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
            self.body = body
            self.info = cache(parse_r_object_info)

        def _parse_vector_value(self, *args: Any, **options: Any) -> Any:
            body, at = self.body, self.file.tell()
            n, flags = _TWO_INTEGERS.unpack(body[at : at + 8].ljust(8, b"\0"))
            if n <= 0 or flags & 255 != _CHAR:
                return super()._parse_vector_value(*args, **options)
            at += 4
            known: dict[bytes, _Char] = {}
            cells = []
            for _ in range(n):
                flags, length = _TWO_INTEGERS.unpack_from(body, at)
                stop = at + 8 + length if length > 0 else at + 8
                record = body[at:stop]
                cell = known.get(record)
                if cell is None:
                    cell = known[record] = _Char(
                        self.info(flags), None if length < 0 else record[8:]
                    )
                cells.append(cell)
                at = stop
            self.file.seek(at)
            return cells

    class Converter(SimpleConverter):
        def _convert_next(self, data: Any) -> Any:
            if isinstance(data, _Char):
                node: Any = data
                return convert_char(node, default_encoding=self.default_encoding_used)
            is_text = hasattr(data, "info") and data.info.type.name == "STR"
            if not (is_text and data.attributes is None and len(data.value) > _SHORT):
                return super()._convert_next(data)
            if not isinstance(data.value[0], _Char):  # numbers that R turns into text when needed
                return super()._convert_next(data)
            codes, cells = pd.factorize(np.fromiter(data.value, object, len(data.value)))
            return np.fromiter(map(self._convert_next, cells), object, len(cells))[codes]

    return Parser, Converter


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
            names[k - 1] = copy(name)  # which its repeats may share
            names[k - 1].value = (b"%b %d" % (name.value or b"", k)).strip()
        seen.add(names[k - 1].value)


def _mark_text_matrix(node: Any, link: Any) -> None:
    """Give a node the class `TEXT_MATRIX`, in an attribute modelled on an existing ``link``."""
    symbol = _symbol(link)
    word = replace(symbol.value, value=TEXT_MATRIX.encode())
    value = replace(node, info=replace(node.info, object=False), value=[word], attributes=None)
    tag = replace(symbol, value=replace(symbol.value, value=b"class"))
    node.attributes = replace(link, tag=tag, value=(value, node.attributes))
    node.info = replace(node.info, object=True)
