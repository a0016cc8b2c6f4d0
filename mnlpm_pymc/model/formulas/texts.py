"""The terms of a formula, or of a variable that is spelt anew for each wave."""

from collections.abc import Sequence
from dataclasses import replace

from .calls import plain_variable, read_variable
from .columns import Term
from .names import Names
from .syntax import parse
from .variables import Variable


def terms_of(formula: str, names: Names) -> list[Term]:
    if variable := plain_variable(formula, names):
        return [(variable,)]
    return parse(formula, lambda text: read_variable(text, names))


def one_variable(text: str, names: Names) -> Variable:
    first, *rest = terms_of(text, names)
    if rest or len(first) > 1:
        raise ValueError(f"Give one variable here, such as sum(age), and not the formula {text!r}.")
    return first[0]


def over_waves(each: Sequence[Variable], called: str) -> Variable:
    """One variable from one for each wave."""
    if len({replace(own, inner=None).meaning for own in each}) > 1:
        raise ValueError(f"{called} mixes rules or matrices. Give all its waves the same form.")
    name = ", ".join(dict.fromkeys(own.name for own in each))
    return replace(each[0], name=name, inner=["waves", *(own.inner for own in each)], place=None)
