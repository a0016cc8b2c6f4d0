"""Binary ties that are independent of each other, as in the paper."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.roles import Variables

from .arithmetic import tensors
from .interface import GraphForm, PairLikelihood, Results


class IndependentTies(PairLikelihood):
    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        for places, x in self.predictors(draws if new is None else new, dyads):
            yield places, self.spec.link_function.chance(x)

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        sign = 2.0 * self.index.values(dyads) - 1.0
        for places, x in self.predictors(draws, dyads):
            x *= sign[places]
            yield places, self.spec.link_function.log_chance(x)

    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        x = self.filled_predictor(self.arranged(draws, len(dyads)), dyads)
        return self.spec.link_function.draw(x, rng)

    def in_graph(self, variables: Variables, dyads: Integers, predictor: Any) -> GraphForm:
        link = self.spec.link_function
        return GraphForm(
            [predictor[self.index.place(dyads)]],
            lambda value, x: link.log_chance((2.0 * value - 1.0) * x, tensors()),
            lambda rng, x: link.draw(x, rng),
        )
