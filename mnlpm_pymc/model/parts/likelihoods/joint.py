"""Ties that are 0 or 1 and depend on each other, as ``model/likelihood/coupling.py`` states."""

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import joint
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.parts.roles import Arrays, Context, Network, Part


class Joint(Part):
    kernel = joint
    whole_pairs = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.actor_tables = {"passed": int(bool(spec.max_choices))}

    def applies(self) -> bool:
        return self.spec.coupled

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        J, strips = len(self.spec.layers_of("binary", ring.n_layers)), len(arrays["predictor"])
        S = len(arrays.get("bonded", [0]))
        out: Arrays = {"odds_ratio": np.ones(J), "state_odds": np.ones(S), "gate": np.zeros(1)}
        out |= {f"d_{name}": np.zeros(len(table)) for name, table in out.items()}
        out |= {"lift": np.zeros((S, J, ring.roles)), "d_lift": np.zeros(J)}
        out["logistic"] = self.spec.link == "logit"
        sums = {"mutual": J, "state": S, "lift": J, "gate": 1}
        out |= {f"{name}_sums": padded(size, LANES) for name, size in sums.items()}
        out |= {"factors": padded(strips, LANES), "cells": padded(strips, joint.CELL_ROWS, LANES)}
        return out | {"states": padded(S, 2, LANES), "gains": padded(S, J, joint.GAIN_ROWS, LANES)}
