"""Ties that are 0 or 1, each with the probability that the link gives its predictor."""

from types import ModuleType

from ...kernels.lanes import padded
from ...kernels.parts import binary, logistic
from ..part import Arrays, Network, Part, Ring


class Binary(Part):
    @property
    def kernel(self) -> ModuleType:  # type: ignore[override]
        """Not stored, since a part is pickled with its fit and a module cannot be."""
        return logistic if self.spec.link == "logit" else binary

    def applies(self) -> bool:
        return self.spec.has_binary and not self.spec.coupled

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        return {"factors": padded(*arrays["predictor"].shape)}
