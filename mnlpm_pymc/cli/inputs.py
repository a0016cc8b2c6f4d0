"""From the words of a command to a network and to the library's keyword arguments."""

import ast
import csv
import json
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from itertools import accumulate
from pathlib import Path
from typing import Any

from mnlpm_pymc.choices import suggestion
from mnlpm_pymc.files.decisions import recording
from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.surveys.questions import as_questions
from mnlpm_pymc.files.values import number
from mnlpm_pymc.network.datasets import DATASETS, load_dataset
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.pair_table import holds_pairs
from mnlpm_pymc.network.reading.read import read_network

from .covariate_files import read_matrix
from .flags import Model, Reading, Sampling, Texts

_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " ", r"\n": "\n"}
_MOST_DIMENSIONS = 1000
_LISTS = {"layers", "value", "reverse", "sheets", "objects", "unused", "missing", "pair_attributes"}
#: The options that a flag --no-NAME makes False.
_DECLINABLE: tuple[str, ...] = (
    "layer",
    "value",
    "unused",
    "cell_sep",
    "missing",
    "until",
    "reverse",
    "reporter",
)
_DECLINABLE += ("mask", "pair_attributes", "reports")
_FOR_DATASETS = ("directed", "symmetrize", "layers", "times")


def _items(given: list[str]) -> list[str]:
    """The values of a flag that is repeated, or separated by commas as in a CSV row."""
    return [item.strip() for row in csv.reader(given, skipinitialspace=True) for item in row]


def _given(group: Any) -> dict[str, Any]:
    """The fields of a group of flags that have a value."""
    return {name: value for name, value in asdict(group).items() if value not in (None, [])}


def _is_file(path: str) -> bool:
    path = os.path.expanduser(path)
    return os.path.exists(path) and not os.path.isdir(path)


def _parse_recode(given: list[str]) -> dict[str, float]:
    """From ``9=nan,10=0``, or from the ``{9: nan, 10: 0}`` that the library's messages show."""
    found = {}
    for item in _items([text.strip().removeprefix("{").removesuffix("}") for text in given]):
        match = re.fullmatch(r"(.*)[=:](.+)", item)
        if match is None or (new := number(match[2])) is None:
            raise ValueError(f"Cannot read {item!r} in --recode. Give OLD=NEW, as in 9=nan,10=0.")
        found[match[1].strip().strip("'\"")] = new
    return found


def _parse_family(given: list[str]) -> str | dict[str, str]:
    """From ``count``, ``talk=count,liking=ordinal``, or the mapping that messages show."""
    if given[0].lstrip().startswith("{"):
        with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            return dict(ast.literal_eval(given[0].strip()))
    items = [item.rpartition("=") for item in _items(given)]
    if all(layer for layer, _, _ in items):
        return {layer.strip(): family.strip() for layer, _, family in items}
    if len(items) > 1:
        raise ValueError(
            "Give --family one name for all layers, or LAYER=NAME for each, as in "
            "talk=count,liking=ordinal."
        )
    return items[0][2]


def _parse_levels(given: list[str]) -> Any:
    """From ``never,often``, or from ``talk=0,1,2`` for each layer."""

    def read(text: str) -> list[Any]:
        labels = _items([text])
        try:
            return [*map(float, labels)]
        except ValueError:
            return labels

    named = [re.fullmatch(r'([^,"=<>]+)=(.+)', text, re.S) for text in given]
    if all(named):
        return {found[1].strip(): read(found[2]) for found in named if found}
    return read(",".join(given))


def _parse_trials(given: list[str]) -> Any:
    """From ``seen``, ``10``, ``scans.csv``, or ``groom=seen`` for each layer."""

    def read(text: str) -> Any:
        return int(text) if text.isdecimal() and not _is_file(text) else text

    if len(given) == 1 and ("=" not in given[0] or _is_file(given[0])):
        return read(given[0])
    named = [item.partition("=") for item in _items(given)]
    if not all(own for *_, own in named):
        raise ValueError("Give --trials once for all layers, or as LAYER=COLUMN for each of them.")
    return {layer.strip(): read(own.strip()) for layer, _, own in named}


def _parse_times(given: list[str]) -> Any:
    """From ``spring,autumn``, or ``spring=0,autumn=7``."""
    named = [item.rpartition("=") for item in _items(given)]
    if all(label and number(place) is not None for label, _, place in named):
        return {label.strip(): number(place) for label, _, place in named}
    return _items(given)


def _as_mapping(text: str) -> dict[Any, Any] | None:
    """One that is written as in Python, or None for any other text."""
    if text.lstrip().startswith("{"):
        with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            return dict(ast.literal_eval(text.strip()))
    return None


def _parse_nominations(given: list[str]) -> dict[Any, list[str]]:
    """From ``friend=friend*``, ``advice=adv1,adv2``, ``friend@2=w2_friend*`` or a bare pattern."""
    found: dict[Any, list[str]] = {}
    for text in given:
        if (written := _as_mapping(text)) is not None:
            found |= written
            continue
        name, named, columns = text.partition("=")
        if not named:
            for key, own in as_questions(_items([text])).items():
                found.setdefault(key, []).extend(own)
            continue
        layer, timed, time = name.strip().rpartition("@")
        items = _items([columns])
        if not (name.strip() and items):
            raise ValueError(f"Cannot read --nominations {text!r}. Give LAYER=COLUMNS.")
        key = (layer, time) if timed else name.strip()
        for item in items:  # friend=f*,advice=a1,a2
            if "=" in item[1:] and '"' not in columns:
                key, _, item = item.partition("=")
            found.setdefault(key, []).append(item)
    return found


def _parse_reports(given: list[str]) -> Any:
    """From ``food=gave,received``, ``friends=names``, ``advice=all`` or ``named``."""
    if given == ["named"]:
        return True
    found: dict[str, Any] = {}
    for text in given:
        if (written := _as_mapping(text)) is not None:
            found |= written
            continue
        name, _, rest = text.partition("=")
        if not (name.strip() and (layers := _items([rest]))):
            raise ValueError(f"Cannot read --reports {text!r}. Give NAME=LAYER,LAYER.")
        found[name.strip()] = layers == ["all"] or (layers if len(layers) > 1 else layers[0])
    return found


def _parse_surveyed(given: list[str]) -> Any:
    items = _items(given)
    return items == ["all"] or (items[0] if len(items) == 1 else items)


def _parse_files(data: list[str], waves: bool) -> Any:
    """One path, a list of paths, or a mapping from layer to its path or to a path for each wave."""
    named = [item.split("=", 1) for item in data if "=" in item[1:] and not _is_file(item)]
    if not named:
        if len(data) == 1 and not os.path.exists(os.path.expanduser(data[0])):
            near = suggestion(data[0], DATASETS)
            if near or data[0].isalnum():
                raise FileNotFoundError(
                    f"There is no file or data set {data[0]!r}.{near} "
                    f"The data sets are {', '.join(DATASETS)}."
                )
        return data[0] if len(data) == 1 else data
    if len(named) < len(data):
        raise ValueError("Give every file as NAME=FILE, or none of them.")
    by_name = dict(named)
    if len(by_name) == len(named):
        return by_name
    if not waves:
        raise ValueError("Two files have the same NAME. Give each layer its own.")
    return {layer: [file for name, file in named if name == layer] for layer in by_name}


def _read_dataset(name: str, options: dict[str, Any]) -> MultilayerNetwork:
    if others := [key for key in options if key not in _FOR_DATASETS]:
        raise ValueError(
            f"--{others[0].replace('_', '-')} is for files, and {name} is a data set. Leave it out."
        )
    if "symmetrize" in options:
        try:
            network = load_dataset(name, directed=True)
        except ValueError:  # it has no arcs
            network = load_dataset(name)
        network = network.symmetrize(options["symmetrize"])
    else:
        network = load_dataset(name, directed=options.get("directed", False))
    labels = {str(label): label for label in network.layers}
    wanted = [labels.get(text, text) for text in options.get("layers", ())]
    network = network.select_layers(wanted) if wanted else network
    return read_network(network, times=options["times"]) if "times" in options else network


def read(reading: Reading) -> MultilayerNetwork:
    """The network. A file wins over a data set of the same name."""
    options = _given(reading)
    data = options.pop("data")
    for name in options.keys() & _LISTS:
        options[name] = _items(options[name])
    for name in "value", "within", "reverse":
        if len(options.get(name, ())) == 1:
            options[name] = options[name][0]
    for name in _DECLINABLE:
        if options.pop(f"no_{name}"):
            if name in options:
                spelt = name.replace("_", "-")
                raise ValueError(f"Give --{spelt} or --no-{spelt}, not both.")
            options[name] = False
    if options.pop("within_files"):
        if "within" in options:
            raise ValueError("Give --within or --within-files, not both.")
        options["within"] = True
    parsers: dict[str, Callable[[list[str]], Any]] = {
        "recode": _parse_recode,
        "family": _parse_family,
        "levels": _parse_levels,
        "trials": _parse_trials,
        "times": _parse_times,
        "nominations": _parse_nominations,
        "reports": _parse_reports,
        "surveyed": _parse_surveyed,
    }
    for name, parse in parsers.items():
        if options.get(name):
            options[name] = parse(options[name])
    if reading.unlisted is not None:
        numbers = {"0": 0, "nan": math.nan}
        options["unlisted"] = numbers.get(reading.unlisted.lower(), reading.unlisted)
    if reading.present in ("own", "all"):
        options["present"] = reading.present == "own"
    for name in "sep", "cell_sep":
        if options.get(name) in _SEPARATORS:
            options[name] = _SEPARATORS[options[name]]
    if len(data) == 1 and data[0] in DATASETS and not _is_file(data[0]):
        with recording():  # and drop them, since its files are not the user's
            return _read_dataset(data[0], options)
    return read_network(_parse_files(data, "times" in options), **options)


def _read_matrices(path: str, network: MultilayerNetwork) -> Any:
    """One file, or one for each wave if the path has ``{time}`` in place of its label."""
    if "{time}" not in path or not network.times or _is_file(path):
        return read_matrix(path, network)
    return [read_matrix(path.replace("{time}", str(time)), network) for time in network.times]


def _parse_covariate(text: str, network: MultilayerNetwork) -> Any:
    """A formula as it is, the path of a table of pairs, or from ``NAME=...`` a mapping."""
    kept = network._frame.pair_attributes
    if text in kept:
        return text
    if _is_file(text) and holds_pairs(text):
        return Path(text)
    name, named, rest = text.partition("=")
    if not named or name.count("(") > name.count(")") or name.count("`") % 2 or rest[:1] == "=":
        if _is_file(text):
            raise ValueError(f"A covariate matrix needs a name. Give --covariate NAME={text}.")
        return text
    is_name = rest in kept or rest in network._frame.attributes
    if (re.fullmatch(r"\w+\(.+\)", rest) or is_name) and not _is_file(rest):
        return {name: rest}
    return {name: _read_matrices(rest, network)}


def _parse_exposure(given: list[str], network: MultilayerNetwork) -> Any:
    """One rule or matrix for all layers, or from ``LAYER=...`` a mapping with one for each."""

    def read(text: str) -> Any:
        if text in (kept := network.pair_attributes):
            return kept[text]
        has_extension = "." in text.split(")")[-1]
        return _read_matrices(text, network) if _is_file(text) or has_extension else text

    names = {str(layer) for layer in network.layers}
    named = [text.partition("=") for text in given]
    if all(layer in names and rest for layer, _, rest in named):
        return {layer: read(rest) for layer, _, rest in named}
    if len(given) > 1:
        raise ValueError("Give --exposure once for all layers, or as LAYER=RULE for each of them.")
    return read(given[0])


def _parse_prior(text: str) -> tuple[str, Any]:
    """The name and value from ``b_kappa=1`` or ``m_nu=[0,1]``."""
    name, _, value = text.partition("=")
    unquoted = re.sub(r'"(?:[^"\\]|\\.)*"?', "", value)
    depths = accumulate(1 if mark in "[{" else -1 for mark in unquoted if mark in "[{]}")
    if max(depths, default=0) > 2:
        raise too_deep(f"--prior {name.strip()}", "Give a number, a list, or a list of rows.")
    try:
        if value.lstrip().startswith("["):
            return name.strip(), json.loads(value)
        return name.strip(), float(value)
    except ValueError:
        raise ValueError(
            f"Cannot read --prior {text!r}. Give NAME=NUMBER, as in b_kappa=1, or a list, as in "
            "m_nu=[0,1]."
        ) from None


def _parse_cap(text: str) -> int | str | None:
    if text == "none":
        return None
    return int(text) if text.isdigit() else text


def _parse_max_choices(given: list[str]) -> Any:
    """From ``3``, ``about 3``, ``advice=3,friends=5``, ``none``, or by wave ``friends=3/5``."""
    caps: dict[str, Any] = {}
    items, one = _items(given) or [""], r"(?:(?:about )?[0-9]{1,9}|none)"
    for item in items:
        match = re.fullmatch(rf"(?:(.+?)\s*=\s*)?({one}(?:/{one})*)", item, re.I | re.S)
        if match is None or (match[1] is None and len(items) > 1):
            raise ValueError(
                f"Cannot read {item!r} in --max-choices. Give one whole number for all layers, "
                "LAYER=N for each layer with a cap, as in advice=3,friends=5, or none."
            )
        by_wave = [_parse_cap(text) for text in match[2].lower().split("/")]
        cap = by_wave if len(by_wave) > 1 else by_wave[0]
        if match[1] is None:
            if len(by_wave) > 1:
                raise ValueError(f"Give the layer of the caps by wave: --max-choices LAYER={item}.")
            return cap
        if match[1] in caps:
            raise ValueError(f"--max-choices names the layer {match[1]!r} twice. Give it once.")
        caps[match[1]] = cap
    return caps


def fit_options(network: MultilayerNetwork, model: Model, sampling: Sampling) -> dict[str, Any]:
    """The keyword arguments of ``fit``. What the user left out keeps the library's default."""
    options = _given(model) | _given(sampling)
    options.pop("auto", None)
    if options.pop("integrated_pair_effects", False):
        if model.pair_effects is False:
            raise ValueError("Give --integrated-pair-effects or --no-pair-effects, not both.")
        options["pair_effects"] = "integrated"
    if options.pop("soft_components", False):
        if model.separate_components is not None:
            raise ValueError("Give --soft-components or --[no-]separate-components, not both.")
        options["separate_components"] = "soft"
    if slopes := options.pop("group_slopes", None):
        if model.group_effects is False:
            raise ValueError("Give --group-slope or --no-group-effects, not both.")
        options["group_effects"] = list(slopes)
    if model.max_choices:
        options["max_choices"] = _parse_max_choices(model.max_choices)
    if model.covariates:
        options["covariates"] = [_parse_covariate(text, network) for text in model.covariates]
    if model.exposure:
        options["exposure"] = _parse_exposure(model.exposure, network)
    if model.priors:
        options["priors"] = dict(map(_parse_prior, model.priors))
    return options


def forecast_options(
    network: MultilayerNetwork, steps: int | None, times: Texts, covariates: Texts, exposure: Texts
) -> dict[str, Any]:
    """The keyword arguments of ``forecast``."""
    from mnlpm_pymc.analysis.prediction.forecasts import later_times
    from mnlpm_pymc.network.views.other_frames import blank

    options = {"steps": steps, "times": _parse_times(times) if times else None}
    later = blank(network, later_times(network, steps, options["times"]))
    given = [_parse_covariate(text, later) for text in covariates or ()]
    for text in (own for own in given if isinstance(own, str)):
        raise ValueError(f"Say which covariate {text} is for, as in --covariate NAME={text}.")
    return options | {
        "covariates": given,
        "exposure": _parse_exposure(exposure, later) if exposure else None,
    }


def place_options(network: MultilayerNetwork, covariates: Texts, exposure: Texts) -> dict[str, Any]:
    """The ``covariates`` and ``exposure`` arguments of ``place_actors``."""
    given = (_parse_covariate(text, network) for text in covariates or ())
    return {
        "covariates": [{own: own} if isinstance(own, str) else own for own in given],
        "exposure": _parse_exposure(exposure, network) if exposure else None,
    }


def dimensions(text: str) -> list[int]:
    """From ``1-6`` or ``2,4,6``."""
    found: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]+)\s*(?:-\s*([0-9]+)\s*)?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (-1, -1)
        if not 0 <= first <= last <= _MOST_DIMENSIONS:
            raise ValueError(
                f"Cannot read -K {text!r}. Give a rising range or a list of numbers from 0 to "
                f"{_MOST_DIMENSIONS}, such as 1-6 or 2,4,6."
            )
        found += range(first, last + 1)
    return found
