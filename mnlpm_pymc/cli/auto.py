"""``--auto``: the recommended options, wherever the user's own flags leave room for them."""

import csv
import io
import json
import shlex
import warnings
from collections.abc import Mapping
from typing import Any

from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.selection.recommendation import reasons

from .messages import in_flags, say

#: The priors that ``tie_probability`` sets. Recommended values for them would undo it.
_FROM_TIE_PROBABILITY = ("v_theta", "b_theta")


def _by_wave(value: Any) -> str:
    """The value as a flag spells it. A list has one for each wave, as in ``3/none/5``."""
    if isinstance(value, list):
        return "/".join(str(item or "none") for item in value)
    return str(value)


def as_flags(name: str, value: Any) -> str:
    """The words that give an option of ``fit`` this value, ready for a shell."""
    if name == "K":
        return f"-K {value}"
    if name == "priors":
        return " ".join(f"--prior {shlex.quote(f'{k}={json.dumps(v)}')}" for k, v in value.items())
    if isinstance(value, Mapping):
        row = io.StringIO()
        csv.writer(row, lineterminator="").writerow(f"{k}={_by_wave(v)}" for k, v in value.items())
        return f"{in_flags(f'{name}=')} {shlex.quote(row.getvalue())}"
    return in_flags(f"{name}={value!r}")


def _check_options(network: MultilayerNetwork, options: dict[str, Any]) -> None:
    """Raise a ValueError if the model or its sampler refuses these options. Nothing is fitted."""
    rest = dict(options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the fit itself warns, of the options that it gets
        spec, settings = split_options("fit", network, rest.pop("K"), rest)
    if settings.sampler == "gibbs":
        from mnlpm_pymc.inference.gibbs.chain import check_supported

        check_supported(spec)


def with_recommended(
    network: MultilayerNetwork, given: dict[str, Any], grid: bool = False
) -> dict[str, Any]:
    """``given``, plus each recommended option that is compatible with it.

    Prints which options were chosen and which were left out, and why. With ``grid``, several K
    are compared, so the recommended K is not printed.
    """
    advice = reasons(network)
    options = {"K": advice["K"][0]} | given
    if given.get("reporter_covariates"):  # which cannot be checked without it
        options.setdefault("reporting_error", True)
    if grid:
        del advice["K"]
    _check_options(network, options)
    own_priors = given.get("priors", {})
    user_set = set(own_priors)
    if "tie_probability" in own_priors:
        user_set.update(_FROM_TIE_PROBABILITY)
    chosen, left_out = [], []
    for name, (value, why) in advice.items():
        if name == "priors":
            replaced = {key: value[key] for key in value if key in user_set}
            value = {key: value[key] for key in value if key not in user_set}
            if replaced:
                left_out.append(f"{as_flags(name, replaced)}: Your --prior decides.")
            if not value:
                continue
        elif name in given:
            if given[name] != value:
                left_out.append(f"{as_flags(name, value)}: Your own flag decides.")
            continue
        candidate = options | {name: value | own_priors if name == "priors" else value}
        try:
            _check_options(network, candidate)
        except ValueError as refusal:
            cause = in_flags(refusal).split(". ")[0].removesuffix(".")  # the rest is advice
            left_out.append(f"{as_flags(name, value)}: {cause}.")
        else:
            options = candidate
            chosen.append(f"{as_flags(name, value)}: {in_flags(why)}")
    for heading, lines in ("chose", chosen), ("left out", left_out):
        if lines:
            say("\n  ".join([f"--auto {heading}:", *lines]), aside=True)
    return options
