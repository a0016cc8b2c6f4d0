"""Components of the network that share no tie, such as towns or classes.

Distance alone keeps them only so far apart that a few ties between them remain likely. If they are
separate by design, such a tie is all but ruled out, wherever the two actors are. The *soft* form is
for components that only look separate. It makes such a tie as rare as the observed pairs show.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtri

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.parts.terms import separate_components
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.components import Separation, main_components
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Term, Variables

#: What is taken off the predictor, if it is a probit and otherwise. It is enough for the rough
#: gradient to skip such pairs.
_PROBIT_PENALTY, _PENALTY = 10.0, 25.0

#: The valued families whose predictor is a logarithm.
_IN_LOGS = frozenset({"count", "binomial"})


class SeparateComponentsOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        if isinstance(given, str) and given == "soft":
            return Separation.of(network)
        if not isinstance(given, bool | np.bool_):
            raise ValueError(f"{self.name} must be True or False, or 'soft', not {given!r}.")
        return bool(given) and tuple(main_components(network).tolist())

    def stored(self, value: Any) -> Any:
        return asdict(value) if isinstance(value, Separation) else value

    def restored(self, stored: Any) -> Any:
        if isinstance(stored, dict):
            return Separation(tuple(stored["label"]), stored["density"], stored["missed"])
        return stored and tuple(stored)

    def for_network(self, value: Any, network: Network) -> Any:
        if isinstance(value, Separation):
            return Separation.of(network)
        if not value:
            return value
        # A few actors whom the hidden dyads cut off are not one of the components that were meant.
        # Only this network may tell which, because a fold must not know of the ties that it hides.
        largest = np.bincount(main_components(network))[1:].max(initial=0)
        return tuple(main_components(network, fewest=max(largest / 2, 2)).tolist())


class SeparateComponents(Term):
    """The option's value is each actor's component, or in the soft form a ``Separation``."""

    kernel = separate_components
    option = SeparateComponentsOption(
        "separate_components",
        "bool or 'soft'. All but rule out ties between the network's main "
        "components, as between the towns or classes of a survey. With 'soft' they stay possible, "
        "and are the rarer the more pairs were observed without one.",
        refused={},
    )
    actor_tables = {"component": 1}

    def in_words(self) -> str:
        return "a rule that keeps the main components apart"

    @property
    def _soft(self) -> bool:
        return isinstance(self.spec.separate_components, Separation)

    @property
    def _label(self) -> Integers:
        value = self.spec.separate_components
        return np.array(value.label if self._soft else value)

    @property
    def _penalty(self) -> float:
        if self._soft:
            return self._soft_penalty(self.spec.separate_components)
        in_logs = self.spec.link == "logit" or not _IN_LOGS.isdisjoint(self.spec.families)
        return _PENALTY if in_logs else _PROBIT_PENALTY

    def _soft_penalty(self, seen: Separation) -> float:
        """By the rule of succession, the odds of a tie fall by the factor ``1 + missed``.

        A probit needs less taken off for that, and decides if any layer has one.
        """
        in_logs = _IN_LOGS | {"binary"} if self.spec.link == "logit" else _IN_LOGS
        if not seen.missed or in_logs.issuperset(self.spec.families or ["binary"]):
            return float(np.log1p(seen.missed))
        density = min(seen.density, 0.5)
        return float(ndtri(density) - ndtri(density / (1 + (1 - density) * seen.missed)))

    def check(self) -> None:
        if not all(map(self.spec.bottoms_at_zero, range(len(self.spec.families)))):
            raise ValueError(
                "separate_components makes the pairs between components all but surely 0, which "
                "needs 0 to be every layer's lowest value. Leave it out, and hide those pairs."
            )

    def term(self, values: Variables, cells: Cells) -> Any:
        label = self._label
        a, b = label[cells.source], label[cells.target]
        return -self._penalty * (a * b * (a - b) != 0)

    def components(self) -> Integers | None:
        return None if self._soft else self._label

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        fields["component"][..., : tiling.n_actors] = self._label
        return {"penalty": self._penalty}
