"""The expected share of ties in a simulated network, and the ``zeta`` that gives a wanted one."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.link import PROBIT
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import whole_pairs
from mnlpm_pymc.network.index.dyad_index import DyadIndex


def _predictor(spec: Specification, n: int, values: dict[str, Floats], dyads: Integers) -> Floats:
    return spec.predictor(LazyDraws.of_one(values), Cells.listed(n, dyads))[0]


def _some_pairs(
    spec: Specification, n: int, size: int, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    first = n * (np.arange(size) % spec.n_times)
    source = rng.integers(spec.n_rows or n, size=size)
    if spec.n_rows:
        return first + source, first + rng.integers(spec.n_rows, n, size=size)
    return first + source, first + (source + rng.integers(1, n, size=size)) % n


def expected_density(spec: Specification, n: int, values: dict[str, Floats]) -> float:
    rng, size = np.random.default_rng(0), 20_000
    dyads = (
        rng.integers(len(values["zeta"]), size=size),
        *_some_pairs(spec, n, size, rng),
    )
    return float(PROBIT.chance(_predictor(spec, n, values, np.column_stack(dyads))).mean())


def match_density(
    spec: Specification,
    index: DyadIndex,
    values: dict[str, Floats],
    density: float,
    rng: np.random.Generator,
) -> None:
    """Shift each zeta so that its layer's expected density, over many pairs, is ``density``."""
    from scipy.optimize import brentq

    n, size = index.n_actors, int(min(max(200 / density, 20_000), 5e6))
    source, target = _some_pairs(spec, n, size, rng)
    strengths = np.zeros_like(values["zeta"])
    strengths[spec.directed_layers(len(strengths))] = values.get("reciprocity", 0)

    def excess(shift: float, x: Floats, j: int) -> float:
        for part in (part for part in spec.valued_parts if j in part.layers):
            own = part.at(index, np.column_stack([np.full(size, j), source, target]))
            above = own.above_zero(LazyDraws.of_one(values), np.full(size, j), x[:1] + shift)
            return above.mean() - density
        if len(x) == 1:
            return PROBIT.chance(x + shift).mean() - density
        tie, back = PROBIT.chance(x + shift)
        more = np.expm1(strengths[j]) * tie * back
        return ((tie + more) / (1 + more)).mean() - density

    for j in range(len(strengths)):
        dyads = whole_pairs(np.column_stack([source, target]), 1, 1 + spec.reciprocity).reshape(
            -1, 3
        ) + (j, 0, 0)
        x = _predictor(spec, n, values, dyads).reshape(-1, len(source))
        ends = -x.max() - 40, -x.min() + 40
        if not excess(ends[0], x, j) < 0 < excess(ends[1], x, j):
            raise ValueError(
                f"No zeta gives layer {j} that share of values above 0. Fix zeta instead."
            )
        values["zeta"][j] += brentq(excess, *ends, (x, j))
