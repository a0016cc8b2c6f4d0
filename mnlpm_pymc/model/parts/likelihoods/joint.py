"""Ties that are 0 or 1 and depend on each other, as ``model/likelihood/coupling.py`` states."""

from types import ModuleType

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import joint
from mnlpm_pymc.kernels.parts.likelihoods.in_odds import directed_bonds, unbonded, undirected_bonds
from mnlpm_pymc.kernels.parts.likelihoods.in_odds.arcs import NOTE_ROWS
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network

from .bonds import Bonds


def _kernel(spec: Context) -> ModuleType:
    """``joint``, with a surrogate if there is one for these states."""
    if spec.link != "logit" or spec.reporting_error:
        return joint
    if not Bonds(spec).applies():
        return unbonded
    if not spec.directed:
        return undirected_bonds
    return joint if spec.undirected_layers else directed_bonds


class Joint(Likelihood):
    whole_pairs = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.kernel = _kernel(spec)
        # A bond can lift a tie from below the point at which the surrogate clips its predictor.
        self.rough_surrogate = self.kernel is not joint
        self.actor_tables = {"passed": int(bool(spec.max_choices))}

    def applies(self) -> bool:
        return self.spec.coupled

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, strips = len(self.spec.layers_of("binary", tiling.n_layers)), len(fields["predictor"])
        S = len(fields.get("bonded", [0]))
        out: KernelFields = {
            "odds_ratio": np.ones(J),
            "state_odds": np.ones(S),
            "gate": np.zeros(1),
        }
        out |= {f"d_{name}": np.zeros(len(table)) for name, table in out.items()}
        out |= {"lift": np.zeros((S, J, tiling.roles)), "d_lift": np.zeros(J)}
        out["logistic"] = self.spec.link == "logit"
        sums = {"mutual": J, "state": S, "lift": J, "gate": 1}
        out |= {f"{name}_sums": padded(size, LANES) for name, size in sums.items()}
        out |= {"factors": padded(strips, LANES), "cells": padded(strips, joint.CELL_ROWS, LANES)}
        if not self.spec.reporting_error:
            out["evidence_channel"] = np.full((tiling.n_times, tiling.n_layers), -1)
            tables = (f"{d}tile_{name}" for name in ("silence", "evidence") for d in ("", "d_"))
            out |= dict.fromkeys(tables, padded(0, LANES))
        out["notes"] = padded(strips * NOTE_ROWS * LANES)
        return out | {"states": padded(S, 2, LANES), "gains": padded(S, J, joint.GAIN_ROWS, LANES)}
