"""What everything that fits, predicts, simulates or checks ties asks of their distribution.

Given the model's variables, pairs of actors are independent of each other, apart from a cap on
choices. The ties within a pair may not be. There are four kinds of likelihood, and
``combined.py`` hands each dyad to the one that its layer has:

====================  ==================================================  =====================
class                 ties                                                compiled score
====================  ==================================================  =====================
``IndependentTies``   binary, each on its own                             binary, logistic
``DependentTies``     binary, with reciprocity, bonds or a cap            joint
``ReportedTies``      the same, where some are known only by reports      joint, reporting_error
``ValuedTies``        of any other family, perhaps joined by a copula     the family's, copula
====================  ==================================================  =====================

``fit`` and ``place_actors`` run the compiled score, which is in ``kernels/parts/likelihoods``. The
tests hold it equal to the plain PyTensor form, :meth:`PairLikelihood.in_graph`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells, PairCells
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: Draws times dyads that are evaluated at once.
CHUNK = 1_000_000
#: The same where they should stay in the cache from one step of the arithmetic to the next.
WORKING = 200_000
#: The most bytes of one variable's draws that are copied, to be read faster.
_MOST_COPIED = 200_000_000
#: A few at a time: places among some dyads, and a result (draw, place) for them.
Results = Iterator[tuple[Any, Floats]]


@dataclass(frozen=True)
class GraphForm:
    """The distribution of some dyads in PyTensor.

    ``logp(value, *parameters)`` gives a term for each dyad or one total, and
    ``random(rng, *parameters)`` gives values.
    """

    parameters: list[Any]
    logp: Callable[..., Any]
    random: Callable[..., Any]


class PairLikelihood(ABC):
    """The distribution of the dyads of ``layers``. Dyads are rows (n, 3) of the network's index."""

    def __init__(self, network: MultilayerNetwork, spec: Specification, layers: Integers) -> None:
        self.network, self.index, self.spec, self.layers = network, network._index, spec, layers

    @abstractmethod
    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        """The probability of a value above 0.

        If ``given``, it is conditional on the observed ties that the dyad depends on. ``new`` are
        the draws of further, unobserved layers, which ``dyads`` then refer to.
        """

    def means(self, draws: LazyDraws, dyads: Integers, given: bool = True) -> Results:
        """The expected value, conditional as in :meth:`chances`."""
        return self.chances(draws, dyads, given)

    @abstractmethod
    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        """The log density of each observed dyad's value, given all the other observed ones."""

    @abstractmethod
    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        """Values (draw, dyad) from the dyads' joint distribution, before any cap on choices."""

    def complete(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        """The same for unobserved dyads, given the observed ones that they depend on."""
        return self.simulate(draws, dyads, rng)

    def as_seen(
        self, draws: Variables, dyads: Integers, ties: Any, rng: np.random.Generator
    ) -> Any:
        """What would be recorded of simulated ``ties``: under reporting error, any report."""
        return ties

    @abstractmethod
    def in_graph(self, variables: Variables, dyads: Integers, predictor: Any) -> GraphForm:
        """The joint distribution of the observed ``dyads``, given the predictor of all listed."""

    def arranged(self, draws: LazyDraws, n_dyads: int) -> LazyDraws:
        """The draws in the faster layout, if so many dyads repay the copy and it is not vast."""
        largest = draws.largest
        repays = n_dyads * draws.n_draws >= largest.size or largest.size <= WORKING
        return draws.draws_innermost if repays and largest.nbytes <= _MOST_COPIED else draws

    def predictor(self, draws: LazyDraws, dyads: Integers) -> Floats:
        """Shape (draw, dyad). It is NaN where a covariate is missing."""
        cells = Cells.listed(self.index.n_actors, dyads)
        return self.spec.predictor(draws, cells)

    def filled_predictor(self, draws: LazyDraws, dyads: Integers) -> Floats:
        """The same for rows (..., 3), with a missing covariate taken to be average."""
        cells = PairCells.listed(self.index.n_actors, dyads.reshape(-1, 3))
        return np.reshape(self.spec.predictor(draws, cells), (-1, *dyads.shape[:-1]))

    def predictors(self, draws: LazyDraws, dyads: Integers) -> Results:
        """The predictor for successive slices of ``dyads``."""
        draws, step = self.arranged(draws, len(dyads)), max(1, WORKING // draws.n_draws)
        for start in range(0, len(dyads), step):
            places = slice(start, start + step)
            yield places, self.predictor(draws, dyads[places])
