"""An outcome's formula on a network: the rows, the columns and the responses."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyadic.expressions import nodes, rebuilt
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.model.dyadic.needed import Needed
from mnlpm_pymc.model.formulas.columns import Columns
from mnlpm_pymc.model.formulas.values import Data, values_of
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.seen_pairs import seen_pairs

from .formula import ACTOR_EFFECTS, OWN, POSITION, Predictor, read_formula
from .peers import Peers
from .responses import Response

OUTCOME = "outcome"


class _Everybody(Needed):
    def actors(self, rule: str, timed: bool) -> Mask:
        return np.ones((self.network.n_times,) * timed + (self.network.n_actors,), bool)


class _Columns(Columns):
    def factors(self, variable: Any) -> list[Factor]:
        """What the formula does not take from an actor's own attributes has no values yet."""
        if variable.kind == "own":
            return super().factors(variable)
        return [Factor(variable.name, OWN, np.empty(0))]


@dataclass(frozen=True)
class Column:
    """The product of some inputs."""

    name: str
    inputs: tuple[str, ...]

    def values(self, inputs: Mapping[str, Any]) -> Any:
        first, *rest = (inputs[name] for name in self.inputs)
        return math.prod(rest, start=first)


def _attributes(variable: Predictor, time: int) -> set[str]:
    """Those that a variable reads in one wave."""
    tree = rebuilt(variable.inner, lambda own: own[1 + time] if own[0] == "waves" else own)
    return {leaf[1] for leaf in nodes(tree, "attribute")}


def _is_timed(variable: Predictor) -> bool:
    return any(nodes(variable.inner, "waves"))


class Design:
    """A row is an ``actor`` at a ``time``. An outcome without ``{time}`` is at the last wave.

    Attributes
    ----------
    inputs : dict
        Values (row,) of what the ``columns`` are made of. Those in ``uncertain`` are stand-ins.
    siblings : dict
        For a level of a category, the inputs of all that category's levels and its reference.
    peers : dict
        By input, its ``Peers`` and the name of the input that marks rows without any.
    traits : list of Response
        The attributes inside ``peers``, for each actor. They help to place the actors.
    incomplete : array of int
        The actors of rows that have an outcome, and are left out for want of a predictor.
    """

    def __init__(self, text: str, network: MultilayerNetwork) -> None:
        self.network = network
        self._data = Data(_Everybody(network, seen_pairs(network), "predictor", True))
        self.formula = formula = read_formula(text, self._data.names)
        self.position = next((own for own in formula.predictors if own.kind == POSITION), None)
        self._choose_waves()
        self.inputs: dict[str, Floats] = {}
        self.siblings: dict[str, tuple[list[str], str]] = {}
        self.columns = list(self._read_columns())
        self._choose_rows()
        self.peers: dict[str, tuple[Peers, str]] = {}
        self.traits: list[Response] = []
        self._read_peers()

    def _table(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (self.network.n_times, self.network.n_actors))

    def _wave_of(self, variable: Predictor, time: Any) -> Any:
        return time - variable.lag if variable.wave is None else variable.wave + 0 * time

    def _choose_waves(self) -> None:
        formula, n, last = self.formula, self.network.n_actors, self.network.n_times - 1
        first = max(own.lag * (own.wave is None) for own in formula.predictors)
        waves = range(first if _is_timed(formula.response) else last, last + 1)
        if first > last:
            raise ValueError("lag needs an earlier wave, and the network has only one.")
        self.time, self.actor = np.divmod(np.arange(waves[0] * n, (last + 1) * n), n)
        for own, time in ((own, time) for own in formula.predictors for time in waves):
            same = _attributes(own, self._wave_of(own, time)) & _attributes(formula.response, time)
            if same and own.kind == "peers":
                raise ValueError(
                    f"{own.name} averages the outcome itself, at the same time. Each actor's value "
                    "is then on both sides, which is a simultaneous system, and a regression would "
                    f"find influence where there is none. Use an earlier measure of {min(same)}."
                )
            if same and _attributes(own, time) == _attributes(formula.response, time):
                raise ValueError(f"{own.name} is the outcome itself. Take it off the right side.")

    def _read_columns(self) -> Iterator[Column]:
        terms = [own for own in self.formula.terms if own != (self.position,)]
        coding = _Columns(terms, self._data)
        for variable in self.formula.predictors:
            factors = coding.factors(variable) if variable.kind == "own" else []
            for factor in factors:
                values = self._table(factor.values)[self.time - variable.lag, self.actor]
                if factor.reference is not None:
                    values = np.where(np.isnan(values), values, values == factor.codes[0])
                    self.siblings[factor.name] = [own.name for own in factors], factor.reference
                self.inputs[factor.name] = values
        for term in terms:
            for own in coding.of(term):
                yield Column(own.name, tuple(factor.name for factor in own.factors))

    def _choose_rows(self) -> None:
        variable, family = self.formula.response, self.formula.family
        factor = values_of(variable, self._data)
        labels = (factor.transformation and factor.transformation.categories) or ()
        if labels and (len(labels) > 2 or family in ("continuous", "count")):
            columns = self._data.read_by(variable.inner).values()
            if family not in ("", "ordinal") or not all(
                getattr(own.dtype, "ordered", False) for own in columns
            ):
                raise ValueError(
                    f"The outcome {variable.name} has the categories {listing(labels, 6)}. Compare "
                    f"it with one, as in {variable.name} == {labels[0]!r}, or recode it as numbers "
                    f"in order and write ordinal({variable.name})."
                )
            family = "ordinal"
        y = self._table(factor.values)[self.time, self.actor]
        lacking = {name: np.isnan(own) for name, own in self.inputs.items()}
        kept = ~np.any([np.zeros(len(y), bool), *lacking.values()], axis=0)
        self.lacking = [name for name, own in lacking.items() if (own & ~np.isnan(y)).any()]
        self.incomplete: Integers = self.actor[~kept & ~np.isnan(y)]
        self.time, self.actor = self.time[kept], self.actor[kept]
        self.inputs = {name: own[kept] for name, own in self.inputs.items()}
        self.response = Response.of(OUTCOME, variable.name, y[kept], family, labels)

    def _read_peers(self) -> None:
        index, traits = self.network._index, dict[bytes, tuple[str, Floats]]()
        for own in self.formula.predictors:
            if own.kind in ACTOR_EFFECTS:
                self.inputs[own.name] = np.ones(len(self.actor))
            if own.kind != "peers":
                continue
            with own.located():
                x = self._table(values_of(own, self._data).values)
            wave = self._wave_of(own, self.time)
            appearances = wave * index.n_actors + self.actor
            peers = Peers.of(index, own.layer, own.incoming, appearances, x.ravel())
            self.inputs[own.name], none = peers.at_density()
            self.peers[own.name] = peers, self._mark(f"no {own.name}", none, peers)
            name = ", ".join(sorted(_attributes(own, wave.min())))
            traits.setdefault(x[wave.min()].tobytes(), (name, x[wave.min()]))
        if self.position:
            each = enumerate(traits.values(), 1)
            self.traits = [Response.of(f"trait{k}", name, x) for k, (name, x) in each]

    def _mark(self, name: str, none: Floats, peers: Peers) -> str:
        """Give the rows without peers a column, unless they have one already or there are none."""
        if not (none[self.response.known] == 1).any():
            return ""
        if any(
            mark and np.array_equal(own.count, peers.count) for own, mark in self.peers.values()
        ):
            return ""
        self.inputs[name] = none
        self.columns.append(Column(name, (name,)))
        return name

    @cached_property
    def effects(self) -> list[str]:
        """The inputs that are actor effects of the ties' model."""
        return [own.name for own in self.formula.predictors if own.kind in ACTOR_EFFECTS]

    @cached_property
    def uncertain(self) -> list[str]:
        """The inputs that differ from draw to draw."""
        unsure = ((name, mark) for name, (own, mark) in self.peers.items() if len(own.dyads))
        return [*self.effects, *(name for both in unsure for name in both if name)]

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Each column's mean and standard deviation. An actor effect counts as 0 and 1."""
        table = np.array([own.values(self.inputs) for own in self.columns])
        table = table.reshape(-1, len(self.actor))
        is_known = np.array([set(self.effects).isdisjoint(own.inputs) for own in self.columns])
        mean = table.mean(axis=1) * is_known
        return mean, np.sqrt(((table - mean[:, None]) ** 2).mean(axis=1))

    def check_columns(self) -> None:
        """Refuse one that the intercept and the earlier ones already give."""
        table = np.ones((self.response.known.sum(), 1))
        for own in (own for own in self.columns if set(self.effects).isdisjoint(own.inputs)):
            values = own.values(self.inputs)[self.response.known]
            table = np.column_stack([table, values / (np.abs(values).max() or 1)])
            if np.linalg.matrix_rank(table, 1e-8) < table.shape[1]:
                raise ValueError(
                    f"Among the actors with an outcome, {own.name} is constant or follows from the "
                    "other predictors, so it has no effect of its own. Remove it."
                )

    @cached_property
    def intercepts(self) -> dict[str, tuple[Integers, list[Any]]]:
        """For each kind of pooled intercept, every row's place among its labels, and those.

        An actor's rows need one, unless its earlier outcome is among the predictors.
        """
        network, response, found = self.network, self.formula.response, {}
        if network.groups:
            found["group"] = np.array(network.groups, object)[self.actor]
        if np.ptp(self.time):
            found["wave"] = np.array(network.times, object)[self.time]
            own = (x for x in self.formula.predictors if x.kind == "own" and x.lag)
            if not any(_attributes(x, 0) & _attributes(response, 0) for x in own):
                found["actor"] = np.array(network.actors, object)[self.actor]
        places = {
            kind: {x: k for k, x in enumerate(dict.fromkeys(own))} for kind, own in found.items()
        }
        return {
            kind: (np.array([*map(own.get, found[kind])]), list(own))
            for kind, own in places.items()
        }

    def without(self, actors: tuple[int, ...]) -> Response:
        """The response, with these actors' values unknown."""
        y = np.where(np.isin(self.actor, actors), np.nan, self.response.y)
        return replace(self.response, y=y)
