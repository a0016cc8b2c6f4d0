"""Array core of the predictive check: the paper's statistics for a stack of graphs."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions import graph_statistics as compiled
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs

#: Up to this many actors a full eigendecomposition is quicker than a sparse one.
_DENSE_ACTORS = 100
_SAME_EIGENVALUE = 1e-9


def _dense_leading(graphs: Graphs) -> tuple[Floats, Floats]:
    """Each graph's largest eigenvalue, and a vector of ones projected on its eigenspace."""
    values, vectors = np.linalg.eigh(graphs.astype(float))
    weights = vectors.sum(axis=1) * (values > values[:, -1:] - _SAME_EIGENVALUE)
    return values[:, -1], (vectors @ weights[..., None])[..., 0]


def _sparse_leading(graph: Graphs) -> Floats:
    """The same vector for one large graph, component by component."""
    from scipy.sparse import csgraph, csr_array, linalg

    matrix, degree = csr_array(graph).astype(float), graph.sum(axis=1)
    component = csgraph.connected_components(matrix, directed=False)[1]
    bound = np.zeros(component.max() + 1)  # no eigenvalue exceeds the largest degree
    np.maximum.at(bound, component, degree)
    radius, vector = np.zeros(len(graph)), np.zeros(len(graph))
    for c in np.argsort(-bound):
        if bound[c] == 0 or bound[c] < radius.max() - _SAME_EIGENVALUE:
            break
        members = np.flatnonzero(component == c)
        if members.size <= _DENSE_ACTORS:
            radius[members], vector[members] = _dense_leading(graph[members][None, :, members])
        else:
            start = np.ones(members.size)
            value, found = linalg.eigsh(matrix[members][:, members], 1, which="LA", v0=start)
            radius[members], vector[members] = value, found[:, 0] * found.sum()
    return vector * (radius > radius.max() - _SAME_EIGENVALUE)


def _mean_centrality(graphs: Graphs) -> Floats:
    if graphs.shape[1] <= _DENSE_ACTORS:
        vectors = _dense_leading(graphs)[1]
    else:
        vectors = np.array([_sparse_leading(graph) for graph in graphs])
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
