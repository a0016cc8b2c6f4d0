"""The findings as CSV files."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.effects.typeset import RegressionTable
from mnlpm_pymc.analysis.structure.space import Space
from mnlpm_pymc.compat import Result
from mnlpm_pymc.drafts import drafts_of
from mnlpm_pymc.files.safe_csv import write_csv
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.plots.graphs import layer_ties

from .findings import Findings, gather

#: The analyses whose result is a table of that name.
_AS_FOUND = (
    "outcome_effects",
    "predicted_outcomes",
    "variance_shares",
    "social_relations",
    "true_network",
    "reporter_effects",
)


def _position_table(network: MultilayerNetwork, space: Space, which: Integers) -> pd.DataFrame:
    n_roles, _, K = space.mean.shape
    table = pd.DataFrame({"actor": np.tile(pd.Index(network.actors)[which], n_roles)})
    if network.bipartite:
        table["mode"] = np.where(which < network.n_rows, "row", "column")
    if n_roles == 2:
        table["role"] = np.repeat(["sender", "receiver"], len(which))
    for name, values in ("mean", space.mean), ("sd", space.sd):
        table[[f"{name}_{k + 1}" for k in range(K)]] = values[:, which].reshape(-1, K)
    return table


def _position_tables(findings: Findings) -> Iterator[tuple[str, pd.DataFrame]]:
    network, everybody, parts = findings.network, np.arange(findings.network.n_actors), []
    for j, space in findings.spaces.items():
        if j is None:
            yield "positions", _position_table(network, space, everybody)
        elif findings.spec.positions_per_layer:
            which = (
                np.unique(layer_ties(network, j))
                if findings.large
                else everybody[network.present[j].reshape(network.n_times, -1).any(axis=0)]
            )
            parts.append(_position_table(network, space, which))
            parts[-1].insert(0, "layer", network.layers[j])
    if parts:
        yield "layer_positions", pd.concat(parts, ignore_index=True)


def _pair_table(network: MultilayerNetwork, pairs: Integers, **columns: Floats) -> pd.DataFrame:
    ends = (
        pd.Index(network.sources)[pairs[:, 0]],
        pd.Index(network.targets)[pairs[:, 1] - network.n_rows],
    )
    return pd.DataFrame({"source": ends[0], "target": ends[1], **columns})


def _dyad_table(network: MultilayerNetwork, dyads: Integers, **columns: Floats) -> pd.DataFrame:
    observed = pd.array(network._index.values(dyads), "Float64" if network.valued else "Int8")
    return pd.DataFrame({**dyad_labels(network, dyads), "observed": observed, **columns})


def _comembership_table(together: xr.DataArray) -> pd.DataFrame:
    """A row for each unordered pair that could share a group."""
    first, second = np.nonzero(np.triu(together.notnull().values, 1))
    names, values = together[together.dims[0]].values, together.values[first, second]
    return pd.DataFrame({"source": names[first], "target": names[second], "probability": values})


def _analysis_tables(findings: Findings) -> Iterator[tuple[str, pd.DataFrame]]:
    network, found = findings.network, findings.found
    if "waic" in found:
        yield "waic", found["waic"].rename_axis("penalty")
    if "consensus" in found and found["consensus"].columns:
        yield (
            "consensus",
            _pair_table(network, found["consensus"].rows, **found["consensus"].columns),
        )
    if (dyads := found["probabilities"]).columns:
        yield "tie_probabilities", _dyad_table(network, dyads.rows, **dyads.columns)
    if "correlation" in found:
        yield "layer_correlation", found["correlation"]
    if "reciprocity" in found:
        yield "reciprocity", found["reciprocity"]
    if "perception" in found:
        delta, degrees = found["perception"]
        own, majority = degrees["own"].values, degrees["consensus"].values
        yield "perception", delta.assign(own_degree=own, consensus_degree=majority)
    if "checks" in found:
        table = found["checks"].to_dataframe(found["checks"]["observed"].dims)
        if "actors" in found["checks"].attrs:
            table["sampled_actors"] = found["checks"].attrs["actors"]
        yield "predictive_checks", table
    if "groups" in found:
        groups = found["groups"]
        table = groups["group"].to_dataframe()
        if "membership" in groups:
            names = [f"membership_{cluster}" for cluster in groups["cluster"].values]
            table[names] = groups["membership"].values
        yield "groups", table
        if len(groups["comembership"]) == network.n_actors:
            yield "comembership", _comembership_table(groups["comembership"])
    if "links" in found:
        yield "predicted_links", found["links"]
    if "coefficients" in found:
        yield from zip(("coefficients", "mean_coefficients"), found["coefficients"], strict=True)
    yield from found.get("effects", {}).items()
    yield from ((name, found[name]) for name in _AS_FOUND if name in found)
    if "reporters" in found:
        yield "reporter_rates", found["reporters"]
    if "imputed" in found:
        yield "imputed_values", found["imputed"]
    if "movement" in found:
        paths, axes = found["movement"].paths, [network.times, network.actors]
        index = pd.MultiIndex.from_product(axes, names=["time", "actor"])
        columns = [f"mean_{k + 1}" for k in range(paths.shape[2])]
        yield "trajectories", pd.DataFrame(paths.reshape(len(index), -1), index, columns)
        yield "movement", found["movement"].moves
    if "memory" in found:
        yield "memory", found["memory"][0]
    if "forecast" in found:
        yield "forecast_shortlist" if findings.large else "forecast", found["forecast"]
    if "dimensions" in found:
        yield "dimensions", found["dimensions"][0].to_dataframe("probability")


def write_tables(idata: Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the results of a fit as CSV files, one for each analysis that applies to it.

    A label that a spreadsheet would evaluate, such as ``=1+1``, gets a leading apostrophe. For a
    large fit, the tables with a row for every pair of actors are left out.

    Parameters
    ----------
    idata : InferenceData or DataTree
    folder : path
        Made if it is missing. Files of the same names are replaced, and others are left alone.
        If one cannot be written, none is.

    Returns
    -------
    list of pathlib.Path
        The files that were written.
    """
    folder = Path(folder).expanduser()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give a folder for the tables.")
    findings = gather(idata)
    tables = {
        "layers": findings.network.summary(),
        "parameters": findings.diagnosis.table.rename_axis("parameter"),
        **dict(_position_tables(findings)),
        **dict(_analysis_tables(findings)),
    }
    if findings.diagnosis.agreement is not None:
        tables["agreement"] = findings.diagnosis.agreement
    paths = [folder / f"{name}.csv" for name in tables]
    with drafts_of(paths, f"the tables to {folder}") as drafts:
        for table, draft in zip(tables.values(), drafts, strict=True):
            write_csv(table.split() if isinstance(table, RegressionTable) else table, draft)
    return paths
