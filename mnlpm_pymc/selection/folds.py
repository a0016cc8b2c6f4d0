"""Which dyads are held out together. No choice here looks at the ties."""

import io
import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.layers import timeline_of
from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.safe_csv import unprotect
from mnlpm_pymc.files.tables.delimited import find_separator
from mnlpm_pymc.files.text import decode, load
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.size import check_room_for_dyads
from mnlpm_pymc.network.dyads import among, reverse, second_arcs, to_keys, upper
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_names, locate_dyads, matrix_axes

SPLITS = ("cells", "pairs", "time", "outcomes")


@dataclass(frozen=True, eq=False)
class Folds:
    """``dyads`` (n, 3), and for each its ``fold`` (n,) as a position in ``labels``."""

    dyads: Integers
    fold: Integers
    labels: list[Any]

    def counted_once(self, network: MultilayerNetwork, once: tuple[int, ...]) -> "Folds":
        """Without the second arc of a pair that a fold holds twice, in the layers ``once``."""
        if not once:
            return self
        kept = np.ones(len(self.fold), bool)
        for fold in range(len(self.labels)):
            dyads = self.dyads[self.fold == fold]
            has_reverse = among(reverse(dyads), dyads, network._index.n_appearances)
            kept[self.fold == fold] = ~(second_arcs(dyads, once) & has_reverse)
        return Folds(self.dyads[kept], self.fold[kept], self.labels)


def random_folds(network: MultilayerNetwork, n_folds: int, split: str, seed: int) -> Folds:
    """Deal the observed dyads, or whole pairs of actors, into folds of nearly equal size."""
    check_room_for_dyads(
        network, advice="Give a table of folds that lists only some dyads.", within=True
    )
    dyads = network._index.observed()[0]
    if split == "pairs":
        units = upper(network._index.timeless(dyads)) * (0, 1, 1)
    else:  # the two arcs of an undirected layer are one observation
        undirected = pd.Index(network.layers).isin(network.undirected_layers)
        units = np.where(undirected[dyads[:, :1]], upper(dyads), dyads)
    distinct, unit = np.unique(to_keys(units, network._index.n_appearances), return_inverse=True)
    if len(distinct) < n_folds:
        raise ValueError(
            f"There are {len(distinct)} observed {split}, too few for {n_folds} folds. "
            "Ask for fewer folds."
        )
    dealt = np.random.default_rng(seed).permutation(len(distinct)) % n_folds
    return Folds(dyads, dealt[unit], list(range(n_folds)))


def last_waves(network: MultilayerNetwork, n_folds: int | None) -> Folds:
    """Each of the last waves is a fold. By default there are up to three, after at least two."""
    labels, T = timeline_of(network, "split='time'").labels, network.n_times
    n_folds = int(np.clip(T - 2, 1, 3)) if n_folds is None else n_folds
    if n_folds >= T:
        raise ValueError(
            f"Each fold is a wave that is forecast from those before it, and there are {T} waves. "
            + (f"Ask for folds={T - 1} or fewer." if T > 1 else "Use split='cells'.")
        )
    check_room_for_dyads(
        network, advice="Use forecast(idata, dyads=...) on some dyads.", within=True
    )
    dyads = network._index.observed()[0]
    dyads = dyads[dyads[:, 1] // network.n_actors >= T - n_folds]
    if not len(dyads):
        raise ValueError(f"The last {n_folds} wave(s) have no observed dyad. Ask for more folds.")
    waves, fold = np.unique(dyads[:, 1] // network.n_actors, return_inverse=True)
    return Folds(dyads, fold, [labels[t] for t in waves])


def read_dyads(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Every cell as text, so that labels such as 007 and NA stay as typed."""
    text = decode(load(path), None)
    table = pd.read_csv(io.StringIO(text), sep=find_separator(text), dtype=str, na_filter=False)
    table = table.rename(columns=lambda name: name.strip().lower())
    table = table.map(lambda cell: unprotect(cell.strip()))
    if "fold" in table and table["fold"].str.fullmatch(r"0|-?[1-9][0-9]{0,15}").all():
        table["fold"] = table["fold"].astype(np.int64)
    return table


def listed_folds(network: MultilayerNetwork, table: pd.DataFrame | str | os.PathLike[str]) -> Folds:
    """The user's folds. Dyads that the table leaves out are always used for fitting."""
    if not isinstance(table, pd.DataFrame):
        table = read_dyads(table)
    columns = [*matrix_axes(network), "fold"]
    if not set(columns) <= set(table.columns):
        raise ValueError(
            f"The table of folds needs the columns {listing(columns)}, "
            f"and has {listing(table.columns)}."
        )
    dyads = locate_dyads(network, table)
    blank = (table["fold"].isna() | table["fold"].astype(object).eq("")).to_numpy()
    if blank.any():
        raise ValueError(
            f"The table gives no fold for {listing(dyad_names(network, dyads[blank][:3]))}. "
            "Fill it in, or remove the row to keep that dyad in every fit."
        )
    fold, labels = pd.factorize(table["fold"], sort=True)
    keys = to_keys(dyads, network._index.n_appearances)
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    clashes = fold != fold[first][same]
    if clashes.any():
        raise ValueError(
            f"The table puts {listing(dyad_names(network, dyads[clashes][:3]))} in more than one "
            "fold. List each dyad once; in an undirected network both orders are the same dyad."
        )
    if repeats := len(dyads) - len(first):
        warnings.warn(f"Merged {repeats:,} repeated row(s) of the table of folds.", stacklevel=3)
    first.sort()
    kept = first[network._index.states(dyads[first]) >= 0]
    if not len(kept):
        raise ValueError("The table of folds lists no observed dyad, so nothing can be scored.")
    if unknown := len(first) - len(kept):
        warnings.warn(
            f"{unknown:,} dyad(s) in the table of folds are unobserved, and are not scored.",
            stacklevel=3,
        )
    used, fold = np.unique(fold[kept], return_inverse=True)
    if len(used) == 1 and len(kept) == network.n_observed:
        raise ValueError("The table puts every dyad in one fold, which leaves nothing to fit to.")
    return Folds(dyads[kept], fold, labels[used].tolist())
