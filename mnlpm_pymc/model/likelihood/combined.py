"""The likelihood of a whole network, whose layers may be binary or valued."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .dependent import DependentTies
from .independent import IndependentTies
from .interface import PairLikelihood, Results
from .reported import ReportedTies
from .valued import ValuedTies


class NetworkLikelihood:
    """Hands each dyad to its layer's ``PairLikelihood``, whose methods these are."""

    def __init__(self, network: MultilayerNetwork, spec: Specification) -> None:
        binary_layers = spec.layers_of("binary", network.n_layers)
        valued_layers = np.setdiff1d(np.arange(network.n_layers), binary_layers)
        kind = DependentTies if spec.coupled else IndependentTies
        if spec.reporting_error and network.reported_layers:  # a wave to come has no reports
            kind = ReportedTies
        self.binary: PairLikelihood = kind(network, spec, binary_layers)
        self.valued = ValuedTies(network, spec, valued_layers)

    def split(self, dyads: Integers) -> Iterator[tuple[PairLikelihood, Integers]]:
        """Each likelihood that has any of ``dyads``, with their places."""
        is_valued = np.isin(dyads[:, 0], self.valued.layers)
        for likelihood, has in (self.binary, ~is_valued), (self.valued, is_valued):
            if has.any():
                yield likelihood, np.flatnonzero(has)

    def _each(self, dyads: Integers, ask: Callable[[PairLikelihood, Integers], Results]) -> Results:
        for likelihood, places in self.split(dyads):
            if len(places) == len(dyads):  # its slices need not become lists of places
                yield from ask(likelihood, dyads)
                continue
            for among_them, result in ask(likelihood, dyads[places]):
                yield places[among_them], result

    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        return self._each(dyads, lambda of, some: of.chances(draws, some, given, new))

    def means(self, draws: LazyDraws, dyads: Integers, given: bool = True) -> Results:
        return self._each(dyads, lambda of, some: of.means(draws, some, given))

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        return self._each(dyads, lambda of, some: of.log_likelihoods(draws, some))

    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        """The values are booleans if every layer is binary."""
        if not len(self.valued.layers):
            return self.binary.simulate(draws, dyads, rng)
        y = np.empty((draws.n_draws, len(dyads)))
        for likelihood, places in self.split(dyads):
            y[:, places] = likelihood.simulate(draws, dyads[places], rng)
        return y

    def complete(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        y = np.empty((draws.n_draws, len(dyads)))
        for likelihood, places in self.split(dyads):
            y[:, places] = likelihood.complete(draws, dyads[places], rng)
        return y
