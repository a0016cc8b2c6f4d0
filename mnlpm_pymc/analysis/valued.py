"""What the draws say of valued dyads. With reciprocity, it is given the observed reverse arc."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import DyadStates
from mnlpm_pymc.model.likelihood.copula import Edges, above_given, log_mean_density
from mnlpm_pymc.model.likelihood.valued import by_family, strength
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.model.parts.likelihoods.family import Family
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import reverse
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .prediction.doubtful_means import checked_means

#: Draws times dyads at a time.
_WORKING = 200_000
#: Places among some dyads, with values (sample, place).
Results = Iterator[tuple[Any, Floats]]


@dataclass(frozen=True)
class _Chunk:
    """Dyads of one family. Those ``paired`` have a reverse arc, with its ``edges``, to go by."""

    part: Family
    values: OnDemand
    layer: Integers
    x: Floats
    paired: Integers
    strength: Floats
    edges: Edges

    def of_paired(self) -> tuple[OnDemand, Integers, Floats]:
        return self.values, self.layer[self.paired], self.x[:, self.paired]


class ValuedTies:
    """Results come as (places in ``dyads``, (draw, place)), and leave binary dyads out."""

    def __init__(self, network: MultilayerNetwork, spec: Specification) -> None:
        self.network, self.spec, self.states = network, spec, DyadStates(network)

    def _predictor(self, values: OnDemand, dyads: Integers) -> Floats:
        return self.spec.predictor(values, Cells.listed(self.network.n_actors, dyads))

    def _each(
        self,
        values: OnDemand,
        dyads: Integers,
        given: bool,
        work: Callable[[_Chunk, Integers], Floats],
    ) -> Results:
        spec, step = self.spec, max(1, _WORKING // len(values["zeta"]))
        for part, every in by_family(spec, dyads):
            for places in (every[start : start + step] for start in range(0, len(every), step)):
                own, paired, none = dyads[places], places[:0], np.zeros(0)
                rest: tuple[Floats, Edges] = none, (none, none)
                if given and spec.paired:
                    back = self.states.values(reverse(own))
                    paired = np.flatnonzero(
                        ~np.isnan(back) & ~np.isin(own[:, 0], spec.undirected_layers)
                    )
                if len(paired):
                    layer, x = own[paired, 0], self._predictor(values, reverse(own[paired]))
                    rest = strength(spec, values, layer), part.edges(values, layer, x, back[paired])
                chunk = _Chunk(part, values, own[:, 0], self._predictor(values, own), paired, *rest)
                yield places, work(chunk, places)

    def chances(self, values: OnDemand, dyads: Integers, given: bool) -> Results:
        """Of a value above 0."""

        def work(c: _Chunk, places: Integers) -> Floats:
            out = c.part.above_zero(values, c.layer, c.x)
            if len(c.paired):
                out[:, c.paired] = above_given(c.strength, out[:, c.paired], c.edges)
            return out

        return self._each(values, dyads, given, work)

    def means(self, values: OnDemand, dyads: Integers, given: bool = True) -> Results:
        """Each draw's expected values, with a warning if their mean does not describe the data."""
        results = self.unchecked_means(values, dyads, given)
        return checked_means(self.network, self.spec, dyads, results)

    def unchecked_means(self, values: OnDemand, dyads: Integers, given: bool = True) -> Results:
        def work(c: _Chunk, places: Integers) -> Floats:
            out, gain = c.part.mean(values, c.layer, c.x), np.zeros(c.strength.size)
            tie, low, high = (own.ravel() for own in (c.strength, *c.edges))
            for at, above, width in c.part.steps(*c.of_paired()) if len(c.paired) else ():
                gain[at] += width * (above_given(tie[at], above, (low[at], high[at])) - above)
            out[:, c.paired] += gain.reshape(len(out), -1)
            return out

        return self._each(values, dyads, given, work)

    def log_densities(
        self, values: OnDemand, dyads: Integers, y: Floats, given: bool = True
    ) -> Results:
        """Of the values ``y`` (dyad,), whether or not they were observed."""

        def work(c: _Chunk, places: Integers) -> Floats:
            out = c.part.log_density(values, c.layer, c.x, y[places])
            if len(c.paired):
                own = c.part.edges(*c.of_paired(), y[places][c.paired])
                out[:, c.paired] += log_mean_density(c.strength, own, c.edges)
            return out

        return self._each(values, dyads, given, work)
