"""A pair's earlier ties predict its later ones.

An earlier wave in which the dyad was observed has the weight ``memory_decay ** (age - 1)``, with
its age in median gaps. In each layer the pair then has the *share*

    sum(weight * value) / (0.25 + sum(weight * (1 if it is a tie else absence_weight)))

so with a small ``absence_weight`` one tie leaves almost as much behind as many. The predictor gains
``memory`` times each layer's share, ``reverse_memory`` times that of the reverse arc, and
``no_memory`` times ``0.25 / (0.25 + sum(weight))`` of its own layer. That last is 1 where nothing
is known, as in the first wave, which is how an unobserved dyad differs from one without a tie.
"""

from typing import Any

import numpy as np
from scipy.special import expit

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import memory
from mnlpm_pymc.kernels.predictions.memory import DOUBT, recalled
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.history import History
from mnlpm_pymc.model.dyadic.pair_histories import lay_out
from mnlpm_pymc.model.dyadic.sampled_histories import MOST_COHORTS, cohorts_of, lay_out_sampled
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, finite_logit
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Network,
    Prior,
    Scope,
    Term,
    Variables,
)
from mnlpm_pymc.model.validation import check_flag

#: Among a forecast's values: the sums (draw, 2, layer, source, target) of the simulated waves'
#: weighted values and ties, and (draw,) of their weights.
SIMULATED, SIMULATED_WEIGHT = "simulated", "simulated_weight"
_BYTES_PER_SLOT, _MOST_WHITENED = 60, 100


class MemoryOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        if check_flag(self.name, given) and not network.times:
            raise ValueError(
                "memory=True is about earlier waves, and the network has no times. Read it with "
                "time= or times=, or leave the option out."
            )
        return self.for_network(bool(given), network)

    def stored(self, value: Any) -> Any:
        return bool(value)

    def for_network(self, value: Any, network: Network) -> Any:
        return value and History(network)

    with_network = for_network


class Memory(Prior, Term):
    kernel = memory
    option = MemoryOption(
        "memory",
        "bool. In waves, let a pair's earlier ties, in the same layer and in the others, "
        "predict its later ones.",
    )
    priors = {"v_memory": 2.0, "v_other_memory": 1.0, "a_memory": 2.0, "b_memory": 2.0}
    priors_help = (
        "v_memory, v_other_memory, a_memory, b_memory : float. The standard deviation of a layer's "
        "``memory`` of itself and of ``no_memory``; that of ``reverse_memory`` and of the other "
        "layers' summed ``memory``; and the beta prior of ``memory_decay`` and ``absence_weight``."
    )
    monitored = ("memory", "reverse_memory", "no_memory", "memory_decay", "absence_weight")

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {"memory": ("layer", "earlier_layer"), "no_memory": ("layer",)}
        self.dims["reverse_memory"] = ("directed_layer" if spec.undirected_layers else "layer",)

    def in_words(self) -> str:
        return "effects of earlier ties"

    def _reversible(self, n_layers: int) -> Integers:
        return self.spec.directed_layers(n_layers * self.spec.directed)

    def labels(self, network: Network) -> DimLabels:
        own = [network.layers[j] for j in self._reversible(network.n_layers)]
        out = {self.dims["reverse_memory"][0]: own} if own else {}
        return out | {"earlier_layer": list(network.layers)}

    def declare(self, scope: Scope) -> None:
        p, J = self.spec.priors, scope.network.n_layers
        own, other = np.eye(J), (1 - np.eye(J)) / max(J - 1, 1) ** 0.5
        scope.normal("memory", 0.0, p.v_memory * own + p.v_other_memory * other)
        scope.normal("no_memory", 0.0, p.v_memory)
        if self.spec.directed:
            scope.normal("reverse_memory", 0.0, p.v_other_memory)
        for name in "memory_decay", "absence_weight":
            scope.add("Beta", name, p.a_memory, p.b_memory)

    def _reverse_by_layer(self, values: Variables, n_layers: int) -> Any:
        return values["reverse_memory"] @ np.eye(n_layers)[self._reversible(n_layers)]

    def term(self, values: Variables, cells: Cells) -> Any:
        if cells.layer.ndim > 1:
            return self._of_every_dyad(values, cells)
        out = np.empty((len(cells.time), len(values["memory"])))
        for t in np.unique(cells.time).tolist():
            at = np.flatnonzero(cells.time == t)
            out[at] = self._at_one_time(
                values, t, cells.layer[at], cells.source[at], cells.target[at]
            )
        return out.T

    def _at_one_time(
        self, values: Variables, time: int, layer: Integers, source: Integers, target: Integers
    ) -> Floats:
        history, J = self.spec.memory, values["memory"].shape[1]
        now = history.moments[time] if history.now is None else history.now
        earlier = history.moments[history.moments < now]
        rows = [
            np.tile(np.arange(J), (len(layer), 1)),
            *(np.tile(x[:, None], J) for x in (source, target)),
        ]
        effects = [values["memory"], values["no_memory"][..., None]]
        if self.spec.directed:
            rows = [np.column_stack(own) for own in zip(rows, (layer, target, source), strict=True)]
            effects.insert(1, self._reverse_by_layer(values, J)[..., None])
        later, later_weight = np.zeros((0, 0, 2, 0)), np.zeros(len(values["memory"]))
        if (simulated := values.get(SIMULATED)) is not None:
            later = simulated[:, :, rows[0], rows[1], rows[2] - self.spec.n_rows].transpose(
                2, 3, 1, 0
            )
            later_weight = values[SIMULATED_WEIGHT]
        given = (
            history.values(self.spec, *rows, len(earlier)),
            layer,
            np.exp(np.log(values["memory_decay"]) * (now - earlier[:, None] - 1)),
            np.concatenate(effects, axis=2).transpose(1, 2, 0),
            values["absence_weight"],
            later,
            later_weight,
        )
        return recalled(*map(np.ascontiguousarray, given))

    def _of_every_dyad(self, values: Variables, cells: Cells) -> Any:
        """In the graph, whose cells are (layer, pair) with the pairs of each wave in turn."""
        history, J, T = self.spec.memory, len(cells.layer), self.spec.n_times
        source, target = (own[cells.time == 0] for own in (cells.source, cells.target))
        y = history.values(self.spec, cells.layer, source, target, T).reshape(-1, T).T
        age = history.moments[:, None] - history.moments
        weights = (age > 0) * values["memory_decay"] ** np.where(age > 0, age - 1, 0)
        total, ties, seen = (
            weights @ (1.0 * own) for own in (np.nan_to_num(y), abs(y) > 0, ~np.isnan(y))
        )
        share = total / (DOUBT + ties + values["absence_weight"] * (seen - ties))
        share, none = (
            own.reshape((T, J, -1)).swapaxes(0, 1).reshape((J, -1))
            for own in (share, DOUBT / (DOUBT + seen))
        )
        out = values["memory"] @ share + values["no_memory"][:, None] * none
        if self.spec.directed:
            back = np.lexsort([cells.source[0], cells.target[0], cells.time[0]])
            out += self._reverse_by_layer(values, J)[:, None] * share[:, back]
        return out

    def blocks(self, network: Network) -> dict[str, Block]:
        J = network.n_layers
        return {
            "memory": Block((J, J), np.eye(J), "small" if J * J <= _MOST_WHITENED else "large"),
            "reverse_memory": Block(self._reversible(J).shape),
            "no_memory": Block((J,)),
            "memory_logits": Block((2,)),
        }

    def allows_sampling(self, network: Network) -> bool:
        return len(cohorts_of(network._index)[0]) <= MOST_COHORTS

    def _for_a_sample(self, strips: int) -> KernelFields:
        """With empty lists of the lanes that depart, which the sampler fills for each tile."""
        out, histories = lay_out_sampled(self.spec.memory, self.spec)
        first = LANES * np.arange(strips, dtype=np.uint32)
        lists = {"first": first, "stop": np.tile(first, (self.spec.n_times, 1))}
        lists |= {name: np.zeros(LANES * strips, np.uint32) for name in ("lanes", "places")}
        out |= {f"tile_recalled_{name}": own for name, own in lists.items()}
        return out | {"sampled_histories": histories}

    def _for_all_pairs(self, network: Network, tiling: Tiling) -> KernelFields:
        J, T = tiling.n_layers, tiling.n_times
        what = f"Remembering every pair of {tiling.n_actors:,} actors in {T} waves"
        check_memory(_BYTES_PER_SLOT * J * T * tiling.pair_slots, what, "Leave memory= out.")
        table, pairs = (
            np.full((J, tiling.pair_slots, T), np.nan, np.float32),
            network._index.pairs.all().T,
        )
        for j in range(J):
            table[j, tiling.pair_slot(*pairs)] = self.spec.memory.values(
                self.spec, np.array(j), *pairs, T
            )
        return lay_out(tiling, table)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, T, strips = tiling.n_layers, tiling.n_times, len(fields["predictor"])
        out = (
            self._for_a_sample(strips)
            if fields["weighted"]
            else self._for_all_pairs(network, tiling)
        )
        reverse_of = np.full(J, -1)
        reverse_of[self._reversible(J)] = np.arange(len(self._reversible(J)))
        out |= {"reverse_of": reverse_of, "fading": padded(T)}
        out["ages"] = np.diff(self.spec.moments, append=self.spec.moments[-1]).astype(np.float32)
        out |= {"recall": padded(J, J + 2), "d_recall": padded(J, J + 2, LANES)}
        return out | {"shares": padded(T, tiling.roles, 2 * J, LANES)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        decay, absence = expit(blocks["memory_logits"]).T
        out = {name: blocks[name] for name in self.dims if blocks[name].size}
        return out | {"memory_decay": decay, "absence_weight": absence}

    def held(self, values: Variables) -> Samples:
        shares = np.column_stack([values["memory_decay"], values["absence_weight"]])
        effects = {name: values[name] for name in self.dims if name in values}
        return effects | {"memory_logits": finite_logit(shares)}
