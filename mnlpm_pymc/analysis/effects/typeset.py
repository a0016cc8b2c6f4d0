"""A table of text cells as CSV, Markdown and LaTeX, in which a label stays the text that it is."""

import io
import os
import re
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from mnlpm_pymc.drafts import write_whole
from mnlpm_pymc.files.safe_csv import write_csv

NOT_CONVERGED, RUNS_WITH_DISTANCE = "†", "‡"
#: What separates an estimate from its interval in a cell.
_BEFORE_INTERVAL = re.compile(r" (?=\[)")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_MARKUP = re.compile(r"([\\`*_\[\]<>|&$~#])")
_NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[+-]\d+)?")
_LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r'\texttt{"}',
    # A row that began with either would be read as an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
    NOT_CONVERGED: r"$^\dagger$",
    RUNS_WITH_DISTANCE: r"$^\ddagger$",
}
#: With more fits an interval goes below its estimate, and with more lines a table may break.
_MOST_SIDE_BY_SIDE, _MOST_ON_A_PAGE = 2, 36


def _one_line(label: object) -> str:
    return _CONTROL.sub(" ", str(label))


def _markdown(label: object) -> str:
    return _MARKUP.sub(r"\\\1", _one_line(label))


def _latex(label: object) -> str:
    text = "".join(_LATEX.get(sign, sign) for sign in _one_line(label))
    return re.sub("-(?=-)", "-{}", text)


def _split(cell: object) -> tuple[str, str]:
    """The estimate and its interval, which may be empty."""
    estimate, *interval = _BEFORE_INTERVAL.split("" if pd.isna(cell) else str(cell), maxsplit=1)
    return estimate, "".join(interval)


def _is_numeric(text: str) -> bool:
    """Whether a cell has only numbers, the brackets around them, and marks."""
    return not _NUMBER.sub("", text).strip(f"[], {RUNS_WITH_DISTANCE}")


def _latex_cell(text: str) -> str:
    return re.sub("(?<!e)-", "$-$", _latex(text)) if _is_numeric(text) else _latex(text)


def _deliver(text: str, target: Any, encoding: str = "utf-8") -> str | None:
    if target is None:
        return text
    if isinstance(target, str | os.PathLike):
        write_whole(Path(target).expanduser(), text.encode(encoding, errors="replace"))
    else:
        target.write(text)
    return None


class RegressionTable(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of text, which can be renamed and selected from before it is written.

    ``attrs["notes"]`` go below it, and the columns in ``attrs["not_converged"]`` get a mark. Each
    method returns the text, unless it is given a path or an open file.
    """

    @property
    def _constructor(self) -> type:
        return RegressionTable

    @property
    def _notes(self) -> list[str]:
        return list(self.attrs.get("notes", ()))

    @property
    def _headings(self) -> list[str]:
        marked = self.attrs.get("not_converged", ())
        return [f"{name}{NOT_CONVERGED * (name in marked)}" for name in self.columns]

    @property
    def _marked(self) -> pd.DataFrame:
        return pd.DataFrame(self).set_axis(self._headings, axis=1)

    def _sections(self) -> list[tuple[Any, list[tuple[Any, list[Any]]]]]:
        """Each layer, or None if that level was dropped, with its rows' labels and cells."""
        keys = [key if isinstance(key, tuple) else (None, key) for key in self.index]
        rows = zip(keys, self.to_numpy(object).tolist(), strict=True)
        return [
            (layer, [(key[-1], cells) for key, cells in own])
            for layer, own in groupby(rows, lambda row: row[0][0])
        ]

    def __repr__(self) -> str:
        return "\n".join([self._marked.to_string(), *self._notes])

    def _repr_html_(self) -> str:
        return f"{self._marked.to_html()}<p><small>{escape(' '.join(self._notes))}</small></p>"

    def split(self) -> pd.DataFrame:
        """A plain table, with each fit's estimates in one column and its intervals in the next."""
        names, columns = [], []
        for name, cells in self.items():
            halves = [_split(cell) for cell in cells]
            names += [name, f"{name} interval"]
            columns += [[x.replace(",", "") if _is_numeric(x) else x for x, _ in halves]]
            columns += [[interval for _, interval in halves]]
        return pd.DataFrame(list(zip(*columns, strict=True)), self.index, names)

    def to_csv(self, path_or_buf: Any = None, *, index: bool = True, **options: Any) -> str | None:
        """In the form of :meth:`split`. The ``options`` are those of pandas."""
        write_csv(self.split(), text := io.StringIO(), index=index, **options)
        return _deliver(text.getvalue(), path_or_buf, options.get("encoding") or "utf-8")

    def to_markdown(self, buf: Any = None) -> str | None:
        """As a pipe table, which pandoc turns into one for Word."""
        rows = [["", *map(_markdown, self._headings)]]
        for layer, section in self._sections():
            rows += [[f"**{_markdown(layer).strip()}**", *[""] * len(self.columns)]] * (
                layer is not None
            )
            for label, cells in section:
                texts = (" ".join(_split(cell)).strip() for cell in cells)
                rows += [
                    [_markdown(label), *(x if _is_numeric(x) else _markdown(x) for x in texts)]
                ]
        first, *widths = (max(4, *map(len, column)) for column in zip(*rows, strict=True))
        rows.insert(1, [":".ljust(first, "-"), *(":".rjust(width, "-") for width in widths)])
        lines = [
            " | ".join(["", label.ljust(first), *map(str.rjust, cells, widths), ""]).strip()
            for label, *cells in rows
        ]
        return _deliver("\n".join([*lines, "", " ".join(map(_markdown, self._notes)), ""]), buf)

    def _latex_body(self, beside: bool) -> list[str]:
        lines, span = [], 1 + (1 + beside) * len(self.columns)
        for layer, section in self._sections():
            lines.append(r"\midrule")
            if layer is not None:
                lines.append(rf"\multicolumn{{{span}}}{{l}}{{\textit{{{_latex(layer)}}}}} \\*")
            for label, cells in section:
                halves = [[_latex_cell(half) for half in _split(cell)] for cell in cells]
                if beside:
                    rows = [[_latex(label), *(half for cell in halves for half in cell)]]
                else:
                    estimates, intervals = zip(*halves, strict=True)
                    rows = [[_latex(label), *estimates]] + [["", *intervals]] * any(intervals)
                lines += [" & ".join(row) + r" \\" for row in rows]
        return lines

    def to_latex(
        self, buf: Any = None, *, caption: str | None = None, label: str | None = None
    ) -> str | None:
        """As a ``table``, which needs the package booktabs. A long one is a ``longtable``.

        ``caption`` is plain text, and ``label`` is the key for ``\\ref``.
        """
        if label is not None and not re.fullmatch(r"[\w:.-]+", label, re.ASCII):
            raise ValueError(
                f"label must be letters, digits and _:.- as in 'tab:1', not {label!r}."
            )
        n, beside = len(self.columns), len(self.columns) <= _MOST_SIDE_BY_SIDE
        layout = "l" + ("r@{~~}l" if beside else "c") * n
        names = (rf"\multicolumn{{{1 + beside}}}{{c}}{{{_latex(x)}}}" for x in self._headings)
        head, body = [r"\toprule", " & ".join(["", *names]) + r" \\"], self._latex_body(beside)
        title = rf"\caption{{{_latex(caption)}}}" * (caption is not None)
        title += rf"\label{{{label}}}" * (label is not None)
        notes = rf"\par{{\footnotesize\noindent {' '.join(map(_latex, self._notes))}\par}}"
        if len(body) > _MOST_ON_A_PAGE:
            top = [rf"{title} \\"] * bool(title) + [
                *head,
                r"\endfirsthead",
                *head,
                r"\midrule",
                r"\endhead",
            ]
            lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\small"]
            lines += [rf"\begin{{longtable}}{{{layout}}}", *top, *body, r"\bottomrule"]
            lines += [r"\end{longtable}", notes, r"\endgroup"]
        else:
            lines = [
                r"% Needs \usepackage{booktabs}",
                r"\begin{table}[htbp]",
                *[title] * bool(title),
            ]
            lines += [r"\begin{center}\small", rf"\begin{{tabular}}{{{layout}}}", *head, *body]
            lines += [r"\bottomrule", r"\end{tabular}", r"\end{center}", notes, r"\end{table}"]
        return _deliver("\n".join([*lines, ""]), buf)
