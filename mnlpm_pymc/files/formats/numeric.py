"""Arrays in files: NumPy's ``.npy`` and ``.npz``, MATLAB's ``.mat`` and Matrix Market."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.sources.archives import loaders
from mnlpm_pymc.files.text import File, numbered_lines

NPY = b"\x93NUMPY"
MATLAB = re.compile(rb"MATLAB 5\.0|(?s:.{124})(\0\x01IM|\x01\0MI)")
MATRIX_MARKET = re.compile(r"\s*%%? ?MatrixMarket\b", re.IGNORECASE)


@contextmanager
def _reading(origin: str, kind: str) -> Iterator[None]:
    """Silence a library's warnings, and turn its failures into one clear error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise ValueError(
            f"{origin} cannot be read as a {kind} file ({error or type(error).__name__}). Save it "
            "again."
        ) from error


def read_npy(file: File) -> NDArray[Any]:
    """The array, as a view of the file's bytes, so that a false shape allocates nothing."""
    stream = io.BytesIO(file.content)
    layout = np.lib.format
    with _reading(file.origin, "NumPy"):
        version_1 = layout.read_magic(stream) == (1, 0)
        read = layout.read_array_header_1_0 if version_1 else layout.read_array_header_2_0
        shape, by_column, dtype = read(stream)
    if dtype.hasobject:
        raise ValueError(
            f"{file.origin} holds pickled Python objects, which are never loaded since that can "
            "run code. Save numbers with astype(float), and labels with astype(str)."
        )
    if len(shape) > 1:
        check_size(max(shape[-2:]), where=file.origin)
    with _reading(file.origin, "NumPy"):
        flat = np.frombuffer(file.content, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if by_column else "C")


def npz_objects(file: File) -> dict[Any, Any]:
    """The arrays by name, or the one sparse matrix that ``scipy.sparse.save_npz`` wrote."""
    arrays = {
        name.removesuffix(".npy"): read_npy(load_member())
        for name, load_member in loaders(file).items()
    }
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    from scipy import sparse

    with _reading(file.origin, "SciPy"):
        matrix = sparse.load_npz(io.BytesIO(file.content))
    return {None: _checked(file.origin, matrix, "SciPy")}


def _checked(origin: str, matrix: Any, kind: str) -> Any:
    """A sparse matrix in coordinate form, once its size and its indices have been checked."""
    check_size(max(matrix.shape), where=origin)
    with _reading(origin, kind):
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix.tocoo()


def matlab_objects(file: File) -> dict[Any, Any]:
    """The variables by name. Structures become mappings, and cell arrays lists."""
    from scipy.io import loadmat

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items() if key[:2] != "__"}
        if isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            members = value if isinstance(value, list) else value.ravel("F")
            items = [plain(member) for member in members]
            return np.array(items) if set(map(type, items)) == {str} else items
        return _checked(file.origin, value, "MATLAB") if hasattr(value, "tocoo") else value

    with _reading(file.origin, "MATLAB"):
        variables = loadmat(io.BytesIO(file.content), simplify_cells=True)
    return dict(plain(variables))


def read_matrix_market(origin: str, text: str) -> Any:
    """A sparse or dense matrix. Some collections start their files with a single ``%``."""
    from scipy.io import mminfo, mmread

    banner, _, rest = MATRIX_MARKET.sub("", text, count=1).partition("\n")
    lines = (line for _, line in numbered_lines(rest) if line[0] != "%")
    content = "\n".join([f"%%MatrixMarket {banner.strip().lower()}", *lines, ""]).encode()
    with _reading(origin, "Matrix Market"):
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
    check_size(max(rows, columns), where=origin)
    if entries > len(content):
        raise ValueError(f"{origin} declares {entries:,} entries, and has fewer. Save it again.")
    with _reading(origin, "Matrix Market"):
        return mmread(io.BytesIO(content))
