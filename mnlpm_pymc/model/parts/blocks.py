"""The sampler's coordinates, of which each part with parameters has a few named blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logit

from mnlpm_pymc.kernels.compiler.jit import Floats

#: Blocks by name. Where they are for many points, the first axis is the draw.
Blocks = dict[str, Floats]
#: The model's variables by name, as arrays whose first axis is the draw.
Samples = dict[str, Floats]


@dataclass(frozen=True)
class Block:
    """A piece of the flat vector. One that a model lacks has a 0 in its shape.

    Attributes
    ----------
    shape : tuple of int
    start : float or array
    kind : {"small", "large", "standard"}
        Small blocks are whitened together. A standard one is large and standard normal a priori,
        and the kernel leaves that prior out.
    turns : bool
        Its last axis but one runs over latent axes that can turn freely, and so share a scale.
    tied : bool
        It is (latent, actor), standard normal a priori, and ties hold its actors together.
    switches : bool
        Each entry is free at some values and held by the ties at others. A warm-up may see only
        the first, so all take their scale from the entry that was held most.
    scale : str
        The small block with the one signed scale that multiplies these standard values, if the
        ties may say little of each. The default sampler then also moves both by a shear.
    """

    shape: tuple[int, ...]
    start: Any = 0.0
    kind: str = "small"
    turns: bool = False
    tied: bool = False
    switches: bool = False
    scale: str = ""


def hyperparameters(name: str, top: Floats, unit: Any = 1.0) -> Samples:
    """``mu_<name>`` and ``tau2_<name>`` from a block whose last axis is mu and log tau2."""
    return {f"mu_{name}": top[..., 0] / unit, f"tau2_{name}": np.exp(top[..., 1]) / unit**2}


def finite_logit(share: Floats) -> Floats:
    """The logit, also of a share that has been rounded to 0 or 1. NaN stays NaN."""
    return np.clip(logit(share), -40, 40)
