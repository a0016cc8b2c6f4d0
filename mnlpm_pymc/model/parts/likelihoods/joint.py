"""Ties that are 0 or 1 and depend on each other, as ``model/likelihood/coupling.py`` states."""

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import joint
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network


class Joint(Likelihood):
    kernel = joint
    whole_pairs = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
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
        return out | {"states": padded(S, 2, LANES), "gains": padded(S, J, joint.GAIN_ROWS, LANES)}
