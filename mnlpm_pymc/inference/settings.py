"""How to sample, apart from what to sample."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_options
from mnlpm_pymc.model.specification import OPTIONS, Specification
from mnlpm_pymc.model.validation import check_count, check_flag, check_probability, check_seconds
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn
from mnlpm_pymc.sampler_names import ONE_LANGEVIN_CHAIN, check_sampler
from mnlpm_pymc.threads import available_cores

#: For each chain of the default sampler.
DEFAULT_DRAWS, DEFAULT_TUNE = 1000, 300


def as_seed(random_seed: Any) -> int:
    """A whole-number seed from a seed, a NumPy generator or None."""
    if random_seed is None or isinstance(random_seed, np.random.Generator):
        return int(np.random.default_rng(random_seed).integers(2**63))
    return check_count("random_seed", random_seed, 0)


@dataclass(frozen=True)
class Settings:
    """The sampling arguments of ``fit``, checked. None stands for the sampler's own default."""

    sampler: str = "hmc"
    draws: int | None = None
    tune: int | None = None
    chains: int = 4
    cores: int | None = None
    random_seed: Any = None
    progressbar: bool = True
    target_accept: float | None = None
    log_likelihood: bool | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "sampler": check_sampler(self.sampler),
            "chains": check_count("chains", self.chains),
            "random_seed": as_seed(self.random_seed),
            "progressbar": check_flag("progressbar", self.progressbar),
        }
        if self.sampler == ONE_LANGEVIN_CHAIN:
            checked["chains"] = 1
        optional: dict[str, Any] = dict.fromkeys(("draws", "tune", "cores"), check_count)
        optional |= {"target_accept": check_probability, "log_likelihood": check_flag}
        optional["time_limit"] = check_seconds
        for name, check in optional.items():
            if getattr(self, name) is not None:
                checked[name] = check(name, getattr(self, name))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def approximate(self) -> bool:
        """Whether the sampler's draws only approximate the posterior."""
        return self.sampler == "langevin"

    @property
    def usable_cores(self) -> int:
        """``cores``, or all that the process may use if that is fewer."""
        available = available_cores()
        return min(self.cores or available, available)

    @property
    def workers(self) -> int:
        """How many chains run at once."""
        return min(self.chains, self.usable_cores)

    def generators(self, n: int) -> list[np.random.Generator]:
        """``n`` independent streams, the same at every call."""
        return np.random.default_rng(self.random_seed).spawn(n)


SETTINGS = tuple(field.name for field in dataclasses.fields(Settings))


def lightened(spec: Specification, why: str) -> Specification:
    """``spec`` with its parts in their lighter forms, and a warning if that changes it."""
    lighter = spec.lightened()
    for name in (name for name in OPTIONS if getattr(lighter, name) is not getattr(spec, name)):
        asked, used = (f"{name}={getattr(own, name)!r}" for own in (spec, lighter))
        warn(f"{why}, so {used} takes the place of {asked}.", UserWarning)
    return lighter


def split_options(
    caller: str, network: MultilayerNetwork, K: int, options: dict[str, Any]
) -> tuple[Specification, Settings]:
    """Sort keyword arguments into the model's and the sampler's, and check them all."""
    check_options(caller, options, (*OPTIONS, *SETTINGS))
    spec = Specification.create(network, K, **{k: v for k, v in options.items() if k in OPTIONS})
    settings = Settings(**{k: v for k, v in options.items() if k in SETTINGS})
    if settings.approximate:
        spec = lightened(spec, "The Langevin sampler has no room for a parameter per pair")
    return spec, settings
