"""UCINET's binary pair: a header ``.##h`` with sizes and labels, and the cells in ``.##d``."""

import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.files.labels import distinct, match_axes, numbered
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.objects.arrays import read_array
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.text import File, tidy

from .dl import MISSING_FROM

_START = re.compile(rb"\x05(DATE:|V6\d\d\d)")
_EXPORT = "Export it from UCINET as a DL file."
#: By the header's code. Anything else of four bytes is a float, which is what UCINET writes.
_CELLS = {1: "u1", 2: "u1", 3: "i1", 4: "<u2", 5: "<i2", 6: "<i4", 9: "<f8", 17: "<i4"}


def is_ucinet(file: File) -> bool:
    return bool(_START.match(file.content)) or file.name.suffix.lower() in (".##h", ".##d")


def _partner(file: File, letter: str) -> File:
    """The other file of the pair, whose suffix ends in ``letter``."""
    names = [f"{file.name.stem}.##{letter}", f"{file.name.stem}.##{letter.upper()}"]
    for name in names:
        if partner := file.neighbour(name):
            return partner
    raise ValueError(
        f"{file.origin} is half of a UCINET data set. Put {names[0]} in the same folder."
    )


class _Header:
    """A header's ``sizes`` and ``labels``, each for the columns, the rows and the matrices."""

    def __init__(self, file: File) -> None:
        self.origin = file.origin
        self.content = file.content
        self.at = 16  # after the date
        if (version := _START.match(file.content)) is None:
            raise ValueError(f"{file.origin} is not in the format of UCINET 6. {_EXPORT}")
        self.wide = version[1] != b"DATE:"
        self.code, n_axes = self.take("<BH")
        if n_axes not in (2, 3):
            raise self.damaged()
        self.sizes = [*self.take(f"<{n_axes}{'I' if self.wide else 'H'}"), 1][:3]
        check_size(max(self.sizes[:2]), self.sizes[2], file.origin)
        (title_length,) = self.take("B")
        self.take(f"{title_length}s")
        labelled = [*self.take(f"{n_axes}?"), False][:3]
        both = zip(labelled, self.sizes, strict=True)
        self.labels = [list(self.texts(n)) if given else None for given, n in both]

    def damaged(self) -> ValueError:
        return ValueError(f"{self.origin} is damaged, or from an unknown version. {_EXPORT}")

    def take(self, layout: str) -> tuple[Any, ...]:
        """Read the next values, whose ``layout`` is in the notation of `struct`."""
        start = self.at
        self.at += struct.calcsize(layout)
        if self.at > len(self.content):
            raise self.damaged()
        return struct.unpack_from(layout, self.content, start)

    def texts(self, count: int) -> Iterator[str]:
        for k in range(count):
            (length,) = self.take("<H")
            (raw,) = self.take(f"{length}s")
            two_bytes = len(raw) % 2 == 0 and (self.wide or b"\0" in raw)
            text = raw.decode("utf-16-le" if two_bytes else "cp1252", "replace")
            yield tidy(text).replace("\0", "").strip() or str(k + 1)


def read_ucinet(file: File, options: Options) -> list[Part]:
    """Read the pair from either of its files. Each matrix is a layer."""
    is_data = file.name.suffix.lower() == ".##d"
    header = _Header(_partner(file, "h") if is_data else file)
    data = file if is_data else _partner(file, "d")
    origin = file.origin
    width, height, count = header.sizes
    columns, rows, names = header.labels
    dtype = np.dtype(_CELLS.get(header.code, "<f4"))
    size = width * height * count
    if not size or len(data.content) != size * dtype.itemsize:
        raise ValueError(
            f"{data.origin} has {len(data.content):,} bytes, which does not fit the header's "
            f"{count:,} matrices of {height:,} by {width:,}. {_EXPORT}"
        )
    with np.errstate(invalid="ignore"):
        cells = np.frombuffer(data.content, dtype).reshape(count, height, width).astype(float)
    cells[cells >= MISSING_FROM] = np.nan
    fractional = np.isfinite(cells) & (cells != np.round(cells))
    # By way of text, so that 0.1 in single precision does not become 0.100000001.
    cells[fractional] = cells[fractional].astype(dtype).astype(str).astype(float)
    axes = [axis and distinct(axis, origin) for axis in (rows, columns)]
    matched = match_axes(axes[0], axes[1]) if axes[0] and axes[1] and width == height else None
    two_modes = width != height or (all(axes) and matched is None)
    if two_modes and options.bipartite is False:
        raise ValueError(f"{origin} is two-mode. Leave out bipartite=False.")
    if two_modes or options.bipartite:
        part = read_array(cells, bipartite=True)
        part.actors = [*(axes[0] or numbered(height)), *(axes[1] or numbered(width))]
        part.labelled = any(axes)
    else:
        labels, order = matched or (axes[0] or axes[1], slice(None))
        part = read_array(cells[:, :, order])
        part.actors = labels or numbered(width)
        part.labelled = bool(labels)
    for layer, name in zip(part.layers, distinct(names or numbered(count), origin), strict=True):
        layer.name = name if count > 1 or name != "1" else None
    part.origin = origin
    return [part]
