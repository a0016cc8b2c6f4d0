"""The strips of a *band*, which a kernel treats as one number, as it does lanes.

In a band of a dense tile, 16 *near* actors meet 16 *far* ones that are a place further on in each
of eight strips. So the band reads and writes an actor table once, and not eight times. In a tile of
sampled strips a band is one strip. The functions here take the tile and the band's place ``b``.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compiler.lanes import LANES, LanesType, joined, pairwise, pick, splat, split

DEPTH = 8

_VECTOR = LanesType(1).vector


class _Code:
    """Emits the instructions for one band of a tile, and one row of an array."""

    def __init__(self, context: Any, builder: Any, kinds: Any, args: Any) -> None:
        self.context, self.builder, self.kinds, self.args = context, builder, kinds, args
        self.depth = _depth(kinds[0])

    def _whole(self, value: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, value, kind, types.intp)

    def _element(self, kind: Any, array: Any, at: list[Any]) -> Any:
        array = self.context.make_array(kind)(self.context, self.builder, array)
        return cgutils.get_item_pointer(self.context, self.builder, kind, array, at)

    def field(self, name: str, place: Any = None) -> Any:
        """Of the tile. An array is read at ``place``, by default the band's."""
        tile, kind = self.kinds[0], dict(self.kinds[0].fields)[name]
        read = self.context.get_getattr(tile, name)
        value = read(self.context, self.builder, tile, self.args[0], name)
        if isinstance(kind, types.Array):
            at = [self._whole(self.args[1], self.kinds[1]) if place is None else place]
            value, kind = self.builder.load(self._element(kind, value, at)), kind.dtype
            value.set_metadata("invariant.load", self.builder.module.add_metadata([]))
        return self._whole(value, kind)

    def _pointer(self, *at: Any) -> Any:
        first = self._element(self.kinds[2], self.args[2], list(at))
        return self.builder.bitcast(first, _VECTOR.as_pointer())

    def slots(self, end: str, further: int = 0) -> Any:
        """In a table (channel, slot)."""
        slot = self.field(end)
        channel = self._whole(self.args[3], self.kinds[3])
        return self._pointer(channel, self.builder.add(slot, slot.type(further)))

    def pair_slots(self) -> list[Any]:
        """Each strip's, in a table (channel, slot)."""
        channel, places = self._whole(self.args[3], self.kinds[3]), [self.field("top")]
        for _ in range(1, self.depth):
            places.append(self.builder.add(places[-1], self.field("stride")))
        return [self._pointer(channel, self.field("pair", place)) for place in places]

    def strips(self) -> list[Any]:
        """In an array (strip, lane)."""
        top = self.field("top")
        rows = [self.builder.gep(self._pointer(top.type(0), top.type(0)), [top])]
        for _ in range(1, self.depth):
            rows.append(self.builder.gep(rows[-1], [self.field("stride")]))
        return rows

    def read(self, pointer: Any) -> Any:
        return self.builder.load(pointer, align=4)

    def add(self, pointer: Any, value: Any) -> None:
        self.builder.store(self.builder.fadd(self.read(pointer), value), pointer, align=4)

    def pick(self, first: Any, second: Any, places: Iterable[int]) -> Any:
        return pick(self.builder, first, second, places)

    def joined(self, parts: list[Any]) -> Any:
        return joined(self.builder, parts)

    def parts(self) -> list[Any]:
        """The strips of the last argument."""
        return split(self.builder, self.args[-1])


def _depth(tile: Any) -> int:
    return DEPTH if "stride" in dict(tile.fields) else 1


def _typed(emit: Callable[[_Code], Any], result: Any, *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(_Code(context, builder, signature.args, args))

    return (result or LanesType(_depth(kinds[0])))(*kinds), generate


@intrinsic
def filled(context: Any, tile: Any, b: Any, number: Any) -> Any:
    def emit(code: _Code) -> Any:
        single = code.context.cast(code.builder, code.args[2], number, types.float32)
        return splat(code.builder, single, code.depth * LANES)

    return _typed(emit, None, tile, b, number)


@intrinsic
def read(context: Any, tile: Any, b: Any, array: Any) -> Any:
    return _typed(lambda c: c.joined([*map(c.read, c.strips())]), None, tile, b, array)


@intrinsic
def write(context: Any, tile: Any, b: Any, array: Any, band: Any) -> Any:
    def emit(code: _Code) -> None:
        for pointer, part in zip(code.strips(), code.parts(), strict=True):
            code.builder.store(part, pointer, align=4)

    return _typed(emit, types.void, tile, b, array, band)


@intrinsic
def summed(context: Any, tile: Any, b: Any, band: Any) -> Any:
    """Over the strips, lane by lane."""
    return _typed(lambda c: pairwise(c.parts(), c.builder.fadd), LanesType(1), tile, b, band)


@intrinsic
def near(context: Any, tile: Any, b: Any, table: Any, channel: Any) -> Any:
    def emit(code: _Code) -> Any:
        return code.joined([code.read(code.slots("near"))] * code.depth)

    return _typed(emit, None, tile, b, table, channel)


@intrinsic
def far(context: Any, tile: Any, b: Any, table: Any, channel: Any) -> Any:
    def emit(code: _Code) -> Any:
        first = code.read(code.slots("far"))
        second = code.read(code.slots("far", LANES)) if code.depth > 1 else first
        return code.joined(
            [code.pick(first, second, range(r, r + LANES)) for r in range(code.depth)]
        )

    return _typed(emit, None, tile, b, table, channel)


@intrinsic
def pairs(context: Any, tile: Any, b: Any, table: Any, channel: Any) -> Any:
    """From a pair table."""
    return _typed(lambda c: c.joined([*map(c.read, c.pair_slots())]), None, tile, b, table, channel)


@intrinsic
def add_to_ends(
    context: Any, tile: Any, b: Any, table: Any, channel: Any, sign: Any, band: Any
) -> Any:
    """Add each dyad's value to its near actor, and ``sign`` times that to its far one."""

    def emit(code: _Code) -> None:
        plus, parts = code.builder.fadd, code.parts()
        single = code.context.cast(code.builder, code.args[4], sign, types.float32)
        factor = splat(code.builder, single)
        code.add(code.slots("near"), pairwise(parts, plus))
        turned = [
            code.pick(x, x, ((n - r) % LANES for n in range(LANES))) for r, x in enumerate(parts)
        ]
        within = pairwise(turned, plus)
        if code.depth > 1:  # the lanes that came round belong to the next 16 actors
            round_only = (
                code.pick(x, _VECTOR(None), (n + LANES * (n >= r) for n in range(DEPTH)))
                for r, x in enumerate(turned)
                if r
            )
            beyond = reduce(plus, round_only)
            beyond = code.pick(beyond, beyond.type(None), range(LANES))
            code.add(code.slots("far", LANES), code.builder.fmul(factor, beyond))
            within = code.builder.fsub(within, beyond)
        code.add(code.slots("far"), code.builder.fmul(factor, within))

    return _typed(emit, types.void, tile, b, table, channel, sign, band)
