"""The ``random_seed`` argument of the analyses that simulate."""

import numpy as np

from mnlpm_pymc.model.validation import check_count


def generator(random_seed: int | np.random.Generator | None) -> np.random.Generator:
    """A NumPy generator from a whole number, a generator or None."""
    if random_seed is not None and not isinstance(random_seed, np.random.Generator):
        random_seed = check_count("random_seed", random_seed, 0)
    return np.random.default_rng(random_seed)


def seeded() -> np.random.Generator:
    """The generator of a sample behind a plot or a report, with which one fit has one result."""
    return np.random.default_rng(0)
