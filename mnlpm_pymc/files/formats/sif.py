"""Cytoscape's SIF: an actor, a relation and any number of targets on each line."""

from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, parse_error
from mnlpm_pymc.files.text import numbered_lines


def read_sif(origin: str, text: str, options: Options) -> list[Part]:
    """Read the lines, split at tabs if there are any. A name alone on its line is an isolate."""
    graph = Graph(origin)
    sep = options.take("sep") or ("\t" if "\t" in text else " ")
    for number, line in numbered_lines(text):
        source, *rest = (word.strip() for word in line.split(sep.strip(" ") or None))
        if len(rest) == 1 or not source:
            raise parse_error(origin, number, "expected an actor, a relation and its targets.")
        graph.nodes[source] = {}
        for target in filter(None, rest[1:]):
            graph.nodes[target] = {}
            graph.add_edge(source, target, {"relation": rest[0]}, number)
    return [graph.listed_part(options)]
