"""The usual names of columns, and finding a column by name or position."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.options import Options, as_list

_PAIRS = """
    source/target from/to ego/alter sender/receiver sender/recipient src/dst src/dest src/tgt
    src/trg source/destination origin/destination source/dest tail/head nominator/nominee
    respondent/alter respondent/nominee actor/partner actor/alter start/end i/j u/v
    source/cible source/destino origen/destino fuente/destino origem/destino fonte/destino
    origem/alvo fonte/alvo quelle/ziel ursprung/ziel von/nach sorgente/destinazione
    origine/destinazione bron/doel van/naar zdroj/cíl źródło/cel источник/цель источник/приемник
    источник/приёмник 源/目标 來源/目標 ソース/ターゲット subject/object
"""
# These count only in this order, since a user may mean a tie to run either way between them.
_ORDERED_PAIRS = """
    exporter/importer reporter/partner donor/recipient lender/borrower citing/cited isoo/isod
    iso3o/iso3d
"""
_ENDS = [pair.split("/") for pair in _PAIRS.split()]
_ORDERED_ENDS = [pair.split("/") for pair in _ORDERED_PAIRS.split()]
_NOUN = "(?:node|actor|vertex|person|name|label|user|id|v)"
_COUNTED = f"(?:{_NOUN}|individual|interactor|gene|protein){{1,2}}"
_END_NAMES = [
    *([re.compile(f"{_NOUN}?{end}{_NOUN}{{0,2}}") for end in pair] for pair in _ENDS),
    *([re.compile(f"{_COUNTED}{end}(?:id)?") for end in pair] for pair in ("12", "ab", "ij")),
]
_TRIPLE = ["head", "relation", "tail"]
# In order of precedence. Two columns of the same rank are ambiguous.
LAYER_NAMES = (
    {"layer", "layers", "layerid", "layername", "layerlabel"},
    {"relation", "relationship", "relationtype", "tietype", "edgetype", "linktype"},
    {"type", "etype", "kind", "network", "interaction", "wave"},
    {"predicate", "tipo", "typ", "тип", "类型", "beziehung", "relación", "relação", "relatie"},
)
TIME_NAMES = {"time", "t", "year", "month", "week", "day", "date", "period", "timestamp", "wave"}
GROUP_NAMES = {
    f"{name}{end}"
    for name in ("group", "class", "classroom", "school", "village", "team", "site", "community")
    for end in ("", "id", "no", "nr", "code", "name")
}
VALUE_NAMES = (
    {"weight", "weights", "eweight", "value"},
    {"tie", "strength", "count", "w"},
    {"poids", "peso", "gewicht", "waga", "váha", "вес", "权重", "權重", "重み"},
)
#: What people belong to or attend, which makes a list of them two-mode.
AFFILIATIONS = re.compile(
    "(event|meeting|group|club|board|committee|organi[sz]ation|company|firm|movie|film|paper|article"
    "|item|product|project|course|forum|bill|affiliation)s?(id|no|name)?"
)
ACTOR_NAMES = ("actor", "actors", "actorid", "id", "nodeid", "node", "vertex", "name", "label")
LAYER_ENDS = (("sourcelayer", "targetlayer"), ("layerfrom", "layerto"), ("fromlayer", "tolayer"))
# Columns that say nothing about whether there is a tie.
IDLE_NAMES = {"", "id", "edgeid", "index", "key", "unnamed0", "note", "notes", "comment"}
# As Gephi writes them in its languages.
_DIRECTED = """
    directed orienté orientée dirigé dirigida dirigido direcionado direcionada gerichtet diretto
    diretta orientato gericht orientovaná skierowana ориентированное направленное 有向 有向的
"""
DIRECTIONS = dict.fromkeys(_DIRECTED.split(), True) | {
    f"{prefix}{word}": False
    for word in _DIRECTED.split()
    for prefix in ("un", "non ", "non-", "no ", "não ", "não-", "on", "ne", "nie", "не", "in")
}
DIRECTIONS |= dict.fromkeys(("mutual", "无向", "无向的", "無向"), False)


def plain(name: Any) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def attribute_name(name: Any, k: int, taken: Container[str]) -> str:
    """The name of column ``k`` as an attribute, with ``k`` added if it is blank or ``taken``."""
    if name != "" and str(name) not in taken:
        return str(name)
    return f"{name or 'column'} {k}"


def find_ends(names: Iterable[Any]) -> tuple[int, int] | None:
    """The positions of the source and target columns, if they have usual names."""
    keys = [plain(name) for name in names]
    for patterns in _END_NAMES:
        source, target = (min(filter(p.fullmatch, keys), key=len, default="") for p in patterns)
        # person1 and person2 are no pair of ends if person3 follows.
        if source and target and not (target[-1] == "2" and target[:-1] + "3" in keys):
            ends = keys.index(source), keys.index(target)
            # In a triple, the head is the subject.
            return ends[::-1] if keys[ends[1] : ends[0] + 1] == _TRIPLE else ends
    for source, target in _ORDERED_ENDS:
        if source in keys and target in keys[keys.index(source) :]:
            return keys.index(source), keys.index(target)
    twins = [k for k, key in enumerate(keys) if key in ACTOR_NAMES and keys.count(key) == 2]
    return (twins[0], twins[1]) if len(twins) == 2 else None


def find_time(names: Iterable[Any], options: Options) -> Any:
    """The first of these with a usual name for times, unless ``time=`` is given; or else None."""
    times = (name for name in names if plain(name) in TIME_NAMES and options.time is None)
    return next(times, None)


def numbered_pairs(names: Mapping[int, Any]) -> list[list[int]]:
    """The pairs of columns that are called like ``ccode1`` and ``ccode2``, and have no third."""
    stems: dict[str, dict[str, int]] = {}
    for k, name in names.items():
        if match := re.fullmatch(r"(.+)([123ab])", plain(name)):
            stems.setdefault(match[1], {})[match[2]] = k
    paired = (own for own in stems.values() if sorted(own) in (["1", "2"], ["a", "b"]))
    return [[own[ending] for ending in sorted(own)] for own in paired]


def find_usual(
    names: dict[int, Any], ranks: Sequence[set[str]], option: str, origin: str
) -> int | None:
    """The one column, of those in ``names``, that has a usual name for this purpose."""
    for usual in ranks:
        matches = [k for k, name in names.items() if plain(name) in usual]
        if len(matches) > 1:
            raise ValueError(
                f"{origin}: any of {listing(names[k] for k in matches)} could hold the {option}. "
                f"Name one with {option}=, such as {option}={names[matches[0]]!r}, or pass "
                f"{option}=False."
            )
        if matches:
            return matches[0]
    return None


def find_several(names: Sequence[Any], wanted: Any, option: str, origin: str) -> list[int]:
    """As `find_named`, for one column, a list of them, or their names joined by commas."""
    given = as_list(wanted)
    known = {str(name).strip().casefold() for name in names}
    if isinstance(wanted, str) and wanted.strip().casefold() not in known:
        given = [name.strip() for name in wanted.split(",")]
    if not given:
        raise ValueError(f"{option}= is empty. Name a column, or pass {option}=False.")
    return [find_named(names, name, option, origin) for name in given]


def find_within(names: Sequence[Any], within: Any) -> list[int]:
    """The columns of groups, or none if this table lacks them, since another may have them."""
    if within is None or isinstance(within, bool | Mapping):
        return []
    try:
        return find_several(names, within, "within", "")
    except ValueError:
        return []


def _uncommented(name: Any) -> str:
    """A name without the comment mark that a header may start with."""
    return str(name).lstrip("#% ").strip().casefold() or str(name)


def telling_names(source: Any, target: Any) -> tuple[str, ...]:
    """The headers of a tie's ends without any "id" or "name", unless they fit every edge list."""
    ends = [re.sub(r"(?i)[ _.](id|name)$", "", str(own).strip()) for own in (source, target)]
    usual = any(own.fullmatch(plain(end)) for end in ends for pair in _END_NAMES for own in pair)
    stems = {re.sub(r"[\d\W_]", "", end) for end in ends} - {""}
    return tuple(ends) if len(stems) == 2 and min(map(len, stems)) > 2 and not usual else ()


def find_named(names: Sequence[Any], wanted: Any, option: str, origin: str) -> int:
    """The column with this name (in any case), or else at this position, counted from 0."""
    for key in str, lambda name: str(name).strip().casefold(), _uncommented:
        matches = [k for k, name in enumerate(names) if key(name) == key(wanted)]
        if matches:
            return matches[0]
    if str(wanted).isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise ValueError(
        f"{origin} has no column or attribute {wanted!r} for {option}=.{suggestion(wanted, names)}"
        f" It has {listing(names) or 'none'}."
    )
