"""CSV output in which a label cannot turn into a spreadsheet formula."""

import re
from os import PathLike
from typing import IO, Any

import pandas as pd

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Leading apostrophes count too, so that `unprotect` can tell ours from the user's.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def protect(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and protect(text[1:]) == text else text


def _is_ascii(frame: pd.DataFrame) -> bool:
    texts = [own for _, own in frame.select_dtypes(exclude=["number", "bool"]).items()]
    for axis in frame.axes:
        texts += [pd.Series(axis.names), *map(axis.get_level_values, range(axis.nlevels))]
    worded = (own for own in texts if not pd.api.types.is_numeric_dtype(own))
    return all("".join(map(str, own)).isascii() for own in worded)


def write_csv(
    frame: pd.DataFrame,
    path: str | PathLike[str] | IO[str],
    *,
    index: bool | None = None,
    **options: Any,
) -> None:
    """Write a table as UTF-8 CSV, with an apostrophe before text such as ``=1+1``.

    Parameters
    ----------
    frame : pandas.DataFrame
        Cells, column names and the index are all protected. Numbers stay numbers.
    path : path or open file
    index : bool, optional
        Whether to write the index. By default it is written unless it is unnamed and numeric.
    **options
        Further arguments of ``DataFrame.to_csv``, such as ``sep``.
    """
    if index is None:
        named = any(name is not None for name in frame.index.names)
        index = named or not (frame.empty or pd.api.types.is_integer_dtype(frame.index))
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(protect))
    safe = safe.rename(index=protect if index else None, columns=protect)
    safe.index = safe.index.set_names([protect(name) for name in safe.index.names])
    safe.columns = safe.columns.set_names([protect(name) for name in safe.columns.names])
    # Excel reads UTF-8 only after a byte order mark, which some other programs stumble over.
    encoding = "utf-8" if _is_ascii(safe) else "utf-8-sig"
    # With this line ending the writer quotes a cell that holds either character.
    safe.to_csv(path, index=index, **{"encoding": encoding, "lineterminator": "\r\n"} | options)
