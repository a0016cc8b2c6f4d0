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
        if (twin := seen.setdefault(key.rstrip("."), label)) != label:
            alike.append((twin, label))
    if alike:
        warn(f"These labels look alike but were kept as different {noun}: {listing(alike, 5)}.")


def report_codes(parts: Sequence[Part], rosters: Sequence[pd.DataFrame]) -> None:
    """Warn of a target such as NA that no other input confirms as an actor."""
    for part in (part for part in parts if part.doubtful):
        others = [own.actors for own in parts if own.labelled and not own.doubtful]
        known = {str(x) for own in (*others, *(table.index for table in rosters)) for x in own}
        if codes := [label for label in part.doubtful if label not in known]:
            warn(
                f"{part.origin}: {listing(codes)} is only ever a target, and was read as an actor. "
                f"Pass unused={codes} if it stands for nobody, or unused=False to confirm."
            )


def _words(label: Any) -> list[str]:
    """Without case, accents, punctuation and leading zeros."""
    letters = unicodedata.normalize("NFKD", str(label)[:_LONGEST]).casefold()
    bare = "".join(x for x in letters if not unicodedata.combining(x))
    return [x.lstrip("0") or "0" for x in re.findall(r"[^\W\d_]+|\d+", bare)]


def _slips(words: list[str]) -> list[str]:
    """Two names share one of these if a letter is lost, added, changed or swapped with the next."""
    text = "".join(words)
    if len(text) < 3 or not text.isalpha():
        return []
    return [text, *(text[:k] + text[k + 1 :] for k in range(len(text)) if len(text) > 3)]


def near_duplicates(respondents: Iterable[Person], others: Iterable[Person]) -> list[Person]:
    """Pairs of labels in one group that may be one person.

    Two respondents count only if they have the same words, since both gave their own name.
    """
    spelt: dict[tuple[Any, ...], Any] = {}
    pairs, respondents, others = [], list(respondents), list(others)
    if all(label.isdecimal() and label[0] != "0" for _, label in (*respondents, *others)):
        return []
    typed = any(_slips(_words(label)) for _, label in others)
    for doubtful, people in (False, respondents), (True, others):
        for group, label in people:
            if not (words := _words(label)):
                continue
            same = [(group, "words", *(sorted(words) if "".join(words).isalpha() else words))]
            slips = [(group, "slip", x) for x in _slips(words)] if typed else []
            # "Ann", "Lee" and "Ann L." may be Ann Lee.
            short = [(group, "short", x) for x in words if x.isalpha() and len(words) > 1 and typed]
            short += [(group, "short", words[0] + words[-1][0])] if short else []
            wanted = same + [*slips, (group, "short", "".join(words))] * doubtful
            wanted += [(group, "words", x) for x in words if short and doubtful]
            if (twin := next((spelt[key] for key in wanted if key in spelt), None)) is not None:
                pairs.append((twin, label))
            for key in (*same, *slips, *short):
                spelt.setdefault(key, label)
    return pairs
