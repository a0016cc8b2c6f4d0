"""The usual names of columns, and finding a column by name or position."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ...choices import listing, suggestion

_PAIRS = """
    source/target from/to ego/alter sender/receiver sender/recipient src/dst src/dest src/tgt
    src/trg source/destination origin/destination source/dest tail/head nominator/nominee
    respondent/alter respondent/nominee actor/partner actor/alter start/end i/j u/v
"""
_ENDS = [pair.split("/") for pair in _PAIRS.split()]
_NOUN = "(?:node|actor|vertex|person|name|label|user|id|v)"
_COUNTED = f"(?:{_NOUN}|individual|interactor|gene|protein){{1,2}}"
_END_NAMES = [
    *([re.compile(f"{_NOUN}?{end}{_NOUN}{{0,2}}") for end in pair] for pair in _ENDS),
    *([re.compile(f"{_COUNTED}{end}(?:id)?") for end in pair] for pair in ("12", "ab", "ij")),
]
# In order of precedence. Two columns of the same rank are ambiguous.
LAYER_NAMES = (
    {"layer", "layers", "layerid", "layername", "layerlabel"},
    {"relation", "relationship", "relationtype", "tietype", "edgetype", "linktype"},
    {"type", "etype", "kind", "network", "interaction", "wave"},
)
VALUE_NAMES = ({"weight", "weights", "eweight", "value"}, {"tie", "strength", "count", "w"})
ACTOR_NAMES = ("actor", "actors", "actorid", "id", "nodeid", "node", "vertex", "name", "label")
LAYER_ENDS = (("sourcelayer", "targetlayer"), ("layerfrom", "layerto"), ("fromlayer", "tolayer"))
# Columns that say nothing about whether there is a tie.
IDLE_NAMES = {"", "id", "edgeid", "index", "key", "unnamed0", "note", "notes", "comment"}
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def plain(name: Any) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def find_ends(names: Iterable[Any]) -> tuple[int, int] | None:
    """The positions of the source and target columns, if they have usual names."""
    keys = [plain(name) for name in names]
    for patterns in _END_NAMES:
        source, target = (min(filter(p.fullmatch, keys), key=len, default="") for p in patterns)
        # person1 and person2 are no pair of ends if person3 follows.
        if source and target and not (target[-1] == "2" and target[:-1] + "3" in keys):
            return keys.index(source), keys.index(target)
    twins = [k for k, key in enumerate(keys) if key in ACTOR_NAMES and keys.count(key) == 2]
    return (twins[0], twins[1]) if len(twins) == 2 else None


def find_usual(
    names: dict[int, Any], ranks: Sequence[set[str]], option: str, origin: str
) -> int | None:
    """The one column, of those in ``names``, that has a usual name for this purpose."""
    for usual in ranks:
        found = [k for k, name in names.items() if plain(name) in usual]
        if len(found) > 1:
            raise ValueError(
                f"{origin}: any of {listing(names[k] for k in found)} could hold the {option}. "
                f"Name one with {option}=, or pass {option}=False."
            )
        if found:
            return found[0]
    return None


def find_named(names: Sequence[Any], wanted: Any, option: str, origin: str) -> int:
    """The column with this name (in any case), or else at this position, counted from 0."""
    for same in str, lambda name: str(name).strip().casefold():
        found = [k for k, name in enumerate(names) if same(name) == same(wanted)]
        if found:
            return found[0]
    if str(wanted).isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise ValueError(
        f"{origin} has no column or attribute {wanted!r} for {option}=.{suggestion(wanted, names)}"
        f" It has {listing(names) or 'none'}."
    )
