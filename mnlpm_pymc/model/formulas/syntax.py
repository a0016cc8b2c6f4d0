"""From the text of a formula to its terms, by formulaic's algebra of ``+``, ``*``, ``:`` and so on.

formulaic sees a letter in place of each variable, and only parses.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .mistakes import located, pointing
from .variables import Variable

#: It may have dots, as in R, and ``{time}``. In backticks it may have anything else.
NAME = r"`[^`]+`|(?:[^\W\d]|\{time\})(?:[\w.]|\{time\})*"
TEXT = r"""'[^']*'|"[^"]*\""""
_START = re.compile(rf"%in%|\d[\w.]*|(?P<name>{NAME})(?P<call>\s*\()?|(?P<odd>[^\s()+*:/^-])")
_INSIDE = re.compile(rf"`[^`]+`|{TEXT}|[()]")
_FIRST_LETTER = 0x4E00  # of a long run of characters that count as letters
_LONGEST = 10_000
_MOST_TERMS = 10_000

_ODD = {
    "~": "A formula has no '~' and no left side: the ties are the outcome.",
    "|": "A formula has no random terms. See sociality= and group_effects=.",
    ",": "Terms are joined by '+', and not by ','.",
    "`": "This backtick is not closed.",
} | dict.fromkeys("<>=!", "A comparison goes inside a rule, as in sender(age > 40), or in I(...).")


def _closing(formula: str, opening: int) -> int:
    """The place after the bracket that closes this one."""
    depth = 0
    for mark in _INSIDE.finditer(formula, opening):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth:
            return mark.end()
    raise pointing("This bracket is not closed.", formula, opening, opening + 1)


def _stretches(formula: str) -> Iterator[tuple[int, int]]:
    """Where each variable starts and stops: a name, and any brackets that follow it."""
    place = 0
    while match := _START.search(formula, place):
        if odd := match["odd"]:
            other = f"A formula cannot have {odd!r} here. Put a name that has it in `backticks`."
            raise pointing(_ODD.get(odd, other), formula, *match.span())
        place = _closing(formula, match.end() - 1) if match["call"] else match.end()
        if match["name"]:
            yield match.start(), place


def _most_terms(node: Any, formula: str, letters: Mapping[str, Variable]) -> int:
    """A bound on the terms of a node of formulaic's tree. It refuses what would be misread."""

    def refuse(problem: str, token: Any) -> ValueError:
        start = token.source_start
        if start is None:  # formulaic has put "-1" in place of a 0
            start = next((x.start() for x in re.finditer(r"(?<![\w.])0(?![\w.])", formula)), 0)
        own = letters.get(token.token)
        return pointing(problem, formula, start, start + len(own.name if own else token.token))

    if not hasattr(node, "operator"):
        if node.token not in letters and node.token != "1":
            raise refuse(
                "A number is no term. Arithmetic goes inside a rule, as in sender(age / 10), or in "
                "I(...). A name that starts with a digit goes in `backticks`.",
                node,
            )
        return 1
    symbol, first, last = node.operator.symbol, node.args[0], node.args[-1]
    if symbol == "-" and getattr(last, "token", None) == "1":
        raise refuse("Every layer has an intercept, which a formula cannot remove.", last)
    if symbol in ("**", "^"):
        if not hasattr(first, "operator"):
            name = letters[first.token].name if first.token in letters else "x"
            raise refuse(
                f"Between terms, {symbol} makes interactions, and leaves one term as it is. For a "
                f"power, write it inside a rule, as in sender(age**2), or as I({name}**2).",
                first,
            )
        power = getattr(last, "token", "")
        if not (power.isascii() and power.isdigit() and 0 < float(power) < 10):
            problem = f"{symbol} needs the order of the interactions, from 1 to 9."
            raise pointing(problem, formula, 0, len(formula))
        return int(_most_terms(first, formula, letters) ** int(power))
    sizes = [_most_terms(own, formula, letters) for own in node.args]
    if symbol == "-" and len(sizes) == 1:
        raise pointing("There is no term before '-' to remove from.", formula, 0, len(formula))
    crossed = sizes[0] * sizes[-1] if symbol in ("*", ":") else 0
    return crossed + sum(sizes) * (symbol != ":")


def _syntax_error(error: Exception, formula: str, letters: Mapping[str, Variable]) -> ValueError:
    """formulaic's message has the problem, and then the formula with the place between marks."""
    problem, _, marked = re.sub(r"\x1b\[[\d;]*m", "", str(error)).partition("\n\n")
    problem = problem.translate({ord(letter): own.name for letter, own in letters.items()})
    if "context marker" in problem:
        problem = "This bracket has no partner."
    elif "misplaced" in problem:
        problem = "This operator lacks a term on one side."
    elif "Missing operator" in problem:
        problem += " Join terms with '+', and put a name with spaces in `backticks`."
    start, stop = marked.find("⧛"), marked.find("⧚") - 1
    if last := letters.get(marked[stop : stop + 1]):
        stop += len(last.name) - 1
    return pointing(problem, formula, *((start, stop) if start >= 0 else (0, len(formula))))


def parse(formula: str, read: Callable[[str], Variable]) -> list[tuple[Variable, ...]]:
    """The terms, main effects first. ``read`` makes a variable of its text."""
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    if len(formula) > _LONGEST:
        raise ValueError(
            f"A formula can have {_LONGEST:,} characters. Give a list of shorter ones."
        )
    masked, letter_of, letters = formula, dict[str, str](), dict[str, Variable]()
    for start, stop in list(_stretches(formula)):
        with located(formula, start, stop):
            variable = replace(read(formula[start:stop]), place=(formula, start, stop))
        letter = letter_of.setdefault(variable.meaning, chr(_FIRST_LETTER + len(letter_of)))
        letters.setdefault(letter, variable)
        masked = masked[:start] + letter.ljust(stop - start) + masked[stop:]
    parser = DefaultFormulaParser(include_intercept=False)
    try:
        tree = parser.get_ast(masked)
        if tree is not None and _most_terms(tree, formula, letters) > _MOST_TERMS:
            raise pointing("The formula has too many interactions.", formula, 0, len(formula))
        parsed: Any = parser.get_terms(masked)
    except FormulaicError as error:
        raise _syntax_error(error, formula, letters) from None
    except RecursionError:
        raise ValueError("The formula is too long. Give a list of shorter ones.") from None
    each = (tuple(letters[x.expr] for x in term.factors if x.expr != "1") for term in parsed)
    if not (terms := sorted(dict.fromkeys(filter(None, each)), key=len)):
        raise ValueError(f"The formula {formula!r} has no covariate. Add one, or leave it out.")
    return terms
