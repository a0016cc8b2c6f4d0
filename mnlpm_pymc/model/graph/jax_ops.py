"""The Ops in JAX. Imported only when a graph is compiled for that back end."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import betainc, gammaln, log_ndtr
from pytensor.link.jax.dispatch import jax_funcify

from mnlpm_pymc.kernels.graph.calls import likelihood_at
from mnlpm_pymc.kernels.pairwise import TINY
from mnlpm_pymc.network.index.pairs import Pairs

from .on_tiles import TiesOnTiles
from .ops import CountBelow, LogProbit, PairwiseDistance, PairwiseGradient


@jax.custom_jvp
def _log_probit(x: Any) -> tuple[Any, Any]:
    value = log_ndtr(x, series_order=8)
    near = jnp.exp(-0.5 * x * x - 0.5 * math.log(2 * math.pi) - value)
    # Far down the lower tail that difference cancels; the continued fraction does not.
    far = -x
    for n in range(8, 0, -1):
        far = -x + n / far
    return value, jnp.where(x < -20, far, near)


@_log_probit.defjvp
def _log_probit_jvp(primals: Any, tangents: Any) -> tuple[Any, Any]:
    (x,), (dx,) = primals, tangents
    value, slope = _log_probit(x)
    return (value, slope), (slope * dx, -slope * (x + slope) * dx)


def _below(y: Any, shape: Any, t: Any) -> Any:
    return jnp.where(y > 0, betainc(shape, jnp.maximum(y, 1), jax.nn.sigmoid(-t)), 0.0)


@jax.custom_jvp
def _count_below(y: Any, shape: Any, t: Any) -> tuple[Any, Any, Any]:
    """JAX has no derivative of the incomplete beta function by its shape."""
    ways = gammaln(y + shape) - gammaln(shape) - gammaln(y + 1)
    mass = jnp.exp(ways - y * jax.nn.softplus(-t) - shape * jax.nn.softplus(t))
    step = 1e-5 * shape
    by_shape = (_below(y, shape + step, t) - _below(y, shape - step, t)) / (2 * step)
    return _below(y, shape, t), by_shape, -y * mass


@_count_below.defjvp
def _count_below_jvp(primals: Any, tangents: Any) -> tuple[Any, Any]:
    found = _count_below(*primals)
    return found, (found[1] * tangents[1] + found[2] * tangents[2], 0 * found[1], 0 * found[2])


def _distances(positions: Any, cells: Any = None) -> Any:
    # The graph uses this Op only for all the pairs of one group, in the index's order.
    source, target = Pairs.of(positions.shape[2], ordered=positions.shape[0] == 2).all().T
    gap = positions[0][:, source] - positions[-1][:, target]
    return jnp.sqrt(jnp.sum(gap * gap, axis=-1) + TINY)


def _gradient(positions: Any, cells: Any, distance: Any, slope: Any) -> Any:
    return jax.vjp(_distances, positions)[1](slope)[0]


def _register(op: type, version: Callable[..., Any]) -> None:
    jax_funcify.register(op)(lambda op, **kwargs: lambda *inputs: version(*inputs))


_register(LogProbit, _log_probit)
_register(CountBelow, _count_below)
_register(PairwiseDistance, _distances)
_register(PairwiseGradient, _gradient)


@jax_funcify.register(TiesOnTiles)
def _ties_on_tiles(op: TiesOnTiles, **kwargs: Any) -> Callable[..., Any]:
    """For a graph that PyMC had already differentiated. JAX's own samplers get the plain one."""

    def on_the_host(point: Any) -> Any:
        return likelihood_at(np.array(point, float), op.plans.slot)

    @jax.custom_jvp
    def ties(point: Any) -> Any:
        shapes = tuple(jax.ShapeDtypeStruct(shape, jnp.float64) for shape in ((1,), point.shape))
        return jax.pure_callback(on_the_host, shapes, point, vmap_method="sequential")

    @ties.defjvp
    def _(primals: Any, tangents: Any) -> Any:
        value, grad = ties(*primals)
        return (value, grad), ((grad @ tangents[0])[None], 0 * grad)

    return ties
