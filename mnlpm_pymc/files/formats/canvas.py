"""Network Canvas's CSV export: the people named in each interview, and the ties among them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, empty_layer, joint_origin, parse_error
from mnlpm_pymc.files.tables.columns import find_named, plain
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.text import File, decode
from mnlpm_pymc.files.values import typed
from mnlpm_pymc.notices import counted, warn

_EGO, _NODE = "networkcanvasegouuid", "networkcanvasuuid"
_ENDS = "networkcanvassourceuuid", "networkcanvastargetuuid"
_CASE, _SESSION = "networkcanvascaseid", "networkcanvassessionid"
#: The columns that the program adds to those of the protocol.
_OWN = re.compile(r"networkcanvas.*|nodeid|edgeid|from|to|session.*|appversion|commithash|")
_FILE_NAME = re.compile(r"(.*?)_?(?:edgeList|attributeList|ego)(?:_(.+))?", re.IGNORECASE)
#: A person: the interview, and the id in it.
_Key = tuple[str, str]


def is_canvas(file: File) -> bool:
    """Whether this is text whose header has the program's id of the interview."""
    head = file.content[:2000].replace(b"\0", b"").lower()
    letters = re.sub(rb"[ _.-]", b"", head)
    return not head.startswith(b"pk") and bool(re.search(rb"(?m)^[^<\n]*" + _EGO.encode(), letters))


class _Sheet:
    """One file: its rows by the plain names of its columns, and what its name says."""

    def __init__(self, file: File, spellings: dict[str, str], options: Options) -> None:
        """``spellings`` has each variable's name in the first file that had it."""
        grid = read_grid(file.origin, decode(file, options.encoding), options.take("sep"))
        top = next((k for k, row in enumerate(grid.cells) if _EGO in map(plain, row)), None)
        if top is None:
            raise ValueError(f"{file.origin} has no column networkCanvasEgoUUID. Export it again.")
        header = list(grid.cells[top])
        self.origin = file.origin
        self.keys = [*map(plain, header)]
        own = (name for name in header if not _OWN.fullmatch(plain(name)))
        self.variables = {spellings.setdefault(plain(name), name): plain(name) for name in own}
        self.rows = [
            (int(line), dict(zip(self.keys, row, strict=True)))
            for line, row in zip(grid.lines[top + 1 :], grid.cells[top + 1 :], strict=True)
            if list(row) != header
        ]
        for line, row in self.rows:
            if not all(row.get(key, True) for key in (_EGO, *_ENDS)):
                raise parse_error(file.origin, line, "an id is empty. Complete or remove the row.")
        match = _FILE_NAME.fullmatch(file.name.stem)
        self.interview = match[1] if match else ""
        self.is_typed = bool(match and match[2])
        self.kind = match[2] if match and self.is_typed else file.name.stem
        self.has_edges = set(_ENDS) <= set(self.keys)
        self.has_nodes = _NODE in self.keys and not self.has_edges

    def answers(self, row: dict[str, str]) -> dict[str, str]:
        """The row's variables that are filled in."""
        return {name: row[key] for name, key in self.variables.items() if row[key]}


def _told_apart(labels: dict[str, str], extras: dict[str, str]) -> dict[str, str]:
    """The labels, with its extra added to each that is repeated."""
    counts = Counter(labels.values())
    return {key: x if counts[x] == 1 else f"{x} ({extras[key]})" for key, x in labels.items()}


def _interviews(sheets: Sequence[_Sheet]) -> dict[str, str]:
    """Each interview's label: its case id, or else the start of its files' names, or its own id."""
    labels, sessions = {}, {}
    for sheet in sorted(sheets, key=lambda sheet: _CASE in sheet.keys):
        egos = {row[_EGO]: row for _, row in sheet.rows}
        for ego, row in egos.items():
            labels[ego] = row.get(_CASE) or (len(egos) == 1 and sheet.interview) or ego
            sessions[ego] = row.get(_SESSION) or ego
    return _told_apart(labels, sessions)


class _People:
    """Those who were named in any interview: their answers, and their numbers in it."""

    def __init__(self, sheets: Sequence[_Sheet]) -> None:
        self.answers: dict[_Key, dict[str, str]] = {}
        self.numbers: dict[_Key, str] = {}
        lists = [sheet for sheet in sheets if sheet.has_nodes and sheet.rows]
        several_types = len({sheet.kind for sheet in lists}) > 1
        for sheet in lists:
            for _, row in sheet.rows:
                key = row[_EGO], row[_NODE]
                node_type = {"node type": sheet.kind} if several_types else {}
                self.answers[key] = sheet.answers(row) | node_type
                self.numbers[key] = row.get("nodeid") or row[_NODE]
        self.n_listed = len(self.numbers)

    def end(self, row: dict[str, str], which: int) -> _Key:
        """The source (0) or the target (1) of an edge, who is added if nobody listed them."""
        key = row[_EGO], row[_ENDS[which]]
        self.answers.setdefault(key, {})
        self.numbers.setdefault(key, row.get(("from", "to")[which]) or key[1])
        return key

    def take_labels(self, origin: str, wanted: Any) -> list[str]:
        """Each one's name, with their number if it is not theirs alone in the interview."""
        variables = list(dict.fromkeys(name for own in self.answers.values() for name in own))
        column = next((name for name in variables if plain(name) == "name"), "")
        if wanted is not None:
            column = wanted and variables[find_named(variables, wanted, "actor", origin)]
        if column:
            decide(origin, "labels", repr(column), given_or(wanted, "by its name"))
        names = {key: own.pop(column, "") for key, own in self.answers.items()}
        counts = Counter((ego, name) for (ego, _), name in names.items())
        labels = []
        for key, name in names.items():
            number = self.numbers[key]
            own = name if counts[key[0], name] == 1 else f"{name} ({number})"
            labels.append(own if name else number)
        both = zip(names, labels, strict=True)
        if len({(ego, label) for (ego, _), label in both}) < len(labels):
            raise ValueError(f"{origin} gives two people of one interview the same number.")
        return labels

    def attributes(self, sheets: Sequence[_Sheet], decimal: str | None) -> pd.DataFrame:
        """Each one's variables, and those of the respondent who named them."""
        egos = {
            row[_EGO]: {f"ego {name}": cell for name, cell in sheet.answers(row).items()}
            for sheet in sheets
            if not (sheet.has_nodes or sheet.has_edges)
            for _, row in sheet.rows
        }
        rows = [own | egos.get(ego, {}) for (ego, _), own in self.answers.items()]
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: typed((row.get(name, "") for row in rows), decimal) for name in names}
        return pd.DataFrame(columns, range(len(rows)))


def _by_type(part: Part, sheets: Sequence[_Sheet], directed: bool) -> list[Layer]:
    """The layers in the order of their files, with those types of edge that nobody drew."""
    found = {str(layer.name): layer for layer in part.layers}
    layers = []
    for kind in dict.fromkeys(sheet.kind for sheet in sheets if sheet.rows or sheet.is_typed):
        empty = replace(empty_layer(kind), form="directed" if directed else "undirected")
        layers.append(found.get(kind, empty))
    return layers


def read_canvas(files: Sequence[File], options: Options) -> list[Part]:
    """One part, with a group for each interview and a layer for each type of edge."""
    spellings: dict[str, str] = {}
    sheets = [_Sheet(file, spellings, options) for file in files]
    origin = joint_origin([sheet.origin for sheet in sheets])
    edge_sheets = [sheet for sheet in sheets if sheet.has_edges]
    if not edge_sheets:
        raise ValueError(f"{origin} is from Network Canvas, and has no edgeList file. Add those.")
    decide(origin, "format", "Network Canvas, with a group for each interview", "declared")
    people = _People(sheets)
    graph = Graph(origin, bool(options.directed))
    for sheet in edge_sheets:
        for line, row in sheet.rows:
            data = sheet.answers(row) | {"layer": sheet.kind}
            graph.add_edge(people.end(row, 0), people.end(row, 1), data, line)
    if unlisted := len(people.numbers) - people.n_listed:
        warn(
            f"{origin}: {counted(unlisted, 'actor')} are in no attributeList file, so they go by "
            "their numbers, and anybody without a tie is lacking. Read the whole export."
        )
    graph.nodes = {key: {} for key in people.numbers}
    # The protocol's variables hold the values only if values are asked for.
    unasked = options.value is None and not options.explains_values
    layer = options.take("layer")
    chosen = replace(
        options, layer=layer or None, value=False if unasked else options.value, actor=None
    )
    part = graph.part(chosen, keys_are_labels=True)
    if not layer:
        part.layers = _by_type(part, edge_sheets, bool(options.directed))
    interviews = _interviews(sheets)
    part.actors = people.take_labels(origin, options.take("actor"))
    part.groups = [interviews[ego] for ego, _ in people.numbers]
    part.attributes = people.attributes(sheets, options.decimal)
    return [part]
