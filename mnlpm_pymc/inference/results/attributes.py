"""Attributes of any type in netCDF, which itself holds only text and arrays of numbers."""

import base64
import contextlib
import io
import json
import re
import warnings
from collections.abc import Callable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

#: The attribute that holds, as JSON, all those that netCDF would refuse, change or act on.
TYPED = "mnlpm_attrs"
_HARMLESS_NAME = re.compile(
    r"(?!(add_offset|bounds|calendar|coordinates|dtype|missing_value|scale_factor|units)$|mnlpm_)"
    r"[a-z][a-z0-9_]{0,99}"
)
_FROM_ITEMS: dict[str, Any] = {kind.__name__: kind for kind in (dict, tuple, set, frozenset)}
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "array": lambda text: np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False),
    "scalar": lambda text: _FROM_TEXT["array"](text)[()],
    "bytes": bytes.fromhex,
    "complex": complex,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "path": Path,
}


def pack(value: Any) -> Any:
    """The value in JSON's types. Every object in it is ``{type: content}``."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        np.save(buffer := io.BytesIO(), value)
        kind = "array" if isinstance(value, np.ndarray) else "scalar"
        return {kind: base64.b64encode(buffer.getvalue()).decode()}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list | np.ndarray):
        return [pack(item) for item in value] if isinstance(value, list) else pack(value.tolist())
    if isinstance(value, Mapping):
        return {"dict": [[pack(key), pack(item)] for key, item in value.items()]}
    for kind, container in _FROM_ITEMS.items():
        if isinstance(value, container):
            return {kind: [pack(item) for item in value]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    kind = "path" if isinstance(value, Path) else type(value).__name__
    if isinstance(value, Path) or type(value) in (complex, date, datetime):
        return {kind: str(value)}
    warnings.warn(
        f"A saved fit cannot hold a {kind}, so {value!r:.60} is saved as text. To keep it, "
        "convert it to numbers, text, lists, dicts or arrays.",
        stacklevel=2,
    )
    return str(value)


def unpack(text: str) -> Any:
    """The value whose :func:`pack` is this JSON."""

    def restore(tagged: dict[str, Any]) -> Any:
        ((kind, content),) = tagged.items()
        return (_FROM_ITEMS | _FROM_TEXT)[kind](content)

    return json.loads(text, object_hook=restore)


def _plain(value: Any) -> bool:
    if type(value) is str:
        return value.isprintable() and bool(value)
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def stored_attrs(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """What to write. Flags, numbers and lists of names also get a copy for other readers."""
    stored, typed = {}, dict(attrs)
    for name, value in attrs.items():
        if type(name) is str and _HARMLESS_NAME.fullmatch(name):
            if _plain(value):
                stored[name] = typed.pop(name)
            elif isinstance(value, bool | np.bool_ | np.integer | np.float64):
                stored[name] = value + 0
            elif isinstance(value, list | tuple) and all(
                type(v) is str and _plain(v) for v in value
            ):
                stored[name] = list(value)
    return stored | ({TYPED: json.dumps(pack(typed))} if typed else {})


def restored_attrs(stored: Mapping[Any, Any], untyped: bool = False) -> dict[Any, Any]:
    """What was saved. ``untyped`` files hold lists, dicts and None as JSON, with no mark."""
    attrs = {k: v.item() if type(v) in (np.int64, np.float64) else v for k, v in stored.items()}
    for name, text in attrs.items() if untyped else ():
        if isinstance(text, str) and name != "inference_library_settings":  # nutpie's own JSON
            with contextlib.suppress(ValueError, RecursionError):
                value = json.loads(text)
                if isinstance(value, list | dict | None) and json.dumps(value) == text:
                    attrs[name] = value
    typed = unpack(attrs.pop(TYPED)) if TYPED in attrs else {}
    return attrs | typed
