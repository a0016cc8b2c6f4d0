"""The findings as CSV files."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.space import Space
from ..compat import Result
from ..files.safe_csv import write_csv
from ..kernels.jit import Floats, Integers
from ..model.dyads import actor_pairs, all_dyads, dyad_labels
from ..network.multilayer import MultilayerNetwork
from ..plots.graphs import layer_ties
from .findings import Findings, gather


def _positions(network: MultilayerNetwork, space: Space, which: Integers) -> pd.DataFrame:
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
            yield "positions", _positions(network, space, everybody)
        elif findings.spec.positions_per_layer:
            which = (
                np.unique(layer_ties(network, j))
                if findings.large
                else everybody[network.present[j]]
            )
            parts.append(_positions(network, space, which))
            parts[-1].insert(0, "layer", network.layers[j])
    if parts:
        yield "layer_positions", pd.concat(parts, ignore_index=True)


def _pairs(network: MultilayerNetwork, as_dyads: bool, **matrices: Floats) -> pd.DataFrame:
    """A row for each dyad of one layer, or else for each unordered pair of actors."""
    directed, n_rows = (network.directed, network.n_rows) if as_dyads else (False, 0)
    source, target = actor_pairs(network.n_actors, directed, n_rows)
    ends = map(pd.Index, (network.sources, network.targets) if as_dyads else [network.actors] * 2)
    values = {name: matrix[source, target - n_rows] for name, matrix in matrices.items()}
    return pd.DataFrame(
        {"source": next(ends)[source], "target": next(ends)[target - n_rows], **values}
    )


def _by_dyad(network: MultilayerNetwork, found: dict[str, Any]) -> pd.DataFrame:
    dyads = all_dyads(network)
    table, at = pd.DataFrame(dyad_labels(network, dyads)), tuple((dyads - (0, 0, network.n_rows)).T)
    table["observed"] = pd.array(
        network.to_array()[at], dtype="Float64" if network.valued else "Int8"
    )
    table["probability"] = found["probabilities"][at]
    return table.assign(expected=found["expected"][at]) if "expected" in found else table


def _analysis_tables(findings: Findings) -> Iterator[tuple[str, pd.DataFrame]]:
    network, found = findings.network, findings.found
    if "waic" in found:
        table = pd.DataFrame(found["waic"], index=["waic", "se", "p_waic"]).T
        yield "waic", table.rename_axis("penalty")
    if "consensus" in found:
        yield "consensus", _pairs(network, True, **found["consensus"])
    if "probabilities" in found:
        yield "tie_probabilities", _by_dyad(network, found)
    if "correlation" in found:
        yield "layer_correlation", found["correlation"]
    if "reciprocity" in found:
        yield "reciprocity", found["reciprocity"]
    if "perception" in found:
        delta, degrees = found["perception"]
        own, majority = degrees["own"].values, degrees["consensus"].values
        yield "perception", delta.assign(own_degree=own, consensus_degree=majority)
    if "checks" in found:
        yield "predictive_checks", found["checks"].to_dataframe(["statistic", "layer"])
    if "groups" in found:
        groups = found["groups"]
        table = groups["group"].to_dataframe()
        if "membership" in groups:
            names = [f"membership_{cluster}" for cluster in groups["cluster"].values]
            table[names] = groups["membership"].values
        yield "groups", table
        yield "comembership", _pairs(network, False, probability=groups["comembership"].values)
    if "links" in found:
        yield "predicted_links", found["links"]
    if "coefficients" in found:
        yield from zip(("coefficients", "mean_coefficients"), found["coefficients"], strict=True)
    if "dimensions" in found:
        yield "dimensions", found["dimensions"][0].to_dataframe("probability")


def write_tables(idata: Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the results of a fit as CSV files, one for each analysis that applies to it.

    A label that a spreadsheet would evaluate, such as ``=1+1``, gets a leading apostrophe. For a
    large variational fit, the tables with a row per pair of actors are left out.

    Parameters
    ----------
    idata : InferenceData or DataTree
    folder : path
        Made if it is missing. Files of the same names are replaced, and others are left alone.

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
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.csv" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        write_csv(table, path)
    return paths
