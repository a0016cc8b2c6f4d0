"""The page's data as base64, in which no user's text can end a script."""

import base64
import json
import zlib
from typing import Any

import numpy as np


def packed(values: Any, kind: str) -> dict[str, str]:
    """A flat array, for the typed array that ``unpack`` in ``data.js`` has for its ``kind``."""
    return {
        "kind": kind,
        "base64": base64.b64encode(np.asarray(values, f"<{kind}").tobytes()).decode(),
    }


def compressed(content: Any) -> str:
    return base64.b64encode(zlib.compress(json.dumps(content, allow_nan=False).encode())).decode()
