"""The effort with which a count was observed. The expected count is in proportion to it."""

from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.parts.terms import exposure
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import channels_by_time
from mnlpm_pymc.model.dyadic.exposure import Exposures
from mnlpm_pymc.model.dyadic.rules import RuleProduct
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Term, Variables


class ExposureOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        return None if given is None else Exposures.read(given, network)

    def stored(self, value: Any) -> Any:
        return value and value.stored()

    def restored(self, stored: Any) -> Any:
        return stored and Exposures.restore(*stored)

    def for_network(self, value: Any, network: Network) -> Any:
        return value and value.measured(network)

    def at_times(self, value: Any, times: Integers) -> Any:
        return value and replace(value, sources=tuple(x.at_times(times) for x in value.sources))

    def visible(self, value: Any, network: Network) -> Network:
        return value.visible(network) if value else network


class Exposure(Term):
    kernel = exposure
    option = ExposureOption(
        "exposure",
        "str, matrix or mapping, optional. The observation effort behind the counts, "
        'spelt like a covariate: ``"sender(hours)"``, ``"sum(hours)"``, ``"product(hours)"`` or a '
        "matrix. A mapping gives one for each layer. A dyad with none is unobserved.",
        off=None,
        refused={},
    )

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._rows = channels_by_time(spec.exposure.sources if spec.exposure else (), spec.n_times)
        self.pair_tables = {"log_exposure": int(self._rows.max(initial=-1)) + 1}

    def in_words(self) -> str:
        return "an offset for exposure"

    def term(self, values: Variables, cells: Cells) -> Any:
        exposures = self.spec.exposure
        return sum(
            (np.array(exposures.channels)[cells.layer] == c)
            * exposures.offset(c, cells.source, cells.target, cells.time)
            for c in range(len(exposures.sources))
        )

    def pair_rows(self, time: int) -> dict[int, RuleProduct | None]:
        return dict.fromkeys(self._rows[:, time].tolist())

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        exposures, pairs = self.spec.exposure, network._index.pairs.all().T
        for c, source in enumerate(exposures.sources):
            for t, row in enumerate(self._rows[c, : source.n_times]):
                fields["log_exposure"][row, tiling.pair_slot(*pairs)] = exposures.offset(
                    c, *pairs, t
                )
        channels = np.array(exposures.channels)
        return {"exposure_channel": np.where(channels >= 0, self._rows[channels].T, -1).copy()}
