"""A network in values that strict JSON can hold, in the earliest format that has room for it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.time.times import Timeline

from .attributes import attributes_from_json, attributes_to_json
from .contents import Contents
from .frame import Frame, joined_labels
from .mode_names import with_mode_names
from .pair_attributes import pair_attributes_to_json
from .reports import gathered

FORMAT_VERSION = 7


def to_record(contents: Contents) -> dict[str, Any]:
    if contents.spread:
        return {"version": 7, "reports": to_record(contents.spread)}
    frame, given = contents.frame, contents.frame.arguments()
    newest = {
        "times": frame.timeline and [[*own] for own in given["times"].items()],
        "within": given["within"],
        "slots": [list(own) if isinstance(own, tuple) else own for own in frame.slots],
    }
    if frame.pair_attributes:
        newest["pair_attributes"] = pair_attributes_to_json(frame.pair_attributes)
    if frame.trials:
        newest["trials"] = [[name, table.tolist()] for name, table in given["trials"].items()]
    newest = newest if any(newest.values()) else {}
    plain = not (frame.valued or frame.modes or newest) and frame.present is None
    # The lowest version that can hold the network.
    if frame.trials:
        version = 6
    elif frame.pair_attributes:
        version = 5
    elif any(isinstance(slots, tuple) for slots in frame.slots):
        version = 4
    elif newest:
        version = 3
    else:
        version = 1 if plain else 2
    record = {"version": version} | newest
    record |= {"mode_names": list(frame.mode_names)} if frame.mode_names else {}
    record |= {name: given[name] for name in ("actors", "layers", "directed")}
    return record | {
        "ties": frame.split(contents.ties).tolist(),
        "unobserved": frame.split(contents.unobserved).tolist(),
        "attributes": attributes_to_json(frame.attributes),
        **({} if plain else _additions(contents)),
    }


def _additions(contents: Contents) -> dict[str, Any]:
    frame = contents.frame
    return {
        "family": [scale.family for scale in frame.scales],
        "levels": [[list(scale.levels), list(scale.scores)] for scale in frame.scales],
        "values": contents.values.tolist() if frame.valued else None,
        "bipartite": bool(frame.modes),
        "absent": [] if frame.present is None else np.argwhere(~frame.present).tolist(),
    }


def _frame(record: Mapping[str, Any]) -> Frame:
    actors, layers = record["actors"], record["layers"]
    more: dict[str, Any] = {}
    if record["version"] > 1:
        labels = joined_labels(actors) if record["bipartite"] else actors
        times = record.get("times") and Timeline(*zip(*record["times"], strict=True))
        present = np.ones((len(layers), len(labels) * len(times or [0])), bool)
        present[*np.array(record["absent"], int).reshape(-1, 2).T] = False
        both = zip(layers, record["levels"], strict=True)
        more = {"levels": {x: dict(zip(*own, strict=True)) for x, own in both if own[0]}}
        more |= {"family": record["family"], "bipartite": record["bipartite"], "times": times}
        more["present"] = present.reshape(len(layers), len(times), -1) if times else present
        more["max_choices"] = dict(zip(layers, record.get("slots", ()), strict=False))
        more |= {name: record.get(name) for name in ("within", "pair_attributes")}
        more["trials"] = dict(record.get("trials", ())) or None
    attributes = attributes_from_json(record["attributes"], labels if more else actors)
    frame = Frame.create(actors, layers, record["directed"], attributes, **more)
    return with_mode_names(frame, *record["mode_names"]) if "mode_names" in record else frame


def from_record(record: Mapping[str, Any]) -> Contents:
    try:
        if record["version"] not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"The network is stored in format {record['version']!r}, and this release "
                f"reads up to format {FORMAT_VERSION}. Upgrade mnlpm-pymc."
            )
        if "reports" in record:
            return gathered(from_record(record["reports"]))
        ties = record["ties"], record["values"] if record["version"] > 1 else None
        return Contents.create(_frame(record), *ties, record["unobserved"])
    except RecursionError:
        raise too_deep("The stored network", "It is damaged; restore a copy.") from None
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(f"The stored network is damaged: {error!r}.") from error
