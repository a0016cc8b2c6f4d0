"""The groups of ArviZ's object, from draws of a whole model."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from pymc.backends.arviz import coords_and_dims_for_inferencedata, find_constants, find_observations

from mnlpm_pymc.analysis.as_sampled import OWN_SAMPLER, Groups
from mnlpm_pymc.analysis.convergence.monitored import OTHERS, labelled_series
from mnlpm_pymc.inference.results.assembly import Draws, result_attrs
from mnlpm_pymc.kernels.compiler.jit import Floats

from .density import MOST_WHITENED, JointDensity

#: Among the variables of the sampler's draws: what ``JointDensity.totals_at`` gives.
TOTALS = " totals"


class Results:
    def __init__(self, density: JointDensity) -> None:
        self._density, model = density, density.model
        self._coords, self._dims = coords_and_dims_for_inferencedata(model)
        self._names = [own.name for own in (*model.free_RVs, *model.deterministics)]
        with model:  # so that the records see the model as it is now
            data = {
                "constant_data": find_constants(model),
                "observed_data": find_observations(model),
            }
        self._data = {name: self._dataset(own) for name, own in data.items() if own}

    def _dataset(self, arrays: dict[str, Any], leading: tuple[str, ...] = ()) -> xr.Dataset:
        variables = {}
        for name, values in arrays.items():
            given = [*self._dims.get(name, ()), *[None] * np.ndim(values)]
            rest = (given[k] or f"{name}_dim_{k}" for k in range(np.ndim(values) - len(leading)))
            variables[name] = (*leading, *rest), values
        group = xr.Dataset(variables)
        labels = {dim: self._coords.get(dim, np.arange(size)) for dim, size in group.sizes.items()}
        return group.assign_coords(labels)

    def _series(self, draws: Draws, posterior: xr.Dataset) -> Iterator[tuple[str, Floats]]:
        """What the convergence of the user's variables is judged by.

        Weights that may turn with the space count by their length, and a long vector by its mean
        and its spread.
        """
        density = self._density
        for rv, value in zip(density.remainder.free, density.remainder.values, strict=True):
            if any(rv.name in own.kinds for own in density.declarations):
                continue
            name, own = rv.name, posterior[rv.name]
            if value.name in density.turning:
                dim = own.dims[2 + density.turning[value.name]]
                name, own = f"length of {name}", np.sqrt((own**2).sum(dim))
            if own[0, 0].size > MOST_WHITENED:
                yield f"mean of {name}", own.mean(own.dims[2:]).values
                yield f"spread of {name}", own.std(own.dims[2:]).values
            else:
                labels = [own[dim].values for dim in own.dims[2:]]
                yield from labelled_series(name, own.values, labels)
        yield "other log-likelihood", draws.variables[TOTALS][..., -1]

    def groups(self, draws: Draws) -> Groups:
        sample = "chain", "draw"
        posterior = self._dataset({name: draws.variables[name] for name in self._names}, sample)
        posterior.attrs = result_attrs() | draws.attrs | {"inference_library": OWN_SAMPLER}
        stats = {name: own for name, own in draws.stats.items() if name != "total_log_likelihood"}
        for m, member in enumerate(self._density.members, 1):
            stats[f"{member.prefix}total_log_likelihood"] = draws.variables[TOTALS][..., m]
        series = {name: own for name, own in self._series(draws, posterior) if np.ptp(own)}
        judged = self._dataset(stats, sample)
        if series:
            values = np.stack(list(series.values()), axis=-1)
            judged[OTHERS] = (*sample, f"{OTHERS}_place"), values, {"labels": json.dumps([*series])}
        return {"posterior": posterior, "sample_stats": judged} | self._data
