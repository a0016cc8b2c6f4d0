"""The effort with which a count was observed. The expected count is in proportion to it."""

from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.parts.terms import exposure
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import channels_by_time
from mnlpm_pymc.model.dyadic.exposure import Efforts
from mnlpm_pymc.model.parts.roles import Arrays, Context, Network, Part


class Exposure(Part):
    kernel = exposure
    option, off = "exposure", None
    option_help = (
        "exposure : str, matrix or mapping, optional. The observation effort behind the counts, "
        'spelt like a covariate: ``"sender(hours)"``, ``"sum(hours)"``, ``"product(hours)"`` or a '
        "matrix. A mapping gives one for each layer. A dyad with none is unobserved."
    )
    refused = {}

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._rows = channels_by_time(spec.exposure.sources if spec.exposure else (), spec.n_times)
        self.pair_tables = {"efforts": int(self._rows.max(initial=-1)) + 1}
        self.tables_by_wave = self.pair_tables["efforts"] > len(self._rows)

    @classmethod
    def read(cls, given: Any, network: Network) -> Any:
        return None if given is None else Efforts.read(given, network)

    @staticmethod
    def stored(value: Any) -> Any:
        return value and value.stored()

    @staticmethod
    def restored(stored: Any) -> Any:
        return stored and Efforts.restore(*stored)

    @staticmethod
    def for_network(value: Any, network: Network) -> Any:
        return value and value.measured(network)

    @staticmethod
    def at_times(value: Any, times: Integers) -> Any:
        return value and replace(value, sources=tuple(x.at_times(times) for x in value.sources))

    @staticmethod
    def visible(value: Any, network: Network) -> Network:
        return value.visible(network) if value else network

    def term(self, values: Arrays, cells: Cells) -> Any:
        efforts = self.spec.exposure
        return sum(
            (np.array(efforts.channels)[cells.layer] == c)
            * efforts.offset(c, cells.source, cells.target, cells.time)
            for c in range(len(efforts.sources))
        )

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        efforts, pairs = self.spec.exposure, self.spec.pairs(ring.n_actors)
        for c, source in enumerate(efforts.sources):
            for t, row in enumerate(self._rows[c, : source.n_times]):
                arrays["efforts"][row, ring.pair_slot(*pairs)] = efforts.offset(c, *pairs, t)
        channels = np.array(efforts.channels)
        return {"effort_channel": np.where(channels >= 0, self._rows[channels].T, -1).copy()}
