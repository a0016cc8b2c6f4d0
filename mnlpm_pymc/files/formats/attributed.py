"""The lines ``a b {'weight': 2}`` that NetworkX's ``write_edgelist`` writes by default.

Its own reader skips short lines in silence, and cannot say on which line a problem is.
"""

import ast
import re
from functools import lru_cache

from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, parse_error
from mnlpm_pymc.files.text import numbered_lines

START = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,](\{.*\})$", re.MULTILINE)


def read_attributed(origin: str, text: str, options: Options) -> list[Part]:
    """Read a list that, like any other, does not say whether it is directed."""
    graph = Graph(origin)
    parse = lru_cache(maxsize=1000)(ast.literal_eval)
    for number, line in numbered_lines(text):
        match = START.match(line)
        if match is None and line.startswith("#"):
            continue
        try:
            data = dict(parse(match[3])) if match else None
        except (SyntaxError, TypeError, ValueError, RecursionError, MemoryError) as error:
            # Python's parser gives up on depth in any of three ways.
            if isinstance(error, RecursionError | MemoryError) or "too many nested" in str(error):
                raise too_deep(f"{origin}, line {number},", "Write plain values.") from None
            data = None
        if match is None or data is None:
            raise parse_error(origin, number, "expected two actors and a dict of plain values.")
        graph.nodes.update({match[1]: {}, match[2]: {}})
        graph.add_edge(match[1], match[2], data, number)
    return [graph.listed_part(options)]
