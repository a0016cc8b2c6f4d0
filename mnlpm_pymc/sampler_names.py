"""What the samplers of ``fit`` are called, now and in earlier releases."""

from collections.abc import Mapping
from typing import Any

from .choices import check_choice

SAMPLERS = ("hmc", "nuts", "gibbs", "langevin")
#: The name under which the Langevin sampler was released, and runs one chain.
ONE_LANGEVIN_CHAIN = "variational"
_FORMER_NAMES = {ONE_LANGEVIN_CHAIN: "langevin"}


def check_sampler(name: Any) -> str:
    """Today's name for the sampler that a user asks for."""
    check_choice("sampler", name, (*SAMPLERS, *_FORMER_NAMES))
    return str(_FORMER_NAMES.get(name, name))


def recorded_sampler(attrs: Mapping[Any, Any]) -> str | None:
    """Today's name for the sampler that a posterior's ``attrs`` record, if they record one."""
    name = attrs.get("sampler")
    if name == "nuts" and "rungs" in attrs:  # formats 4 to 6 gave that name to "hmc"
        return "hmc"
    return _FORMER_NAMES.get(name, name) if isinstance(name, str) else None
