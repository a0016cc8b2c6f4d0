"""A network in waves. The parts that follow let positions, sociality and density drift."""

from mnlpm_pymc.kernels.parts.priors import waves
from mnlpm_pymc.model.parts.roles import DimLabels, Network, Prior

_REFUSED = {
    "iflpm": "it has no overall positions to move",
    "eigen": "its positions have no distance to move by",
}


class Waves(Prior):
    kernel = waves
    priors = {"a_drift": 2.0, "b_drift": 1.0}
    priors_help = "a_drift, b_drift : float. The beta prior of each drift's persistence."

    def in_words(self) -> str:
        return f"{'positions and ' if self.spec.K else ''}densities that drift between waves"

    def applies(self) -> bool:
        return bool(self.spec.moments)

    def check(self) -> None:
        if reason := _REFUSED.get(self.spec.variant):
            raise ValueError(
                f"variant={self.spec.variant!r} does not combine with waves: {reason}. Use "
                "variant='mnlpm' or 'gmlpm', or fit one wave, network.at(time)."
            )
        if self.spec.shrinkage:
            raise ValueError(
                "shrinkage does not combine with waves, whose positions drift equally along every "
                "axis. Leave it out, and choose K with select_dimension."
            )

    def labels(self, network: Network) -> DimLabels:
        return {"time": list(network.times or ())}
