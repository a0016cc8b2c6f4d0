"""Ties that are 0 or 1, with the probability Phi(predictor)."""

from ...kernels.lanes import padded
from ...kernels.parts import binary
from ..part import Arrays, Network, Part, Ring


class Binary(Part):
    kernel = binary

    def applies(self) -> bool:
        return self.spec.has_binary and not self.spec.coupled

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        return {"factors": padded(*arrays["predictor"].shape)}
