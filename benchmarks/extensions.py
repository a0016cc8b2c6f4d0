"""Convergence and cost of each extension on a real network, with the default settings of ``fit``.

MNLPM_SHARED=... python benchmarks/extensions.py
"""

import time
import warnings
from typing import Any

from stored_fits import read_data

import mnlpm_pymc as mn

LAWYERS = ["same(office)", "same(practice)", "same(gender)", "absdiff(seniority)"]
CASES: list[tuple[str, bool, int, dict[str, Any]]] = [
    ("seven", False, 4, {"covariates": ["same(gender)"]}),
    ("seven", True, 6, {}),
    ("seven", False, 3, {"variant": "eigen"}),
    ("seven", False, 4, {"clusters": 5}),
    ("seven", False, 8, {"shrinkage": True}),
    ("girls", False, 6, {"sociality": True, "pair_effects": True}),
    ("lazega", True, 4, {"sociality": True, "covariates": LAWYERS}),
]


def main() -> None:
    warnings.simplefilter("ignore", mn.ConvergenceWarning)
    print("| network | K | model | converged | R-hat | ESS | CPU s |")
    print("| --- | ---: | --- | --- | ---: | ---: | ---: |")
    for name, directed, K, options in CASES:
        network = read_data(name, directed)
        started = time.process_time()
        idata = mn.fit(
            network, K, random_seed=1, progressbar=False, log_likelihood=False, **options
        )
        seconds, found = time.process_time() - started, mn.diagnose(idata)
        model = ["directed"] * directed + [options.get("variant", key) for key in options]
        print(
            f"| {name} | {K} | {', '.join(model)} | {'yes' if found.converged else 'no'} "
            f"| {found.max_rhat:.3f} | {found.min_ess:.0f} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
