"""What the parts that let something drift, as ``drifts.py`` states, have in common."""

from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.functions import walks
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.drifts import Course, change_covariance
from mnlpm_pymc.network.views.strong_ties import strong_rows

from .blocks import Block, Blocks, Samples
from .context import Context
from .population import Population
from .roles import ActorPrior, KernelFields, Network, Scope, Variables


class Walk(ActorPrior):
    """Its variables are ``<name>_step``, ``<name>_persistence`` and the drifts."""

    name: ClassVar[str]
    #: For each drift, the variables that it is added to.
    moves: dict[str, tuple[str, ...]]

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.step, self.persistence = f"{self.name}_step", f"{self.name}_persistence"
        self._gaps = np.diff(spec.moments, prepend=0.0)

    def applies(self) -> bool:
        return bool(self.spec.moments)

    def shape(self, network: Network) -> tuple[int, ...]:
        """Of the series at one time, in the sampler's order."""
        raise NotImplementedError

    def precision_per_tie(self, network: Network) -> float:
        """Roughly what each tie of a wave adds to the precision of every series' value then."""
        raise NotImplementedError

    def unit(self, values: Variables) -> Any:
        """What the step is measured in."""
        return 1.0

    def declare(self, scope: Scope) -> None:
        from mnlpm_pymc.model.graph.drift import add_drift

        p, moments = self.spec.priors, np.array(self.spec.moments)
        step = scope.add("HalfNormal", self.step, getattr(p, self.step)) * self.unit(scope.values)
        persistence = scope.add("Beta", self.persistence, p.a_drift, p.b_drift)
        for name in self.moves:
            axis = self.dims[name].index("time")
            add_drift(scope, name, axis, step, change_covariance(moments, persistence))

    def blocks(self, network: Network) -> dict[str, Block]:
        ties = network._index.count_by_wave(strong_rows(network)).sum(axis=0)
        self._known = self.precision_per_tie(network) * ties
        shape, turns = (self.spec.n_times, *self.shape(network)), self.name == "eta"
        return {
            f"{self.name}_dynamics": Block((2,), (0.3, 1.0)),
            f"{self.name}_walk": Block(shape, kind="large", turns=turns),
        }

    def _room(self, z: Floats) -> walks.Room:
        return np.zeros((4, walks.ROWS, len(z))), np.zeros((2, *z.shape)), np.zeros((4, z[0].size))

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        z, d_z = fields[f"{self.name}_walk"], fields[f"d_{self.name}_walk"]
        work, state, totals = self._room(series := z.reshape(len(z), -1))
        own = {"series": series, "work": work, "state": state, "totals": totals}
        own |= {"values": state[0].reshape(z.shape), "information": self._known}
        out = {f"{self.name}_{key}": value for key, value in own.items()}
        return out | {f"d_{self.name}_series": d_z.reshape(series.shape), "gaps": self._gaps}

    def walked(self, blocks: Blocks) -> tuple[Floats, Floats]:
        """The drifts (draw, time, *shape), and the standard normal means that they leave out."""
        z, dynamics = blocks[f"{self.name}_walk"], blocks[f"{self.name}_dynamics"]
        series = np.ascontiguousarray(z).reshape(*z.shape[:2], -1)
        drifts, spare = np.empty(series.shape), np.empty(series[:, 0].shape)
        room = work, state, totals = self._room(series[0])
        for d, own in enumerate(np.ascontiguousarray(dynamics)):
            walks.forwards(series[d], own, self._gaps, self._known, room)
            drifts[d], spare[d] = state[0], totals[0] * np.sqrt(work[0, walks.SPARE, 0])
        return drifts.reshape(z.shape), spare

    def _drifts(self, blocks: Blocks) -> Floats:
        z: Any = blocks[f"{self.name}_walk"]
        if isinstance(z, np.ndarray):
            return self.walked(blocks)[0]
        from mnlpm_pymc.model.graph.ops import Drift

        given = blocks[f"{self.name}_dynamics"][0], self._gaps, self._known
        return z.reshape(z.shape[1], -1).through(walks.drift_of, Drift(), *given).reshape(z.shape)

    def named(self, step: Floats, walked: Floats, earlier: Samples) -> Samples:
        """The step and the drifts, from those in the sampler's order and units."""
        raise NotImplementedError

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        step, logit = blocks[f"{self.name}_dynamics"].T
        out = self.named(abs(step), self._drifts(blocks), earlier)
        return out | {self.persistence: expit(logit)}

    def course(self, name: str, values: Variables, rng: np.random.Generator) -> Course:
        drift = np.moveaxis(values[name], 1 + self.dims[name].index("time"), 1)
        step = values[self.step] * self.unit(values)
        return Course(drift, step, values[self.persistence], self.spec.moments, rng)

    def populate(self, values: Variables, new: Population) -> None:
        moments, persistence = np.array(self.spec.moments), values[self.persistence]
        changes = change_covariance(moments, persistence.clip(0, 1 - 1e-9)[:, None, None])
        summed = np.tri(len(moments), len(moments) - 1, -1)
        root = (summed - summed.mean(axis=0)) @ np.linalg.cholesky(changes)
        root *= (values[self.step] * self.unit(values))[:, None, None]
        for name in (name for name in self.moves if "actor" in self.dims[name]):
            own = new.positions if "latent" in self.dims[name] else new.effects
            own.add(name, root)
            own.drifts |= dict.fromkeys(self.moves[name], name)
