"""Ties that are 0 or 1, each with the probability that the link gives its predictor."""

from types import ModuleType

from mnlpm_pymc.kernels.compiler.lanes import padded
from mnlpm_pymc.kernels.parts.likelihoods import binary, logistic
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network


class Binary(Likelihood):
    @property
    def kernel(self) -> ModuleType:  # type: ignore[override]
        """Not stored, since a part is pickled with its fit and a module cannot be."""
        return logistic if self.spec.link == "logit" else binary

    def applies(self) -> bool:
        return self.spec.has_binary and not self.spec.coupled

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        return {"factors": padded(*fields["predictor"].shape)}
