"""Two modes. The columns' positions are ``column_spread`` times as widely spread as the rows'."""

import numpy as np

from mnlpm_pymc.kernels.parts.priors import modes
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import Network, Prior, Scope


class Modes(Prior):
    kernel = modes
    needs_positions = True
    priors = {"v_column_spread": 0.5}
    priors_help = "v_column_spread : float. The standard deviation of the log of ``column_spread``."
    monitored = ("column_spread",)
    declares_first = True
    path_length = 12.0  # a mode's scales move only as fast as all its actors can follow

    def applies(self) -> bool:
        return bool(self.spec.n_rows)

    def check(self) -> None:
        if self.spec.variant not in ("mnlpm", "gmlpm"):
            raise ValueError(
                f"variant={self.spec.variant!r} does not combine with two modes: it has no spread "
                "of positions to give each of them. Use variant='mnlpm' or 'gmlpm'."
            )
        if self.spec.clusters:
            raise ValueError(
                "clusters does not combine with two modes, whose spreads differ. Leave it out, and "
                "find groups with actor_groups."
            )

    def declare(self, scope: Scope) -> None:
        spread = scope.add("LogNormal", "column_spread", 0.0, self.spec.priors.v_column_spread)
        scope.spread = self.spec.by_mode(scope.network.n_actors, 1.0, spread)[:, None]

    def blocks(self, network: Network) -> dict[str, Block]:
        return {"log_column_spread": Block((1,))}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        out = {"column_spread": np.exp(blocks["log_column_spread"][:, 0])}
        for name in "u", "eta":
            points, between = earlier[name], tuple(range(1, earlier[name].ndim - 1))
            spread = self.spec.by_mode(points.shape[-2], 1.0, out["column_spread"][:, None])
            nu = np.expand_dims(earlier["nu"], between)
            out[name] = nu + np.expand_dims(spread, (*between[:-1], -1)) * (points - nu)
        return out
