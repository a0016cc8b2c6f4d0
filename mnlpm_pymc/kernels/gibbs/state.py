"""What the moves read and write. Arrays are updated in place."""

from typing import NamedTuple

from ..compiler.jit import Floats, Integers

#: The order of ``State.scalars``.
SCALARS = ("sigma2", "kappa2", "mu_theta", "tau2_theta", "mu_zeta", "tau2_zeta")
SIGMA2, KAPPA2, MU_THETA, TAU2_THETA, MU_ZETA, TAU2_ZETA = range(6)


class State(NamedTuple):
    u: Floats  # (layer, latent, actor), so that loops over actors are contiguous
    eta: Floats  # (latent, actor)
    nu: Floats
    theta: Floats
    zeta: Floats
    scalars: Floats


class Hyperparameters(NamedTuple):
    a_sigma: float
    b_sigma: float
    a_kappa: float
    b_kappa: float
    m_theta: float
    v_theta: float
    a_theta: float
    b_theta: float
    m_zeta: float
    v_zeta: float
    a_zeta: float
    b_zeta: float
    nu_axes: Floats  # eigenvectors of V_nu, one per row
    nu_mean: Floats  # m_nu along those axes
    nu_variance: Floats  # eigenvalues of V_nu


class Tables(NamedTuple):
    """The ties, and the distance and log-likelihood of every pair at the current state.

    Signs are 1 for a tie, -1 for none and 0 if unobserved. The last pair is a spare with sign 0,
    which stands for an actor paired with itself. Actors are sorted by group, and an actor's *row*
    has an entry for each member of its group.
    """

    first_member: Integers  # (actor,) of its group
    row_start: Integers  # (actor + 1,)
    pair_of: Integers  # (entry,)
    actor_sign: Floats  # (layer * entry,) for each actor, its row in each layer
    sign: Floats  # (layer, pair)
    distance: Floats  # (layer, pair)
    log_likelihood: Floats  # (layer, pair)


class Proposals(NamedTuple):
    """Standard deviations of the random-walk proposals."""

    u: Floats  # (layer, actor)
    theta: Floats
    zeta: Floats
    rescale: Floats  # (1,)
