"""Tables from Stata, SPSS and SAS, read by pyreadstat, and Parquet and Feather, by PyArrow."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.limits import check_unpacked
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.tables.table import Table
from mnlpm_pymc.files.text import File

_SIGNATURES = {
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb"(?s).{40,200}SPSS PORT FILE",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Feather": rb"ARROW1\0",
}
_READERS = {
    "Stata": "read_dta",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}


def table_format(file: File) -> str | None:
    """The name of the format, if it is one of these."""
    return next(
        (name for name, start in _SIGNATURES.items() if re.match(start, file.content)), None
    )


def read_stored_table(file: File, kind: str, options: Options) -> Table:
    """The file's table. Values that it declares missing are NaN."""
    decide(file.origin, "format", f"a {kind} table", "declared")
    try:
        with warnings.catch_warnings(action="ignore"):
            read = _by_readstat if kind in _READERS else _by_arrow
            frame, labels, texts = read(file, kind, options.encoding)
    except MemoryError:
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged file
        if "unpacks to" in str(error):
            raise
        advice = "Name its encoding with encoding=" if _about_text(error) else "Save it again"
        raise ValueError(
            f"{file.origin} cannot be read as a {kind} file ({error}). {advice}, or export it as "
            "CSV."
        ) from error
    return replace(Table.stored(file.origin, frame, labels), captions=[x or "" for x in texts])


def _about_text(error: Exception) -> bool:
    return isinstance(error, UnicodeError) or "encoding" in str(error)


def _by_readstat(file: File, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any, Any]:
    """Return the table, and the value labels and the labels of its columns."""
    import pyreadstat

    read = getattr(pyreadstat, _READERS[kind])
    more = {"encoding": encoding} if encoding and kind != "SPSS portable" else {}
    declared = read(io.BytesIO(file.content), metadataonly=True, **more)[1]
    check_unpacked(8 * (declared.number_rows or 0) * declared.number_columns, file.origin)
    frame, about = read(io.BytesIO(file.content), **more)
    return frame, about.variable_value_labels, about.column_labels


def _by_arrow(file: File, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any, Any]:
    import pyarrow as pa
    from pyarrow import ipc, parquet

    source = pa.BufferReader(file.content)
    if kind == "Feather":
        return ipc.open_file(source).read_all().to_pandas(use_threads=False), {}, ()
    opened = parquet.ParquetFile(source)
    about = opened.metadata
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    check_unpacked(max(size, 8 * about.num_rows * about.num_columns), file.origin)
    return opened.read(use_threads=False).to_pandas(use_threads=False), {}, ()
