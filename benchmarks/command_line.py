"""Wall time of ``mnlpm fit wiring -K 3``, with its report, against compiling and sampling by hand.

    python benchmarks/command_line.py

Both run in fresh processes with warm caches. A last run shows the first fit after installing.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BASELINE = """
import time, nutpie, mnlpm_pymc as mn
from handwritten import handwritten_model
network, started = mn.load_dataset("wiring"), time.perf_counter()
compiled = nutpie.compile_pymc_model(handwritten_model(network, 3))
nutpie.sample(compiled, chains=4, progress_bar=False)
print(time.perf_counter() - started)
"""


def wall_time(*arguments: str, **environment: str) -> tuple[float, str]:
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        check=True,
        text=True,
        cwd=Path(__file__).parent,
        env=os.environ | environment,
    )
    return time.perf_counter() - started, done.stdout


def ours(**environment: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "mnlpm_pymc", "fit", "wiring", "-K", "3", "--out", folder
        return wall_time(*command, **environment)[0]


def main() -> None:
    rounds = []
    for _ in range(4):
        whole, printed = wall_time("-c", BASELINE)
        rounds.append((ours(), whole, float(printed.split()[-1])))
    mine, whole, bare = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f"mnlpm fit: {mine:.1f} s")
    print(f"baseline process: {whole:.1f} s ({whole / mine:.2f} times ours)")
    print(f"baseline without its imports: {bare:.1f} s ({bare / mine:.2f} times ours)")
    with tempfile.TemporaryDirectory() as empty:
        print(f"mnlpm fit with nothing cached: {ours(NUMBA_CACHE_DIR=empty):.1f} s")


if __name__ == "__main__":
    main()
