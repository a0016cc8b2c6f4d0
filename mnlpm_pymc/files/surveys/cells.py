"""What a survey's cells hold: one name, several, or a code for nobody."""

import re
from bisect import bisect
from collections.abc import Collection, Iterable
from typing import Any

from mnlpm_pymc.files.options import as_list, is_given
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.files.values import MISSING, number

#: Answers that say that there is nobody to name.
NOBODY = frozenset({"none", "nobody", "no one", "no-one", "noone"})
_NO_ANSWER = MISSING | {"-", "--", "\u2013", "\u2014", "n.a.", "missing", "refused", "no answer"}
_NO_ANSWER |= {"don't know", "don\u2019t know", "dk", "not applicable", "#null!", "skipped"}
_OTHER_CODE = re.compile(r"\.[a-z]|\(\d+\)|\d+-")  # Stata's missing values, and -9 in accounts
#: So many equal digits are no coincidence, even among ids of that length.
_LONG_CODE = re.compile(r"([5-9])\1{4,}")
_HIGH_CODE = re.compile(_LONG_CODE.pattern + r"|9+[5-9]|8{2,}|7{2,}")
_AS_FLOAT = re.compile(r"(-?\d+)[.,]0{1,8}")
_STRONG = re.compile(r"[;|\n\t]")
_WEAK = (re.compile(r" and |[&/+]"), re.compile(" "))
#: A list as Python, JSON or R prints it, and its members.
_LIST = re.compile(r"(?:\[(.*)\]|c\((.*)\)|(?:character|integer|numeric)\(0\))", re.DOTALL)
_MEMBER = re.compile(r"""\"([^"]*)"|'([^']*)'|([^,\s'"](?:[^,]*[^,\s])?)""")
NAME_COLUMN = re.compile(
    r"(your|full|first|nick|student|pupil|respondent|user|child|employee|participant)?"
    r"(name|label|email(address)?|nom|naam|nombre|nome|id|code|number)|.*your(full)?name"
)


def whole(label: str) -> str:
    """An id without the ``.0`` that it gets when a column with gaps is saved."""
    match = _AS_FLOAT.fullmatch(label)
    return match[1] if match and "." in label else label


class Names:
    """Splits cells into names. What is ``known`` to be somebody's label is never split."""

    def __init__(self, known: Iterable[str], mark: Any = None) -> None:
        self.known = set(known)
        self.mark = mark
        self.commas = max((label.count(",") for label in self.known), default=0)
        # As in "Lee, Ann", where a stranger's name will have a comma too.
        self.paired = sum("," in label for label in self.known) * 2 > len(self.known)
        self.spelt = {_compact(label): label for label in self.known if "," in label}
        self.has_zero = "0" in self.known

    def __call__(self, cell: str) -> list[str]:
        if cell in self.known or self.mark is False:
            return [whole(cell)]
        as_float = _AS_FLOAT.fullmatch(cell)
        if as_float and not ("," in cell and self.has_zero):
            return [as_float[1]]
        if self.mark is None and (listed := _LIST.fullmatch(cell)):
            names: list[str] = []
            for in_double, in_single, bare in _MEMBER.findall(listed[1] or listed[2] or ""):
                quoted = in_double or in_single
                names += [quoted] if quoted else self._at_words(bare)
            return [whole(name) for name in names]
        if self.mark is not None:
            return [whole(piece.strip()) for piece in cell.split(self.mark)]
        pieces = [x for text in _STRONG.split(cell) for x in self._at_commas(text.strip())]
        return [whole(name) for piece in pieces for name in self._at_words(piece)]

    def _at_commas(self, text: str) -> list[str]:
        """Split at commas, but not at those inside a name such as "Lee, Ann"."""
        pieces = [piece.strip() for piece in text.split(",")]
        names = []
        at = 0
        while at < len(pieces):
            for size in range(min(self.commas, 3) + 1, 1, -1):
                name = self.spelt.get(",".join(pieces[at : at + size]))
                if name:
                    break
            else:
                size = 2 if self.paired and pieces[at] not in self.known else 1
                name = ", ".join(pieces[at : at + size])
            names.append(name)
            at += size
        return names

    def _at_words(self, text: str) -> list[str]:
        """Split at "and" if any side is known, and at spaces if all are."""
        if text not in self.known and text.casefold() not in _NO_ANSWER:
            for pattern, enough in zip(_WEAK, (any, all), strict=True):
                pieces = [x.strip() for x in pattern.split(text.removeprefix("and ")) if x.strip()]
                known = [piece in self.known for piece in pieces]
                numbers = all(piece.removeprefix("-").isdecimal() for piece in pieces)
                if pieces and (enough(known) or numbers):
                    return pieces
        return [text]


def _compact(label: str) -> str:
    return ",".join(piece.strip() for piece in label.split(","))


def is_code(word: str) -> bool:
    """Whether a word stands for nobody in any survey, unless it is somebody's id."""
    folded = word.casefold()
    if folded in _NO_ANSWER or folded in NOBODY or _OTHER_CODE.fullmatch(word):
        return True
    value = number(word) if word[:1] in "-\u22120" else None
    return value is not None and value <= 0


def is_high_code(word: str) -> bool:
    """Whether a word is a number such as 99 or 888, which surveys use for no answer."""
    return len(word) < 19 and bool(_HIGH_CODE.fullmatch(word))


def known_names(ids: Iterable[str], aliases: Iterable[Iterable[str]]) -> set[str]:
    """The respondents' ids, and what their other columns call them, where that is filled in."""
    others = {name for column in aliases for name in column}
    return (set(ids) | {name for name in others if not is_code(name)}) - {""}


def listed_codes(given: Any) -> set[str]:
    """The codes that the option ``unused`` lists, in lower case."""
    codes = as_list(given) if is_given(given) else []
    return {cell_text(code).casefold() for code in codes}


def unused_codes(words: Collection[str], known: Collection[str], given: Any) -> set[str]:
    """The ``words`` that name nobody. ``given`` is the option ``unused``.

    Without it, 99 and the like are codes if no id is near them, and 77777 always is.
    """
    strangers = {word for word in words if word not in known}
    if given is False:
        return {""}
    codes = {"", *filter(is_code, strangers)}
    if given is not None:
        listed = listed_codes(given)
        return codes | {word for word in words if word.casefold() in listed}
    ids = sorted(int(label) for label in known if label.isdecimal() and len(label) < 19)
    for word in filter(is_high_code, strangers):
        at = bisect(ids, int(word))
        near = [x for x in ids[max(at - 1, 0) : at + 1] if len(str(x)) <= len(word)]
        if _LONG_CODE.fullmatch(word) or not any(0.8 < x / int(word) < 1.25 for x in near):
            codes.add(word)
    return codes


def other_orders(known: Collection[str]) -> dict[str, str]:
    """From "Lee, Ann" to the known "Ann Lee" and the reverse, where that is nobody else's name."""
    owners: dict[str, list[str]] = {}
    for label in known:
        last, comma, first = label.partition(",")
        words = label.split()
        if comma:
            others = [f"{first.strip()} {last.strip()}"]
        else:
            cuts = range(1, min(len(words), 6))
            others = [f"{' '.join(words[k:])}, {' '.join(words[:k])}" for k in cuts]
        for other in others:
            owners.setdefault(other, []).append(label)
    return {x: own[0] for x, own in owners.items() if len(own) == 1 and x not in known}
