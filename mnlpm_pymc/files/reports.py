"""The name of a layer that holds some people's reports of a relation."""

import re
from dataclasses import dataclass
from typing import Any

from .records import ONLY_LAYER

#: How such a name ends. An informant's label follows the last.
BY_SOURCE, BY_TARGET, BY_INFORMANT = "told by source", "told by target", "seen by "
_NAME = re.compile(f"(?:(.*?): )?({BY_SOURCE}|{BY_TARGET}|{BY_INFORMANT}.+)", re.DOTALL)


@dataclass(frozen=True)
class Sheet:
    """What a layer is about, and ``by`` whom. That is empty if it was asked only once."""

    relation: Any
    by: str

    @classmethod
    def named(cls, layer: Any) -> "Sheet":
        found = _NAME.fullmatch(str(layer))
        return cls(found[1] or ONLY_LAYER, found[2]) if found else cls(layer, "")

    @property
    def name(self) -> Any:
        return f"{self.relation}: {self.by}" if self.by else self.relation

    @property
    def informant(self) -> str | None:
        return self.by.removeprefix(BY_INFORMANT) if self.by.startswith(BY_INFORMANT) else None
