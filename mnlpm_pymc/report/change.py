"""The findings about change between waves."""

from dataclasses import dataclass

import pandas as pd

from mnlpm_pymc.analysis.applicability import check_positions
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.intervals import interval_table
from mnlpm_pymc.analysis.structure.movement import mean_paths, movement
from mnlpm_pymc.compat import make_result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.parts.walk import Walk
from mnlpm_pymc.network.multilayer import MultilayerNetwork


@dataclass(frozen=True)
class Change:
    """``paths`` is (time, actor, latent), and ``drifts`` has each drift's step and persistence."""

    paths: Floats
    moves: pd.DataFrame
    drifts: pd.DataFrame


def _scalars(fit: Fitted, names: list[str]) -> pd.DataFrame:
    return interval_table(fit.posterior[names].to_dataarray("parameter"))


def find_change(fit: Fitted) -> Change:
    check_positions(fit.spec.K)
    names = [name for part in fit.spec.parts if isinstance(part, Walk) for name in part.monitored]
    return Change(mean_paths(fit), movement(make_result(fit.groups)), _scalars(fit, names))


def find_memory(fit: Fitted) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each layer's coefficients, and the parameters that all share."""
    rows = [interval_table(fit.posterior["memory"]).rename_axis(["layer", "earlier"])]
    for name, what in ("reverse_memory", "(the reverse arc)"), ("no_memory", "(nothing known)"):
        if name in fit.posterior:
            own = interval_table(fit.posterior[name]).rename_axis("layer")
            rows.append(own.assign(earlier=what).set_index("earlier", append=True))
    return pd.concat(rows), _scalars(fit, ["memory_decay", "absence_weight"])


def lasting_shares(network: MultilayerNetwork) -> pd.Series:
    """By layer, the share of values above 0 that are so again a wave later, where that was seen."""
    index = network._index
    ties = index.ties[(network.values > 0) & (index.time_of(index.ties) < index.n_times - 1)]
    later = pd.Series(index.values(index.at_time(ties, 1)), ties[:, 0]).dropna()
    return (later > 0).groupby(level=0).mean().rename(lambda j: network.layers[j])
