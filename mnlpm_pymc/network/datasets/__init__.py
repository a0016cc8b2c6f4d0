"""The data sets of the paper."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..choices import check_choice
from ..multilayer import MultilayerNetwork

DATASETS = ("wiring", "aarhus")


def load_dataset(name: str) -> MultilayerNetwork:
    """Load one of `DATASETS`."""
    check_choice("name", name, DATASETS)
    package = Path(__file__).parents[2]
    folder = (package if (package / "data").is_dir() else package.parent) / "data" / name
    actors = pd.read_csv(folder / "actors.csv", index_col=0)
    edges = pd.read_csv(folder / "edges.csv")
    layer, layers = pd.factorize(edges["layer"])
    ends = [actors.index.get_indexer(edges[end]) for end in ("source", "target")]
    ties = np.column_stack([layer, *ends])
    return MultilayerNetwork.from_indices(ties, actors.index, layers, attributes=actors)
