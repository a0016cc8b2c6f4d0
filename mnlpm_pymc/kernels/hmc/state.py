"""What the sampler's kernels work on."""

from typing import NamedTuple

from ..compiler.jit import Floats, Integers, Singles


class RunFields:
    """One chain in one phase. A *rung* is one of its tempered copies, and rung 0 is the model."""

    # The chain, as ``inference.hmc.state.ChainState`` describes it
    points: Floats
    scales: Floats
    stiffness: Floats
    log_steps: Floats
    refusals: Floats
    ladder: Floats
    exact: bool
    directions: Floats
    gains: Floats
    tied: Integers
    log_shear: Floats
    drag_record: Floats
    spare: Floats  # (2, actor) room for the low-rank preconditioner

    # The rules of the phase
    length: float  # of the average path, or 0 while the chain is settling
    most_steps: float
    target_accept: float  # or 0 if nothing adapts
    thin: int
    span: Integers  # (2,) the first iteration to make, and the one after the last

    sheared: Integers  # the place of a scale and the range of its values, or empty for no shear
    along_scale: Floats  # (small,) the change of a point that raises that scale alone by one
    drag_places: Integers  # (category, n) its actor's coordinates in a point, or -1; or empty
    drag_proposal: Floats  # (category, code)

    stretch: Floats  # (latent,) the density's own scales of the axes, whose last a rung sets

    # What is kept of rung 0, with a row for each draw
    draws: Singles  # the point's first entries
    slopes: Singles  # those of the gradient
    stats: Floats  # `STATS`


class Info(NamedTuple):
    """What happened in one transition, and the density where it ended."""

    acceptance_rate: float
    n_steps: float
    step_size: float
    energy_error: float
    lp: float
    total_log_likelihood: float


STATS = Info._fields
