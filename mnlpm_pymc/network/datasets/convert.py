"""From each data set's upstream files to its network, with the ties as recorded."""

from pathlib import Path

import numpy as np
import pandas as pd

from mnlpm_pymc.files.formats.r import r_objects
from mnlpm_pymc.files.labels import numbered
from mnlpm_pymc.files.text import load
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.reading.read import read_network

# The paper names no layers. Of the groupings that reach its total, this is the most natural.
_MICRO_LAYERS = {
    "money": ("borrowmoney", "lendmoney"),
    "advice": ("giveadvice", "helpdecision"),
    "goods": ("keroricecome", "keroricego"),
    "social": ("visitcome", "visitgo", "nonrel", "templecompany"),
    "medical": ("medic",),
    "kin": ("rel",),
}
_MICRO_COLUMNS = {
    "hohreligion": "religion",
    "room_no": "rooms",
    "bed_no": "beds",
    "electricity": "electricity",
    "latrine": "latrine",
    "ownrent": "ownrent",
    "hhSurveyed": "surveyed",
    "leader": "leader",
}


def _tech(folder: Path) -> MultilayerNetwork:
    recorded = read_network(folder / "krackfr.dat", actors=folder / "attr.txt", directed=True)
    attributes = recorded.attributes.rename(columns={"dept": "department"})
    # Layer k is the view of manager k, so it takes that manager's label.
    return MultilayerNetwork.from_indices(
        recorded.ties, recorded.actors, recorded.actors, directed=True, attributes=attributes
    )


def _seven(folder: Path) -> MultilayerNetwork:
    recorded = read_network(folder / "edges.csv", directed=True)
    return MultilayerNetwork.from_indices(
        recorded.ties,
        [str(int(pupil) + 1) for pupil in recorded.actors],
        ("get_on_with", "best_friends", "work_with"),
        directed=True,
        attributes={"gender": ["boy"] * 12 + ["girl"] * 17},
    )


def _girls(folder: Path) -> MultilayerNetwork:
    objects = r_objects(load(folder / "RSiena.rda"))
    waves = {f"wave{k}": objects[f"s50{k}"].to_numpy() for k in (1, 2, 3)}
    attributes = {
        f"{habit}{k + 1}": objects[name].to_numpy()[:, k].astype(np.int64)
        for habit, name in (("alcohol", "s50a"), ("smoking", "s50s"))
        for k in range(3)
    }
    return MultilayerNetwork(waves, numbered(50), directed=True, attributes=attributes)


def _micro(folder: Path) -> MultilayerNetwork:
    def relation(name: str) -> np.ndarray:
        return read_network(folder / f"adj_{name}_HH_vilno_10.csv").to_array()[0]

    layers = {k: np.max([*map(relation, names)], axis=0) for k, names in _MICRO_LAYERS.items()}
    survey = pd.read_stata(folder / "household_characteristics.dta")
    survey = survey[survey["village"] == 10].sort_values("adjmatrix_key")
    attributes = {
        new: [x.lower() if isinstance(x, str) else x for x in survey[old].tolist()]
        for old, new in _MICRO_COLUMNS.items()
    }
    return MultilayerNetwork(layers, survey["hhid"].map(str), attributes=attributes)


CONVERTERS = {"tech": _tech, "seven": _seven, "girls": _girls, "micro": _micro}
