"""What the readers of GraphML and GEXF share: streaming XML through expat, and typed values."""

import re
from typing import Any
from xml.parsers import expat

from mnlpm_pymc.files.objects.graph import Graph, graph_parts
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, parse_error

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("int", "long", "integer", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: BOOLEANS[text.lower()],
}


class GraphReader:
    """A subclass fills ``graphs`` from its methods ``start``, ``end`` and ``characters``."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.graphs: list[Graph] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self.refuse_entity

    def error(self, message: str) -> ValueError:
        return parse_error(self.origin, self.parser.CurrentLineNumber, message)

    def refuse_entity(self, *_: Any) -> None:
        raise self.error("XML entities are not supported. Write their text out.")

    def typed(self, name: str, kind: str, text: str) -> Any:
        try:
            return _TYPES.get(kind, str)(text)
        except (KeyError, ValueError):
            raise self.error(f"{name!r} is declared {kind}, but is {text!r}.") from None

    def read(self, text: str, options: Options) -> list[Part]:
        # The text is decoded already, whatever its declaration says.
        body = re.sub(r"^(\s*)<\?xml[^>\n]*\?>", r"\1", text[:500]) + text[500:]
        try:
            self.parser.Parse(body, True)
        except expat.ExpatError as error:
            problem = f"the XML is not well formed ({expat.ErrorString(error.code)})."
            raise parse_error(self.origin, error.lineno, problem) from None
        if not self.graphs:
            raise ValueError(f"{self.origin} has no <graph>.")
        return graph_parts(self.graphs, options)
