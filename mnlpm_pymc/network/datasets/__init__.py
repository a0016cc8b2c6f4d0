"""The six data sets of the paper."""

from pathlib import Path
from typing import Any

from mnlpm_pymc.choices import check_choice, check_options
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.reading.read import read_network

from .convert import CONVERTERS
from .download import fetch

DATASETS = ("wiring", "tech", "seven", "girls", "aarhus", "micro")
# For the sets recorded as arcs, the rule that gives the paper's number of edges.
_RULES = {"tech": "either", "seven": "mutual", "girls": "mutual"}


def load_dataset(name: str, *, directed: bool = False, **unknown: Any) -> MultilayerNetwork:
    """Load one of the paper's networks, with its actors' attributes.

    Parameters
    ----------
    name : {"wiring", "tech", "seven", "girls", "aarhus", "micro"}
        wiring and aarhus come with the package. The others are downloaded on first use, to the
        folder that ``MNLPM_DATA`` names or else to the user's cache folder.
    directed : bool, default False
        For tech, seven and girls, return the arcs as recorded instead of the paper's edges.
    """
    check_options("load_dataset", unknown, ["name", "directed"])
    check_choice("name", name, DATASETS)
    check_choice("directed", directed, (False, True))
    if directed and name not in _RULES:
        raise ValueError(f"{name} is undirected as recorded; only {', '.join(_RULES)} have arcs.")
    if name not in CONVERTERS:
        package = Path(__file__).parents[2]  # a wheel has the data inside it, a checkout beside
        folder = (package if (package / "data").is_dir() else package.parent) / "data" / name
        return read_network(folder / "edges.csv", actors=folder / "actors.csv", directed=False)
    network = CONVERTERS[name](fetch(name))
    return network.symmetrize(_RULES[name]) if name in _RULES and not directed else network
