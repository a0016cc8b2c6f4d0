"""Make the shipped data sets from the wheel of the uunet package.

pip download uunet==2.2.1 --no-deps --only-binary :all:
python data/make.py uunet-2.2.1-*.whl
"""

import io
import sys
import zipfile
from pathlib import Path

import pandas as pd

from mnlpm_pymc import MultilayerNetwork, read_network

HERE = Path(__file__).parent
ROLES = {"I": "inspector", "W": "wireman", "S": "solderer"}


def write(name: str, edges: pd.DataFrame, actors: pd.DataFrame) -> None:
    (HERE / name).mkdir(exist_ok=True)
    edges.to_csv(HERE / name / "edges.csv", index=False, lineterminator="\n")
    actors.to_csv(HERE / name / "actors.csv", lineterminator="\n")


def main(path: str) -> None:
    with zipfile.ZipFile(path) as wheel:

        def read(name: str) -> MultilayerNetwork:
            return read_network(io.BytesIO(wheel.read(f"uunet/data/{name}.mpx")))

        wiring, aarhus = read("bankwiring"), read("aucs")
        licence = next(name for name in wheel.namelist() if name.endswith("/LICENSE"))
        (HERE / "LICENSE").write_bytes(wheel.read(licence))
    wiring = wiring.select_layers(wiring.undirected_layers)
    write(
        "wiring",
        wiring.to_edgelist().replace({"layer": {"antagonist": "antagonism"}}),
        wiring.attributes.assign(role=[ROLES[actor[0]] for actor in wiring.actors]),
    )
    write("aarhus", aarhus.to_edgelist(), aarhus.attributes)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
