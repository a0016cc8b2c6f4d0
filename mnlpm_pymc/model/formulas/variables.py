"""A variable of a formula, such as ``sender(log(age))``, before it meets the data."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from mnlpm_pymc.model.dyadic.expressions import Tree

from .mistakes import located

#: What a formula can make of an attribute of actors.
RULE_NAMES = (
    *("same", "absdiff", "sum", "product", "sender", "receiver"),
    *("diff", "both", "mix", "group"),
)
#: Those that give each level of a category a column.
WITH_LEVELS = ("sender", "receiver", "sum", "group", "both", "mix")


@dataclass(frozen=True, eq=False)
class Variable:
    """``rule`` is one of ``RULE_NAMES`` or "matrix". ``inner`` and ``outer`` are expression trees.

    If ``categorical`` is None, that depends on whether the attribute is text. ``reference`` has
    the label of the chosen level, or two for a cell of ``mix``. ``place`` is where it stands.
    """

    name: str
    rule: str
    inner: Tree
    outer: Tree = None
    categorical: bool | None = False
    reference: tuple[str, ...] = ()
    place: tuple[str, int, int] | None = None

    @property
    def meaning(self) -> str:
        """The same for all spellings of one variable."""
        return repr((self.rule, self.inner, self.outer, bool(self.categorical), self.reference))

    def located(self) -> AbstractContextManager[None]:
        """Within it, errors point at the variable."""
        return located(*self.place) if self.place else nullcontext()
