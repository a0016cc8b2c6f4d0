"""Errors for a name that is not among the valid ones."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


def listing(values: Iterable[object], limit: int = 12) -> str:
    """Quote values for a message, with a count in place of those beyond ``limit``."""
    rest = iter(values)
    shown = ", ".join(_quote(value) for value in islice(rest, limit))
    left = sum(1 for _ in rest)
    return f"{shown} and {left:,} more" if left else shown


def _quote(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def suggestion(value: object, choices: Iterable[object]) -> str:
    """Return `` Did you mean 'x'?`` for the choice nearest to ``value``, or an empty string."""
    by_text = {str(choice).casefold(): choice for choice in choices}
    close = get_close_matches(str(value).casefold(), by_text, n=1)
    return f" Did you mean {by_text[close[0]]!r}?" if close else ""


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Raise a ``ValueError`` with the valid values unless ``value`` is one of ``choices``."""
    valid = list(choices)
    if not any(isinstance(value, str) == isinstance(c, str) and _same(value, c) for c in valid):
        raise ValueError(
            f"{name} must be one of {listing(valid, 40)}, not {value!r}.{suggestion(value, valid)}"
        )


def _same(value: object, choice: object) -> bool:
    try:
        return bool(value == choice)
    except (TypeError, ValueError):  # an array, say
        return False


def check_options(function: str, given: Iterable[str], valid: Iterable[str]) -> None:
    """Raise a ``TypeError`` for the first keyword in ``given`` that ``function`` does not take."""
    names = list(valid)
    for name in given:
        if name not in names:
            raise TypeError(
                f"{function}() has no option {name!r}.{suggestion(name, names)} "
                f"Its options are {', '.join(names)}."
            )
