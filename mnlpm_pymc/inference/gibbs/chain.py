"""One chain: its tables, its adaptation, and the transition from one stored draw to the next."""

import math

import numpy as np

from mnlpm_pymc.inference.start import starting_points
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.gibbs.metropolis import refresh
from mnlpm_pymc.kernels.gibbs.state import SCALARS, Hyperparameters, Proposals, State, Tables
from mnlpm_pymc.kernels.gibbs.sweep import run_sweeps
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.index.dyad_index import DyadIndex
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .joint_move import JointMove, one_draw

#: Sweeps per stored draw, with and without the extra moves.
DEFAULT_SWEEPS = {True: 1, False: 25}
PLAIN_STATS = ("accept_u", "accept_theta", "accept_zeta")
EXTRA_STATS = ("accept_rescale", "accept_joint")


def check_supported(spec: Specification) -> None:
    if unsupported := ["K=0"] * (not spec.K) + spec.extensions:
        raise ValueError(
            "The Gibbs sampler is for the paper's model, and does not support "
            f"{', '.join(unsupported)}. Use fit(...) without sampler='gibbs', or "
            "pm.sample() without this step."
        )


def make_tables(index: DyadIndex, order: Integers) -> Tables:
    """``order`` lists the actors group by group."""
    codes, sizes = index.group_codes[order], np.bincount(index.group_codes)
    first_member, row_start = (sizes.cumsum() - sizes)[codes], np.append(0, sizes[codes].cumsum())
    actor = np.repeat(np.arange(index.n_actors), sizes[codes])  # of each entry
    column = np.arange(len(actor)) - row_start[actor]
    other, spare = first_member[actor] + column, len(index.pairs)
    pair_of = np.where(actor == other, spare, index.pairs.place(order[actor], order[other]))

    sign = np.nan_to_num(2 * index.values(index.listed()) - 1).reshape(index.n_layers, -1)
    by_pair = np.pad(sign, ((0, 0), (0, 1)))
    by_actor = np.empty(index.n_layers * len(actor))
    for j, in_layer in enumerate(by_pair):
        at = index.n_layers * row_start[actor] + j * sizes[codes[actor]] + column
        by_actor[at] = in_layer[pair_of]
    distance, log_likelihood = np.zeros((2, *by_pair.shape))
    return Tables(first_member, row_start, pair_of, by_actor, by_pair, distance, log_likelihood)


def _hyperparameters(spec: Specification) -> Hyperparameters:
    mean, covariance = spec.priors.nu_moments(spec.K)
    variance, axes = np.linalg.eigh(covariance)
    scalars = {name: getattr(spec.priors, name) for name in Hyperparameters._fields[:-3]}
    return Hyperparameters(
        **scalars, nu_axes=axes.T.copy(), nu_mean=axes.T @ mean, nu_variance=variance
    )


class Chain:
    """Holds addresses of arrays, so it is never pickled or shared: each chain makes its own."""

    def __init__(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        extra_moves: bool = True,
        sweeps: int | None = None,
    ) -> None:
        self._order = np.concatenate(network._index.group_members)
        self._place = np.argsort(self._order)
        self.target, self.tables = Target(network, spec), make_tables(network._index, self._order)
        self.hyperparameters = _hyperparameters(spec)
        self.sweeps = sweeps or DEFAULT_SWEEPS[extra_moves]
        self.joint_move = JointMove(self.target) if extra_moves else None
        J = network.n_layers
        self.proposals = Proposals(
            np.full((J, network.n_actors), 0.1), np.full(J, 0.1), np.full(J, 0.2), np.full(1, 0.4)
        )
        self._tuned = 0

    def start(self, rng: np.random.Generator) -> Samples:
        return one_draw(self.target, starting_points(self.target, [rng])[0], rng)

    def advance(
        self, values: Samples, rng: np.random.Generator, tune: bool
    ) -> tuple[Samples, dict[str, float]]:
        """The next stored draw after ``values``, and its acceptance rates and log-likelihood."""
        stats = {}
        if self.joint_move:
            values, stats["accept_joint"] = self.joint_move(values, rng, tune)
        state = State(
            np.array(values["u"][:, self._order].swapaxes(1, 2), order="C"),
            np.array(values["eta"][self._order].T, order="C"),
            np.array(values["nu"]),
            np.array(values["theta"]),
            np.array(values["zeta"]),
            np.array([values[name] for name in SCALARS]),
        )
        self._tuned += tune
        gain = 2 / math.sqrt(4 + self._tuned * self.sweeps) if tune else 0.0
        extra = self.joint_move is not None
        refresh(state, self.tables)
        rates = run_sweeps(
            state, self.tables, self.hyperparameters, self.proposals, self.sweeps, extra, gain, rng
        )
        stats |= dict(zip((*PLAIN_STATS, "accept_rescale")[: 3 + extra], rates, strict=False))
        stats["total_log_likelihood"] = self.tables.log_likelihood.sum()
        return _as_values(state, self._place), stats


def _as_values(state: State, place: Integers) -> Samples:
    """``place`` is that of each actor in the state."""
    values = dict(zip(SCALARS, state.scalars, strict=True))
    values |= {"u": state.u.swapaxes(1, 2)[:, place], "eta": state.eta.T[place], "nu": state.nu}
    log_kappa = math.log(values["kappa2"]) / 2
    values |= {"theta": state.theta, "zeta": state.zeta, "w": state.theta + log_kappa}
    values["mu_w"] = values["mu_theta"] + log_kappa
    return values | {"ratio": values["sigma2"] / values["kappa2"]}
