"""Array core of the predictive check: the paper's statistics for a stack of graphs."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions import graph_statistics as compiled
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs

from .eigenvectors import SAME_EIGENVALUE, leading_vectors


def _total_centrality(graphs: Graphs) -> Floats:
    """The sum of the leading eigenvector over its maximum. Only the strongest blocks have any."""
    vectors = leading_vectors(graphs.reshape(-1, *graphs.shape[2:])).reshape(graphs.shape[:3])
    sums = vectors.sum(axis=2)
    values = (graphs.sum(axis=3) * vectors).sum(axis=2) / sums
    strongest = values > values.max(axis=1, keepdims=True) - SAME_EIGENVALUE
    vectors *= (strongest * sums / (vectors**2).sum(axis=2))[..., None]  # the projection of ones
    return vectors.sum(axis=(1, 2)) / vectors.max(axis=(1, 2))


def summarise_graphs(
    graphs: Graphs, directed: bool, n_possible: int, n_actors: int
) -> dict[str, Floats]:
    """Each statistic of each graph in (graph, block, source, target), NaN where it is undefined.

    ``n_possible`` is the number of cells off the diagonal that could hold a tie. ``n_actors``
    leaves out the slots that are empty.
    """
    skeleton = graphs | graphs.mT if directed else graphs
    rows = compiled.pack(graphs)
    out_degree = graphs.sum(axis=3)
    in_degree = graphs.sum(axis=2) if directed else out_degree
    arcs = out_degree.sum(axis=(1, 2))
    with np.errstate(invalid="ignore"):
        centrality = np.where(arcs, _total_centrality(skeleton) / n_actors, np.nan)
        found = {
            "density": arcs / n_possible,
            "clustering": compiled.transitivity(compiled.pack(skeleton) if directed else rows),
            "assortativity": compiled.assortativity(rows, out_degree, in_degree),
            "mean_geodesic": compiled.mean_geodesic(rows),
            "mean_eigenvector_centrality": centrality,
            "mean_degree": arcs / n_actors,
        }
        if directed:
            found["reciprocity"] = (graphs & graphs.mT).sum(axis=(1, 2, 3)) / arcs
    return found
