"""The values of ``max_choices``. A cap is a number, 0 for none, or a text such as ``"about 3"``.

The text is a *soft* cap: whoever reaches it may name one more with the chance ``LEEWAY``, and after
that one more with the same chance, and so on. So it rules out no tie.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.validation import check_count
from mnlpm_pymc.network.by_wave import in_wave

#: Saved fits hold only the text, so this is a part of its meaning and must never change.
LEEWAY = 0.02


def about(count: int) -> str:
    """The soft cap at this number."""
    return f"about {count}"


def read_cap(given: Any) -> int | str:
    """The user's cap, checked."""
    if not isinstance(given, str):
        return check_count("max_choices", given)
    if not re.fullmatch(r"about [1-9][0-9]{0,8}", given):
        raise ValueError(
            f"max_choices must be a positive integer, or a soft cap such as 'about 3', not "
            f"{given!r}."
        )
    return given


def cap_tables(caps: Sequence[Any], n_times: int) -> tuple[Integers, NDArray[np.bool_]]:
    """The number of each cap and whether it is soft, both (layer, time)."""
    table = [[in_wave(cap, wave) or 0 for wave in range(n_times)] for cap in caps]
    counts = [[int(str(cap).removeprefix("about ")) for cap in row] for row in table]
    soft = [[isinstance(cap, str) for cap in row] for row in table]
    return np.array(counts, np.int64), np.array(soft)
