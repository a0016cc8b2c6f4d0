"""The rotations that alignment took out of the draws, drawn again given the layouts.

The likelihood cannot see them, but two priors can, and fits of earlier releases did not keep them.
Each sampler turns one plane at a time, whose angle has a von Mises distribution, and starts near
the mode.
"""

from itertools import combinations

import numpy as np
from scipy.special import expit, i0e

from mnlpm_pymc.kernels.compiler.jit import Floats

_SWEEPS = 5


def _turn(frames: Floats, a: int, b: int, angle: Floats, sign: Floats | float = 1.0) -> None:
    """Rotate two columns of (draw, row, column), and multiply the second by ``sign``."""
    cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
    first, second = frames[..., a].copy(), frames[..., b].copy()
    frames[..., a] = cos * first + sin * second
    frames[..., b] = np.reshape(sign, (-1, 1)) * (cos * second - sin * first)


def prior_axes(scatter: Floats, scales: Floats, rng: np.random.Generator) -> Floats:
    """The axes (draw, latent, rank) along which points have the falling ``scales`` (draw, rank).

    ``scatter`` (draw, latent, latent) is the sum of the points' outer products.
    """
    axes = np.linalg.eigh(scatter)[1][..., ::-1].copy()
    for a, b in _SWEEPS * list(combinations(range(scales.shape[1]), 2)):
        own = axes[..., [a, b]].mT @ scatter @ axes[..., [a, b]]
        pull = (own[:, 0, 0] - own[:, 1, 1]) / 2 + 1j * own[:, 0, 1]
        pull *= (scales[:, b] ** -2 - scales[:, a] ** -2) / 2
        _turn(axes, a, b, rng.vonmises(np.angle(pull), abs(pull)) / 2)
    return axes


def _redraw(frame: Floats, field: Floats, rng: np.random.Generator) -> None:
    """One sweep for an orthogonal ``frame`` whose log density is ``trace(frame' field)``."""
    if frame.shape[1] == 1:
        frame[:] = np.where(rng.random(frame.shape) < expit(2 * field), 1, -1)
    for a, b in combinations(range(frame.shape[1]), 2):
        (aa, ab), (ba, bb) = (frame[..., [a, b]].mT @ field[..., [a, b]]).transpose(1, 2, 0)
        pulls = np.array([aa + bb + 1j * (ba - ab), aa - bb + 1j * (ba + ab)])
        weights = abs(pulls) + np.log(i0e(abs(pulls)))
        kept = rng.random(len(frame)) < expit(weights[0] - weights[1])
        pull = np.where(kept, *pulls)
        _turn(frame, a, b, rng.vonmises(np.angle(pull), abs(pull)), 2.0 * kept - 1)


def layer_frames(layouts: Floats, covariance: Floats, rng: np.random.Generator) -> Floats:
    """Maps (draw, layer, latent, latent) after which the layers have this ``covariance``.

    ``layouts`` (draw, layer, actor, latent) are centred, and already face each other roughly.
    """
    n_draws, J, _, K = layouts.shape
    frames, turned = np.tile(np.eye(K), (n_draws, J, 1, 1)), layouts.copy()
    weights = -np.linalg.inv(covariance) * (1 - np.eye(J))
    for j in _SWEEPS * list(range(J)):
        others = (weights[:, j, None] @ turned.reshape(n_draws, J, -1)).reshape(n_draws, -1, K)
        _redraw(frames[:, j], layouts[:, j].mT @ others, rng)
        turned[:, j] = layouts[:, j] @ frames[:, j]
    return frames
