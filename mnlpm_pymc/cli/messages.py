"""Errors and warnings as plain paragraphs, which name flags where the library names keywords."""

import ast
import functools
import os
import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from mnlpm_pymc import caches

INTERRUPTED = 130
#: What bad input, a bad path or a lack of memory raises. Anything else is a bug, with a traceback.
USER_ERRORS = (ValueError, TypeError, OSError, MemoryError, FloatingPointError)

#: The arguments that a message may name as ``name=value``, and that have a flag of that name.
_KEYWORDS = (
    "social_relations|isolates|sweeps|time_limit|reports|surveyed|reporting_error|stacked|update|"
    "actors|actor|layers|layer|directed|symmetrize|threshold|recode|source|target|value|format|"
    "header|sep|decimal|encoding|sheets|objects|variant|clusters|shrinkage|sampler|draws|tune|"
    "chains|cores|target_accept|log_likelihood|criterion|loo|sociality|pair_effects|reciprocity|"
    "layer_dependence|max_choices|separate_components|link|checkpoint|executor|family|levels|"
    "unlisted|bipartite|present|exposure|times|time|period|dayfirst|memory|steps|split|"
    "nominations|within|outsiders|blank|unused|cell_sep|signed|missing|until|through|reverse|reporter|"
    "by|contrast|of|outcome|group_effects|missing_covariates|trait_shifts|mask|pair_attributes|trials"
)
_KEYWORD = re.compile(rf"(?<![^\s(])({_KEYWORDS})=('[^']*'|\{{[^}}]*\}}|\[[^]]*\]|\w+|)")
#: Options that messages name without a value, and that are no ordinary words.
_BARE = re.compile(
    r"(?<![^\s(])(pair_effects|group_effects|layer_dependence|max_choices|^link(?= must))"
    r"(?![\w=/]|\.\w)()"
)
_PHRASES = {
    "covariates=, under that name": "--covariate NAME=...",
    "--surveyed to confirm": "--surveyed all to confirm",
    "Read it with --reports.": "Read it with --reports named.",
    "--no-present": "--present all",
    "--present if they": "--present own if they",
    "--pair-effects integrated": "--integrated-pair-effects",
    "take it out of --group-effects": "leave out its --group-slope",
    "--group-effects names": "--group-slope names",
    "--group-effects asks": "--group-slope asks",
    "--separate-components soft": "--soft-components",
    "choose K with select_dimension": "choose K with mnlpm select",
    "Use fit(...) without --sampler gibbs": "Leave out --sampler gibbs",
    ", or pm.sample() without this step": "",
}
_CALL = re.compile(r"\b(?:fit|read_network)\(\.\.\., (\w+=[^()]*)\)")
_SURVEY = re.compile(r"read_network\(\.\.\., source=.*, nominations=.*\)(?=\. If each row)")
#: An argument and the comma before another, which flags do without.
_BEFORE_NEXT = re.compile(r"(\w=(?:'[^']*'|\{[^}]*\}|\[[^]]*\]|\w+)), (?=\w+=[^ .,])")
#: A formula, and the line that points at a mistake in it.
_POINTER = re.compile(r"\n    .*\n +\^+$")
_ERROR_NUMBER = re.compile(r"^\[Errno \d+\] ")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _csv_row(items: Any) -> str:
    """One item or several, as a row of CSV."""
    cells = []
    for text in map(str, items if isinstance(items, list) else [items]):
        needs_quotes = any(mark in text for mark in ',"=')
        cells.append('"' + text.replace('"', '""') + '"' if needs_quotes else text)
    return ",".join(cells)


def _survey_flags(match: re.Match[str]) -> str:
    """The call that reads a survey, as flags that can be pasted into a shell."""
    try:
        call: Any = ast.parse(match[0], mode="eval").body
        given = {own.arg: ast.literal_eval(own.value) for own in call.keywords}
    except (SyntaxError, ValueError):
        return match[0]
    flags = ["--no-header"] if given.pop("header", None) is False else []
    for layer, columns in given.pop("nominations").items():
        name = re.sub("[=@]", " ", str(layer))
        flags += ["--nominations", f"{name}={_csv_row(columns)}"]
    for name, value in given.items():
        flags += [f"--{name}", _csv_row(value) if isinstance(value, list) else str(value)]
    return shlex.join(flags)


def _as_flag(match: re.Match[str]) -> str:
    """The flag for a matched ``keyword=value``."""
    name, value = match[1].replace("_", "-"), match[2]
    if value == "False":
        return "--undirected" if name == "directed" else f"--no-{name}"
    if (name, value) == ("within", "True"):
        return "--within-files"
    if value.startswith("["):
        with suppress(SyntaxError, ValueError):
            return f"--{name} {shlex.quote(_csv_row(ast.literal_eval(value)))}"
    if value.startswith("{"):
        value = f'"{value}"'
    elif re.fullmatch(r"'[\w.-]+'", value):
        value = value[1:-1]
    return f"--{name}" if value in ("", "True") else f"--{name} {value}"


def in_flags(text: object) -> str:
    """One paragraph, with ``--sampler gibbs`` for ``sampler='gibbs'``."""
    if pointer := _POINTER.search(str(text)):
        return in_flags(str(text)[: pointer.start()]) + pointer[0]
    found = _CALL.sub(r"\1", _SURVEY.sub(_survey_flags, str(text)))
    found = _BEFORE_NEXT.sub(r"\1 ", found)
    found = _BARE.sub(_as_flag, _KEYWORD.sub(_as_flag, found))
    for phrase, spelling in _PHRASES.items():
        found = found.replace(phrase, spelling)
    return re.sub(r"\s*\n\s*", " ", found).strip()


def say(text: str, *, aside: bool = False) -> None:
    """Print, to stderr if ``aside``, with control and unencodable characters escaped."""
    stream = sys.stderr if aside else sys.stdout
    text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        if not aside:  # a log on a full disk must not cost the fit
            raise


@contextmanager
def plain_messages() -> Iterator[None]:
    """Print warnings and users' errors without tracebacks, unless MNLPM_DEBUG is set."""
    once = functools.cache(lambda text: say(f"Warning: {text}", aside=True))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *details, **more: once(in_flags(message))
        caches.warn()
        try:
            yield
        except BrokenPipeError:  # the reader, such as head, has seen enough
            raise
        except USER_ERRORS as error:
            if os.environ.get("MNLPM_DEBUG"):
                raise
            text = _ERROR_NUMBER.sub("", in_flags(error))
            say(f"Error: {text or type(error).__name__}", aside=True)
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            say("Interrupted.", aside=True)
            raise typer.Exit(INTERRUPTED) from None
