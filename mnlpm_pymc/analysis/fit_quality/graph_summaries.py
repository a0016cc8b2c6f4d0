"""Array core of the predictive check: the paper's statistics for a stack of graphs."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions import graph_statistics as compiled
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs

from .eigenvectors import leading_vectors


def _mean_centrality(graphs: Graphs) -> Floats:
    vectors = leading_vectors(graphs)
    return np.where(graphs.any(axis=(1, 2)), vectors.mean(axis=1) / vectors.max(axis=1), np.nan)


def summarise_graphs(graphs: Graphs, directed: bool, n_possible: int) -> dict[str, Floats]:
    """Each statistic of each graph in (graph, source, target), NaN where it is undefined.

    ``n_possible`` is the number of cells off the diagonal that could hold a tie.
    """
    reverse = graphs.swapaxes(1, 2)
    skeleton = graphs | reverse if directed else graphs
    rows = compiled.pack(graphs)
    out_degree = graphs.sum(axis=2)
    in_degree = graphs.sum(axis=1) if directed else out_degree
    arcs = out_degree.sum(axis=1)
    with np.errstate(invalid="ignore"):
        found = {
            "density": arcs / n_possible,
            "clustering": compiled.transitivity(compiled.pack(skeleton) if directed else rows),
            "assortativity": compiled.assortativity(rows, out_degree, in_degree),
            "mean_geodesic": compiled.mean_geodesic(rows),
            "mean_eigenvector_centrality": _mean_centrality(skeleton),
            "mean_degree": arcs / graphs.shape[1],
        }
        if directed:
            found["reciprocity"] = (graphs & reverse).sum(axis=(1, 2)) / arcs
    return found
