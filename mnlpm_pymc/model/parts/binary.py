"""Ties that are 0 or 1, with the probability Phi(predictor)."""

from ...kernels.lanes import padded
from ...kernels.parts import binary
from ...kernels.tiles import Ring
from ...network.multilayer import MultilayerNetwork
from ..part import Arrays, Part


class Binary(Part):
    kernel = binary

    def bind(self, network: MultilayerNetwork, ring: Ring, arrays: Arrays) -> Arrays:
        return {"factors": padded(*arrays["predictor"].shape), "weighted": self.plain}
