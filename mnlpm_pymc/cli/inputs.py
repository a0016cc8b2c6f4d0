"""From the words of a command to a network and to the library's keyword arguments."""

import ast
import csv
import json
import math
import os
import re
from contextlib import suppress
from dataclasses import asdict
from itertools import accumulate
from typing import Any

from mnlpm_pymc.choices import suggestion
from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.notes import taking_notes
from mnlpm_pymc.files.surveys.questions import as_questions
from mnlpm_pymc.files.values import number
from mnlpm_pymc.network.datasets import DATASETS, load_dataset
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.reading.read import read_network

from .covariate_files import read_matrix
from .flags import Model, Reading, Sampling, Texts

_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " ", r"\n": "\n"}
_MOST_DIMENSIONS = 1000
_FOR_DATASETS = ("directed", "symmetrize", "layers", "times")


def _items(given: list[str]) -> list[str]:
    """The values of a flag that is repeated, or separated by commas as in a CSV row."""
    return [item.strip() for row in csv.reader(given, skipinitialspace=True) for item in row]


def _given(group: Any) -> dict[str, Any]:
    return {name: value for name, value in asdict(group).items() if value not in (None, [])}


def _is_file(path: str) -> bool:
    path = os.path.expanduser(path)
    return os.path.exists(path) and not os.path.isdir(path)


def _recode(given: list[str]) -> dict[str, float]:
    """From ``9=nan,10=0``, or from the ``{9: nan, 10: 0}`` that the library's messages show."""
    found = {}
    for item in _items([text.strip().removeprefix("{").removesuffix("}") for text in given]):
        match = re.fullmatch(r"(.*)[=:](.+)", item)
        if match is None or (new := number(match[2])) is None:
            raise ValueError(f"Cannot read {item!r} in --recode. Give OLD=NEW, as in 9=nan,10=0.")
        found[match[1].strip().strip("'\"")] = new
    return found


def _family(given: list[str]) -> str | dict[str, str]:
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


def _levels(given: list[str]) -> Any:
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


def _times(given: list[str]) -> Any:
    """From ``spring,autumn``, or ``spring=0,autumn=7``."""
    named = [item.rpartition("=") for item in _items(given)]
    if all(label and number(place) is not None for label, _, place in named):
        return {label.strip(): number(place) for label, _, place in named}
    return _items(given)


def _nominations(given: list[str]) -> dict[Any, list[str]]:
    """From ``friend=friend*``, ``advice=adv1,adv2``, ``friend@2=w2_friend*`` or a bare pattern."""
    found: dict[Any, list[str]] = {}
    for text in given:
        if text.lstrip().startswith("{"):
            with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
                found |= dict(ast.literal_eval(text.strip()))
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


def _files(data: list[str], waves: bool) -> Any:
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
    if waves and len(dict(named)) < len(named):
        return {name: [file for own, file in named if own == name] for name in dict(named)}
    if len(dict(named)) < len(named):
        raise ValueError("Two files have the same NAME. Give each layer its own.")
    return dict(named)


def _dataset(name: str, options: dict[str, Any]) -> MultilayerNetwork:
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
    for name in options.keys() & {"layers", "value", "sheets", "objects", "unused"}:
        options[name] = _items(options[name])
    if len(options.get("value", ())) == 1:
        (options["value"],) = options["value"]
    if len(options.get("within", ())) == 1:
        (options["within"],) = options["within"]
    for name in "layer", "value", "unused", "cell_sep":
        if options.pop(f"no_{name}"):
            if name in options:
                spelt = name.replace("_", "-")
                raise ValueError(f"Give --{spelt} or --no-{spelt}, not both.")
            options[name] = False
    if options.pop("within_files"):
        if "within" in options:
            raise ValueError("Give --within or --within-files, not both.")
        options["within"] = True
    if reading.recode:
        options["recode"] = _recode(reading.recode)
    parsers = {"family": _family, "levels": _levels, "times": _times, "nominations": _nominations}
    for name, parse in parsers.items():
        if name in options:
            options[name] = parse(options[name])
    if reading.unlisted is not None:
        options["unlisted"] = {"0": 0, "nan": math.nan}.get(
            reading.unlisted.lower(), reading.unlisted
        )
    if reading.present in ("own", "all"):
        options["present"] = reading.present == "own"
    for name in (name for name in ("sep", "cell_sep") if options.get(name) in _SEPARATORS):
        options[name] = _SEPARATORS[options[name]]
    if len(data) == 1 and data[0] in DATASETS and not _is_file(data[0]):
        with taking_notes():  # and drop them, since its files are not the user's
            return _dataset(data[0], options)
    return read_network(_files(data, "times" in options), **options)


def _matrices(path: str, network: MultilayerNetwork) -> Any:
    """One file, or one for each wave if the path has ``{time}`` in place of its label."""
    if "{time}" not in path or not network.times or _is_file(path):
        return read_matrix(path, network)
    return [read_matrix(path.replace("{time}", str(time)), network) for time in network.times]


def _covariate(text: str, network: MultilayerNetwork) -> Any:
    name, named, rest = text.partition("=")
    if not named or (name.count("(") > name.count(")")):
        if _is_file(text):
            raise ValueError(f"A covariate matrix needs a name. Give --covariate NAME={text}.")
        return text
    if re.fullmatch(r"\w+\(.+\)", rest) and not _is_file(rest):
        return {name: rest}
    return {name: _matrices(rest, network)}


def _exposure(given: list[str], network: MultilayerNetwork) -> Any:
    def read(text: str) -> Any:
        return _matrices(text, network) if _is_file(text) or "." in text.split(")")[-1] else text

    names = {str(layer) for layer in network.layers}
    named = [text.partition("=") for text in given]
    if all(layer in names and rest for layer, _, rest in named):
        return {layer: read(rest) for layer, _, rest in named}
    if len(given) > 1:
        raise ValueError("Give --exposure once for all layers, or as LAYER=RULE for each of them.")
    return read(given[0])


def _prior(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    unquoted = re.sub(r'"(?:[^"\\]|\\.)*"?', "", value)
    if max(accumulate((mark in "[{") - (mark in "]}") for mark in unquoted), default=0) > 2:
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


def _cap(text: str) -> int | str | None:
    return int(text) if text.isdigit() else None if text == "none" else text


def _max_choices(given: list[str]) -> Any:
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
        by_wave = [_cap(text) for text in match[2].lower().split("/")]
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
    if model.max_choices:
        options["max_choices"] = _max_choices(model.max_choices)
    if model.covariates:
        options["covariates"] = [_covariate(text, network) for text in model.covariates]
    if model.exposure:
        options["exposure"] = _exposure(model.exposure, network)
    if model.priors:
        options["priors"] = dict(map(_prior, model.priors))
    return options


def forecast_options(
    network: MultilayerNetwork, steps: int | None, times: Texts, covariates: Texts, exposure: Texts
) -> dict[str, Any]:
    """The keyword arguments of ``forecast``."""
    from mnlpm_pymc.analysis.prediction.forecasts import later_times
    from mnlpm_pymc.network.views.other_frames import blank

    options = {"steps": steps, "times": _times(times) if times else None}
    later, named = blank(network, later_times(network, steps, options["times"])), {}
    for text in covariates or ():
        if isinstance(found := _covariate(text, later), str):
            raise ValueError(f"Say which covariate {text} is for, as in --covariate NAME={text}.")
        named.update(found)
    return options | {
        "covariates": named,
        "exposure": _exposure(exposure, later) if exposure else None,
    }


def dimensions(text: str) -> list[int]:
    """From ``1-6`` or ``2,4,6``."""
    found: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]+)\s*(?:-\s*([0-9]+)\s*)?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= _MOST_DIMENSIONS:
            raise ValueError(
                f"Cannot read -K {text!r}. Give a rising range or a list of numbers from 1 to "
                f"{_MOST_DIMENSIONS}, such as 1-6 or 2,4,6."
            )
        found += range(first, last + 1)
    return found
