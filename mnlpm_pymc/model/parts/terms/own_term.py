"""The ``term=`` of ``add_mnlpm``: a number for each listed dyad, from the user's own graph."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.parts.terms import own_term
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Block, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior, Term, Variables

TERM = "term"


class OwnTerm(Prior, Term):
    """Its block has no prior, and is no coordinate of a sampler: the graph fills it."""

    kernel = own_term
    dims = {TERM: ("listed_dyad",)}
    pair_parameters = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._index = spec.own_term
        if self.applies():
            self.pair_tables = {"own_terms": self._index.n_layers * self._index.n_times}

    def applies(self) -> bool:
        return bool(self.spec.own_term)

    def term(self, values: Variables, cells: Cells) -> Any:
        """A pair from two groups has none."""
        index = self._index
        if cells.layer.ndim > 1:
            return values[TERM].reshape((index.n_layers, -1))
        ends = np.column_stack([cells.source, cells.target]) + index.n_actors * cells.time[:, None]
        rows = np.column_stack([cells.layer, ends if index.directed else np.sort(ends)])
        listed = index.same_group(rows)
        places = np.zeros(len(rows), np.int64)
        places[listed] = index.place(rows[listed])
        return values[TERM][..., places] * listed

    def blocks(self, network: Network) -> dict[str, Block]:
        return {TERM: Block((self.pair_tables["own_terms"], len(self._index.pairs)), kind="large")}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        return {"term_slots": tiling.pair_slot(*self._index.pairs.all().T)}

    def held(self, values: Variables) -> Samples:
        return {TERM: values[TERM]}
