"""Where the latent space lies, nu, and how large it is, kappa2."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.priors import space
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import ActorPrior, Network, Scope, Variables

NU_NOISE = "nu_noise"


def placed(standard: Floats, variables: Samples) -> Floats:
    """Scale-free points (draw, ..., latent) in the space that the earlier variables describe."""
    if "nu" not in variables:
        return standard
    scale = np.sqrt(variables["kappa2"])[:, None] * variables.get("dimension_scale", 1)
    between = tuple(range(1, standard.ndim - 1))
    points = standard * np.expand_dims(scale, between)
    points += np.expand_dims(variables["nu"], between)
    return points


class Space(ActorPrior):
    kernel = space
    needs_positions = True
    dims = {"nu": ("latent",)}
    monitored = ("kappa2",)

    def applies(self) -> bool:
        return self.spec.variant in ("mnlpm", "gmlpm")

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        mean, covariance = p.nu_moments(self.spec.K)
        if p.V_nu is None:
            scope.normal("nu", mean, np.sqrt(np.diag(covariance)))
        else:
            scope.add("MvNormal", "nu", mu=mean, cov=covariance)
        scope.variance("kappa2", p.a_kappa, p.b_kappa)

    def blocks(self, network: Network) -> dict[str, Block]:
        return {"log_kappa2": Block((1,), -2)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """``nu`` only translates the space, so its posterior is its prior, and is drawn here.

        Where a user's model reads it, its standard normal noise comes as a block instead.
        """
        kappa2 = np.exp(blocks["log_kappa2"][:, 0])
        mean, covariance = self.spec.priors.nu_moments(self.spec.K)
        shape = len(kappa2), self.spec.K
        noise = blocks[NU_NOISE] if NU_NOISE in blocks else rng.standard_normal(shape)
        return {"nu": mean + noise @ np.linalg.cholesky(covariance).T, "kappa2": kappa2}

    def populate(self, values: Variables, new: Population) -> None:
        new.positions.origin = values["nu"][:, None]
