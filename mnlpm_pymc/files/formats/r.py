"""R's ``.rds`` and ``.rda`` files, parsed by the rdata package."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.text import File
from mnlpm_pymc.notices import warn

from . import r_tree
from .r_classes import constructors

START = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n")
#: Files from before R 3.5, which do not name their encoding.
_VERSION_2 = re.compile(rb"RD[XAB]2|[XB]\n(\0\0\0\x02|\x02\0\0\0)|A\r?\n2")


def r_objects(file: File) -> dict[Any, Any]:
    """The objects by name. The single object of an ``.rds`` file has none."""
    kind = ".rda" if file.content.startswith(b"RD") else ".rds"
    classes = constructors()
    editable = r_tree.is_editable()
    convert = r_tree.convert_edited if editable else _convert_unedited
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes that it has no type for
            converted = convert(file.content, kind, classes)
        if kind == ".rds":
            objects: dict[Any, Any] = {None: converted}
        else:
            objects = {str(name): value for name, value in (converted or {}).items()}
    except RecursionError:  # to which a workspace is a nest, one level per object
        raise too_deep(file.origin, "Save fewer objects, in a flat list.") from None
    except Exception as error:  # it raises many kinds for a damaged file
        raise ValueError(
            f"{file.origin} cannot be read as an R file ({error!r:.200}). Save the network alone, "
            "with saveRDS()."
        ) from error
    if not editable:
        warn(
            f"{file.origin}: with this version of rdata, members of a list that share a name or "
            "have none may be lost, and a matrix of text loses its shape. Check the layers and "
            "actors, or install rdata 1.1."
        )
    return objects


def _convert_unedited(content: bytes, kind: str, classes: Mapping[str, Any]) -> Any:
    """Convert a file by rdata's documented functions alone, and refuse what they visibly spoil.

    Other losses leave no trace in the result, so the caller has to warn of them.
    """
    import rdata

    def data_frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
        names = list(attributes.get("names", ()))
        if not all(names) or len(set(names)) < len(names):
            raise ValueError("each column of a data frame needs a name of its own")
        return classes["data.frame"](columns, attributes)

    read = rdata.read_rda if kind == ".rda" else rdata.read_rds
    checked: Any = {**classes, "data.frame": data_frame}
    encoding = "utf-8" if _VERSION_2.match(content) else None
    converted = read(io.BytesIO(content), constructor_dict=checked, default_encoding=encoding)
    return _data_only(converted)


def _data_only(value: Any) -> Any:
    """Put None for each environment, whose variables would pass for the members of a list."""
    import rdata

    if isinstance(value, rdata.conversion.REnvironment):
        return None
    if isinstance(value, Mapping):
        return {name: _data_only(member) for name, member in value.items()}
    if isinstance(value, list):
        return [_data_only(member) for member in value]
    if isinstance(getattr(value, "Dimnames", None), Mapping):
        raise ValueError("the axes of a sparse matrix must have no names of their own")
    return value
