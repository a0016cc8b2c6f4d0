"""Sociality and popularity that change with time, alike in all layers."""

from typing import Any

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.terms import sociality_drift
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import Network, Term, Variables
from mnlpm_pymc.model.parts.walk import Walk


class SocialityDrift(Walk, Term):
    kernel, name = sociality_drift, "sociality"
    priors = {"sociality_step": 0.5}
    priors_help = (
        "sociality_step : float. The scale of the half-normal prior of sociality's change from "
        "wave to wave."
    )
    dims = dict.fromkeys(("sociality_drift", "popularity_drift"), ("time", "actor"))
    monitored = ("sociality_step", "sociality_persistence")
    holds_blocks = False

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        effects = ("sociality", "popularity")[: len(spec.roles)]
        self.moves = {f"{name}_drift": (name,) for name in effects}

    def applies(self) -> bool:
        return super().applies() and bool(self.spec.sociality)

    def shape(self, network: Network) -> tuple[int, ...]:
        return len(self.moves), network.n_actors

    def precision_per_tie(self, network: Network) -> float:
        return 0.7 / (network.n_actors * len(self.moves))

    def term(self, values: Variables, cells: Cells) -> Any:
        send, receive = (values[[*self.moves][role]] for role in (0, -1))
        return send[..., cells.time, cells.source] + receive[..., cells.time, cells.target]

    def named(self, step: Floats, walked: Floats, earlier: Samples) -> Samples:
        return {self.step: step} | {name: walked[:, :, r] for r, name in enumerate(self.moves)}

    def held(self, values: Variables) -> Samples:
        """Its parameters are all in an actor table, which ``populate`` accounts for."""
        return {}
