"""CPU seconds of the tables and the report of a large network, and the accuracy of their samples.

    python benchmarks/report.py [celegans] [--fit FILE] [--against-full]

MNLPM_SHARED names a folder with ``data/``. The fit is a Langevin one, at K=2 with sociality, unless
--fit names a saved one. --against-full also visits every pair, which suits up to 1,000 actors.
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd
from stored_fits import read_data

import mnlpm_pymc as mn


def compare(idata: object, folder: Path) -> None:
    waic = pd.read_csv(folder / "waic.csv").iloc[0]
    full = mn.waic(idata).waic
    print(f"WAIC {waic['waic']:,.0f} ± {waic['sampling_error']:,.0f}, and in full {full:,.0f}")
    tables = pd.read_csv(folder / "predicted_links.csv"), mn.predict_links(idata, top=100)
    found, full = (set(map(tuple, own.iloc[:, :3].astype(str).values)) for own in tables)
    print(f"{len(found & full)} of the {len(full)} likeliest ties were found")
    groups = pd.read_csv(folder / "groups.csv")["group"], mn.actor_groups(idata)["group"].values
    kept = pd.crosstab(*groups).max(axis=1).sum() / len(groups[0])
    print(f"{kept:.1%} of the actors keep their group")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="celegans")
    parser.add_argument("--fit", type=Path)
    parser.add_argument("--against-full", action="store_true")
    arguments = parser.parse_args()
    if arguments.fit:
        idata = mn.load(arguments.fit)
    else:
        options = {"sampler": "variational", "sociality": True, "cores": 1, "random_seed": 0}
        idata = mn.fit(read_data(arguments.name), K=2, **options)
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        mn.write_tables(idata, folder)
        page = mn.write_report(idata, Path(folder, "report.html"))
        seconds, megabytes = time.process_time() - started, page.stat().st_size / 1e6
        print(f"{seconds:.0f} CPU seconds, and a page of {megabytes:.1f} MB")
        if arguments.against_full:
            compare(idata, Path(folder))


if __name__ == "__main__":
    main()
