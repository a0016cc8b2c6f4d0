"""The length of a tile's runs, for a kernel that serves dense tiles and sampled ones."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def run_length(context: Any, tile: Any) -> Any:
    """How many strips in a row have the same pairs. In a sample each strip stands alone."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "stride" not in dict(tile.fields):
            return context.get_constant(types.int64, 1)
        return context.get_getattr(tile, "stride")(context, builder, tile, args[0], "stride")

    return types.int64(tile), generate
