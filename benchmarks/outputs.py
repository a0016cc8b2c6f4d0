"""The CPU time of one ``mnlpm fit``, divided into the fit, its saving, and the tables and pages.

    python benchmarks/outputs.py ties.csv --auto --cores 1

The arguments are those of ``mnlpm fit``. Run it a second time if the first compiled any kernel.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mnlpm_pymc.cli import commands
from mnlpm_pymc.inference import fitting

SECONDS: dict[str, float] = {}


def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        started = time.process_time()
        result = function(*arguments, **options)
        SECONDS[name] = time.process_time() - started
        return result

    return call


def main() -> None:
    fitting.run = timed("fit", fitting.run)
    commands.write_fit = timed("saving", commands.write_fit)
    commands.write_results = timed("outputs", commands.write_results)
    with tempfile.TemporaryDirectory() as folder:
        commands.app(["fit", *sys.argv[1:], "--out", folder], standalone_mode=False)
        megabytes = Path(folder, "fit.nc").stat().st_size / 1e6
    SECONDS["imports and reading"] = time.process_time() - sum(SECONDS.values())
    print("CPU seconds:", ", ".join(f"{name} {own:.1f}" for name, own in SECONDS.items()))
    print(f"outputs / fit {SECONDS['outputs'] / SECONDS['fit']:.2f}, fit.nc {megabytes:.1f} MB")


if __name__ == "__main__":
    main()
