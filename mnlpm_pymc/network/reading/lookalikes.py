"""Labels that may be two spellings of one. They are pointed out, and never merged."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.notices import warn

_WRITTEN_AS_FLOAT = re.compile(r"[0-9]+(\.0+|(\.[0-9]+)?e\+[0-9]+)")
_LONGEST = 60
#: A label and its group.
Person = tuple[Any, str]


def report_lookalikes(labels: Sequence[Any], noun: str) -> None:
    """Warn of labels that differ only in case, spacing, a final stop or as 1 and 1.0 do."""
    seen: dict[str, Any] = {}
    alike = []
    for label in labels:
        key = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
        if _WRITTEN_AS_FLOAT.fullmatch(key):
            key = f"{float(key):.15g}"
        twin = seen.setdefault(key.rstrip("."), label)
        if twin != label:
            alike.append((twin, label))
    if alike:
        warn(f"These labels look alike but were kept as different {noun}: {listing(alike, 5)}.")


def report_codes(parts: Sequence[Part], rosters: Sequence[pd.DataFrame]) -> None:
    """Warn of a target such as NA that no other input confirms as an actor."""
    for part in parts:
        if not part.doubtful:
            continue
        lists = [other.actors for other in parts if other.labelled and not other.doubtful]
        lists += [table.index for table in rosters]
        known = {str(actor) for actors in lists for actor in actors}
        if codes := [label for label in part.doubtful if label not in known]:
            warn(
                f"{part.origin}: {listing(codes)} is only ever a target, and was read as an actor. "
                f"Pass unused={codes} if it stands for nobody, or unused=False to confirm."
            )


def _words(label: Any) -> list[str]:
    """A label's words and numbers, without case, accents, punctuation and leading zeros."""
    letters = unicodedata.normalize("NFKD", str(label)[:_LONGEST]).casefold()
    bare = "".join(x for x in letters if not unicodedata.combining(x))
    return [x.lstrip("0") or "0" for x in re.findall(r"[^\W\d_]+|\d+", bare)]


def _slips(words: list[str]) -> list[str]:
    """A name, and its spellings with one letter less.

    Two names share one of these if a letter is lost, added, changed or swapped with the next.
    """
    text = "".join(words)
    if len(text) < 3 or not text.isalpha():
        return []
    if len(text) == 3:
        return [text]
    return [text, *(text[:k] + text[k + 1 :] for k in range(len(text)))]


def near_duplicates(respondents: Iterable[Person], others: Iterable[Person]) -> list[Person]:
    """Pairs of labels in one group that may be one person.

    Two respondents count only if they have the same words, since both gave their own name.
    """
    spelt: dict[tuple[Any, ...], Any] = {}
    pairs = []
    respondents, others = list(respondents), list(others)
    if all(label.isdecimal() and label[0] != "0" for _, label in (*respondents, *others)):
        return []
    typed = any(_slips(_words(label)) for _, label in others)
    for doubtful, people in (False, respondents), (True, others):
        for group, label in people:
            words = _words(label)
            if not words:
                continue
            same = (group, "words", *(sorted(words) if "".join(words).isalpha() else words))
            slips = [(group, "slip", x) for x in _slips(words)] if typed else []
            # "Ann", "Lee" and "Ann L." may be Ann Lee.
            short = []
            if typed and len(words) > 1:
                short = [(group, "short", word) for word in words if word.isalpha()]
            if short:
                short.append((group, "short", words[0] + words[-1][0]))
            wanted = [same]
            if doubtful:
                wanted += [*slips, (group, "short", "".join(words))]
            if doubtful and short:
                wanted += [(group, "words", word) for word in words]
            twin = next((spelt[key] for key in wanted if key in spelt), None)
            if twin is not None:
                pairs.append((twin, label))
            for key in (same, *slips, *short):
                spelt.setdefault(key, label)
    return pairs
