"""Users' labels, made safe to draw."""

import re
from collections.abc import Iterable

# Control characters and the like have no glyph, and SVG cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INCHES_PER_POINT = 0.6 / 72  # of an average character


def plain(label: object, limit: int = 28) -> str:
    """The label on one line, cut in the middle if long, with ``$`` kept from starting a formula."""
    text = _UNPRINTABLE.sub(" ", str(label))
    if len(text) > limit:
        tail = (limit - 1) // 3
        text = f"{text[: limit - 1 - tail]}…{text[len(text) - tail :]}"
    return text.replace("$", r"\$")


def room_for(labels: Iterable[str], size: float = 9) -> float:
    """Roughly the width in inches of the longest label. Measuring it would cost a rendering."""
    widths = (sum(1.0 if c.islower() and c.isascii() else 1.2 for c in text) for text in labels)
    return max(widths, default=0) * size * _INCHES_PER_POINT
