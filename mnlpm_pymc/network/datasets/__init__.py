"""The six data sets of the paper."""

from pathlib import Path
from typing import Any

from ...choices import check_choice, check_options
from ..multilayer import MultilayerNetwork
from ..read import read_network
from . import upstream
from .convert import CONVERTERS
from .download import cache_folder, fetch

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
        folder = _shipped() / name
        return read_network(folder / "edges.csv", actors=folder / "actors.csv", directed=False)
    fetch({path: file for path, file in upstream.FILES.items() if path.startswith(f"{name}/")})
    network = CONVERTERS[name](cache_folder() / name)
    return network.symmetrize(_RULES[name]) if name in _RULES and not directed else network


def _shipped() -> Path:
    """A wheel has ``data`` inside the package, and a checkout has it beside."""
    package = Path(__file__).parents[2]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"
