"""A layout from the path lengths to a few actors: pivot scaling (Brandes and Pich, 2007).

Where ties only reach near neighbours, a random walk mixes too slowly for its eigenvectors to be
found, and a spectral layout folds the outskirts into the middle. Path lengths unfold them.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from mnlpm_pymc.kernels.compiler.jit import Floats

_PIVOTS = 32
#: Path lengths are those of a map if so many axes have this share of their variance.
_AXES, _SHARE = 3, 0.9
#: With fewer actors, paths are too short to measure distances.
_FEWEST_ACTORS = 500


def pivot_layout(count: sparse.csr_array, K: int, rng: np.random.Generator) -> Floats | None:
    """Positions (latent, actor) from symmetric counts of ties, or None if those form no map.

    Only the largest component has path lengths. Each of the others goes to a place at its edge.
    """
    component = connected_components(count, directed=False)[1]
    sizes = np.bincount(component)
    inside = component == sizes.argmax()
    if sizes.max() < max(_FEWEST_ACTORS, len(inside) / 2):
        return None
    count = count[inside][:, inside]
    squares = np.empty((_PIVOTS, sizes.max()), np.float32)
    for row, pivot in zip(squares, rng.choice(sizes.max(), _PIVOTS, replace=False), strict=True):
        row[:] = dijkstra(count, indices=pivot, unweighted=True) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(squares @ squares.T)
    if variances[-_AXES:].sum() < _SHARE * variances.sum():
        return None
    main = np.zeros((K, sizes.max()))
    main[:_PIVOTS] = axes[:, ::-1][:, :K].T @ squares
    main = (count @ main.T).T / count.sum(axis=1)  # whole steps are coarse, and their means finer
    main /= main.std()

    outermost = np.sort(np.linalg.norm(main, axis=0))[-max(np.sum(~inside), 1) :]
    places = rng.standard_normal((K, len(sizes)))
    places *= rng.choice(outermost, len(sizes)) / np.linalg.norm(places, axis=0)
    layout = places[:, component]
    layout[:, inside] = main
    return layout
