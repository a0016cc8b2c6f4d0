"""The density of a whole PyMC model: its members on their kernels, and the remainder in a graph.

The remainder reads a member's variables as they follow from the sampler's coordinates, by the very
code that gives the posterior's draws. So the members keep the coordinates that make ``fit`` quick.
"""

import hashlib
import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph import graph_replace

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.kernels.graph import whole_graph
from mnlpm_pymc.kernels.graph.calls import evaluator
from mnlpm_pymc.model.changes import is_turned
from mnlpm_pymc.model.density.plan import BoundKernel, Coordinates, Plan
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.model.graph.live_record import declarations_in
from mnlpm_pymc.model.graph.tracing import Traced, only_draw
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.outcome import SAMPLED_AXIS
from mnlpm_pymc.model.parts.priors.space import NU_NOISE
from mnlpm_pymc.model.parts.terms.own_term import TERM

from .compiled import CompiledGraph, MemberDensity
from .members import Member, members_of
from .remainder import Remainder
from .units import prior_spreads, starting_values

#: A variable of up to so many entries is whitened along with the members' small blocks.
MOST_WHITENED = 50


class _NoTables:
    """The workspace of a plan that has no tiles of its own."""

    tiling = SimpleNamespace(reordered=False)

    def __init__(self, words: Any) -> None:
        names = "actors", "d_actors", "padded", "d_padded", "d_pairs"
        self.tables = {name: padded(0, LANES) for name in names}
        self.fields = {"logp": np.zeros(1), "likelihood": np.zeros(1), "stretch": np.ones(1)}
        self.fields |= {"surrogate": words[:1], "passage": np.zeros(3), "is_actor": np.ones(LANES)}
        self.fields |= {"n_actors": np.array(LANES), "d_padded": self.tables["d_padded"]}

    def declared_as(self, *kinds: Any) -> list[str]:
        return []


class JointDensity(Density):
    """``turning`` has the latent axis of each of the remainder's variables that may turn."""

    def __init__(self, model: Any) -> None:
        self.model, self.declarations = model, declarations_in(model)
        self.members = members_of(model)
        lead = self.members[0].declared if self.members else self.declarations[0]
        self.network, self.spec = lead.network, lead.spec
        self.remainder = Remainder(model, self.members)
        self._read = self.remainder.read_by_density()
        start, spreads = starting_values(model), prior_spreads(model, self.remainder.values)
        self.origin = {
            own.name: np.asarray(start[own.name], float) for own in self.remainder.values
        }
        self.turning = dict(self._turning_axes())
        self._unit = {
            name: np.median(own) + 0 * own if name in self.turning else own
            for name, own in spreads.items()
        }
        super().__init__(dict(self._blocks()), max(own.spec.K for own in self.declarations))
        self._start_unwhitened()
        self._graph, self._expand = self._compile(), self.remainder.expander()

    def _reads_positions(self, member: Member) -> bool:
        own = (n.removeprefix(member.prefix) for n in self._read if n.startswith(member.prefix))
        return any(is_turned(member.target.spec, name) for name in own)

    def _turning_axes(self) -> Iterator[tuple[str, int]]:
        """Of the user's variables, any with an axis of length K may be weights of positions."""
        on_kernels = [member.declared for member in self.members]
        spaces = [own.spec.K for own in self.declarations if own not in on_kernels]
        spaces += [own.target.spec.K for own in self.members if self._reads_positions(own)]
        for rv, value in zip(self.remainder.free, self.remainder.values, strict=True):
            owner = next((own for own in self.declarations if rv.name in own.kinds), None)
            if owner:
                dims = owner.spec.dims_of(rv.name.removeprefix(owner.prefix))
                axes = [k for k, dim in enumerate(dims) if dim in ("latent", SAMPLED_AXIS)]
            else:
                axes = [k for k, n in enumerate(self.origin[value.name].shape) if n in spaces]
            if axes:
                yield value.name, axes[-1]

    def _blocks(self) -> Iterator[tuple[str, Block]]:
        for member in self.members:
            yield from ((member.tag + name, block) for name, block in member.blocks.items())
        for member in self.members:
            if "nu" in member.example and self._reads_positions(member):
                yield member.tag + NU_NOISE, Block((member.target.spec.K,), kind="large")
        for name, origin in self.origin.items():
            if name in self.turning:  # a whitening that was learnt would not turn with it
                shape, axis = origin.shape, self.turning[name]
                sizes = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
                yield f"own {name}", Block(sizes, kind="large", turns=True)
            else:
                kind = "small" if origin.size <= MOST_WHITENED else "large"
                yield f"own {name}", Block((origin.size,), kind=kind)

    def blocks_of(self, member: Member, blocks: Blocks) -> Blocks:
        names = (name for name in (*member.blocks, NU_NOISE) if member.tag + name in blocks)
        return {name: blocks[member.tag + name] for name in names}

    def coordinates_of(self, values: Samples) -> Blocks:
        """The remainder's blocks, from its value variables."""
        return {
            f"own {name}": ((values[name] - origin) / self._unit[name]).reshape(
                self.layout[f"own {name}"].shape
            )
            for name, origin in self.origin.items()
        }

    def _values(self, blocks: Blocks) -> Samples:
        """The inverse, for blocks (draw, ...)."""
        return {
            name: origin + self._unit[name] * blocks[f"own {name}"].reshape(-1, *origin.shape)
            for name, origin in self.origin.items()
        }

    def _inputs_from(self, x: Any) -> dict[Any, Any]:
        """The remainder's inputs as functions of the vector."""
        rng, found = np.random.default_rng(0), {}
        blocks: dict[str, Any] = {
            name: Traced(x[self.slices[name]].reshape(own.shape), own) if own.size else own
            for name, own in self.blocks(0.3 * rng.standard_normal((1, self.size))).items()
        }
        for own in self.remainder.values:
            origin, unit = (pytensor.shared(each[own.name]) for each in (self.origin, self._unit))
            shape = self.origin[own.name].shape
            value = origin + unit * x[self.slices[f"own {own.name}"]].reshape(shape)
            found[own] = pt.specify_shape(value, shape).astype(own.dtype)
        for member in self.members:
            if not self._read.isdisjoint(member.prefix + name for name in member.example):
                for name, own in member.target.variables_of(
                    self.blocks_of(member, blocks), rng
                ).items():
                    if member.prefix + name in self._read:
                        found[self.remainder.given[member.prefix + name]] = only_draw(own)
        return found

    def _point_of(self, member: Member, x: Any, term: Any) -> Any:
        """The member's own vector, from as few pieces of the joint one as will do."""
        pieces: list[Any] = []
        for name in member.target.layout:
            own = term if name == TERM else self.slices[member.tag + name]
            last = pieces[-1] if pieces else None
            if isinstance(own, slice) and isinstance(last, slice) and last.stop == own.start:
                own = slice(pieces.pop().start, own.stop)
            pieces.append(own)
        return pt.concatenate([x[own] if isinstance(own, slice) else own for own in pieces])

    def _compile(self) -> CompiledGraph:
        x = pt.tensor("x", shape=(self.size,))
        words = pt.tensor("words", dtype="int64", shape=(2 + len(self.members),))
        prior, own, *terms = graph_replace(
            self.remainder.outputs, self._inputs_from(x), strict=False
        )
        logp, likelihoods = prior + own, list[Any]()
        for m, member in enumerate(self.members):
            term = terms.pop(0) if member.target.spec.own_term else None
            found = MemberDensity()(self._point_of(member, x, term), words[[0, 1, 2 + m]])[0]
            logp, likelihoods = logp + found[0], [*likelihoods, found[1]]
            if member.tag + NU_NOISE in self.slices:
                logp -= 0.5 * (x[self.slices[member.tag + NU_NOISE]] ** 2).sum()
        return CompiledGraph(x, words, [logp, *likelihoods, own])

    def new_plan(self, leader: Plan | None = None) -> Plan:
        plans = [member.target.new_plan() for member in self.members]
        words = np.array([0, evaluator(plans[0]) if plans else 0, *(own.address for own in plans)])
        workspace: Any = _NoTables(words)
        x, grad = np.zeros((2, self.size))
        workspace.plans, workspace.totals = plans, np.zeros(self._graph.n_totals)
        fields = {"function": self._graph.address, "data": self._graph.data, "words": words}
        fields |= {"x": x, "grad": grad, "totals": workspace.totals}
        affine_map = self.whitening, self._transposed, self.shift
        kernels = [BoundKernel(whole_graph, workspace.fields | fields)]
        return Plan(workspace, kernels, Coordinates(x, grad, self.size, *affine_map), [], [])

    def totals_at(self, x: Floats) -> Floats:
        """For unwhitened vectors (draw, size): the log density, each member's log-likelihood, and
        that of all other data.
        """
        if not hasattr(self, "_plain_plan"):
            self._plain_plan = self.twin().new_plan()
        out, spare = np.empty((len(x), self._graph.n_totals)), np.empty(self.size)
        for row, point in zip(out, np.ascontiguousarray(x), strict=True):
            logp = log_density(self._plain_plan, point, spare)
            row[:], row[0] = self._plain_plan.workspace.totals, logp  # type: ignore[attr-defined]
        return out

    def fingerprint(self) -> str:
        """It changes with the model and with its data."""
        points = 0.1 * np.random.default_rng(0).standard_normal((2, self.size))
        numbers = [f"{own:.6g}" for own in self.totals_at(points).ravel()]
        return hashlib.sha256(repr([*self.slices.items(), numbers]).encode()).hexdigest()

    def draws_of(self, x: Floats, rng: np.random.Generator) -> Samples:
        """By their full names. An exact move is left out if the remainder would notice it."""
        blocks, out = self.blocks(x), Samples()
        for member in self.members:
            own = member.target.variables_of(self.blocks_of(member, blocks), rng)
            own = {name: np.array(values, order="C") for name, values in own.items()}
            for part in member.target.prior_parts:
                if self._read.isdisjoint(member.prefix + name for name in part.redrawn):
                    part.redraw(own, rng)
            out |= {member.prefix + name: values for name, values in own.items()}
        return out | self._expand(out | self._values(blocks), len(x))
