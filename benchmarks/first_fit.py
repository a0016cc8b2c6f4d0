"""The CPU time that the first ``mnlpm fit`` after installing spends on compiling.

    python benchmarks/first_fit.py [--against FOLDER] [CASE ...]

That is the time of a very short fit with nothing cached, less that of the same command again.
FOLDER is another checkout of the package. MNLPM_SHARED names a folder with ``data/``.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

LAZEGA = Path(os.environ.get("MNLPM_SHARED", "."), "data", "lazega", "arcs.csv").absolute()
CASES = {"wiring": ["wiring", "-K", "3"], "lazega": [str(LAZEGA), "--directed", "--auto"]}
SHORT = "--chains 2 --draws 20 --tune 20 --target-accept 0.8 --cores 1 --seed 1"


def cpu_seconds(checkout: Path, arguments: list[str], cache: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-m", "mnlpm_pymc", "fit", *arguments, *SHORT.split()]
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        subprocess.run(command, capture_output=True, check=True, cwd=folder, env=environment)
        after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def seconds_compiling(checkout: Path, case: str) -> float:
    compileall.compile_dir(checkout / "mnlpm_pymc", quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as cache:
        first, again = (cpu_seconds(checkout, CASES[case], cache) for _ in range(2))
    print(f"{case}, {checkout}: {first:.1f} s, then {again:.1f} s; compiling {first - again:.1f} s")
    return first - again


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(CASES))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    for case in given.cases:
        ours = seconds_compiling(Path(__file__).resolve().parents[1], case)
        if given.against:
            print(f"{case}: ratio {ours / seconds_compiling(given.against.resolve(), case):.2f}")


if __name__ == "__main__":
    main()
