"""The network and specification as one array, which rides in a result's ``constant_data``.

The model holds the array as ``pm.Data``, so every PyMC sampler copies it into its result, and any
netCDF writer keeps it. It is JSON, compressed with zlib, one byte per entry.
"""

import json
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .changes import Changes
from .specification import Specification

FORMAT_VERSION = 10
RECORD = "mnlpm_record"
RECORD_DIM = "record_byte"


def encode(
    network: MultilayerNetwork, spec: Specification, changes: Changes | None = None
) -> NDArray[np.uint8]:
    content: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "network": network.to_dict(),
        "specification": spec.to_dict(),
    }
    if changes and changes != Changes():
        content["changes"] = asdict(changes)
    return np.frombuffer(zlib.compress(json.dumps(content).encode()), dtype=np.uint8).copy()


def _content(record: NDArray[np.number]) -> Any:
    try:
        content = json.loads(zlib.decompress(np.asarray(record).astype(np.uint8).tobytes()))
    except (zlib.error, ValueError, RecursionError) as error:
        raise ValueError(
            f"The fit's {RECORD} is damaged, so its network cannot be read ({error}). Fit again."
        ) from error
    if content["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"This fit has format version {content['format_version']}, and this mnlpm_pymc reads "
            f"up to {FORMAT_VERSION}. Upgrade mnlpm-pymc."
        )
    return content


def recorded_changes(record: NDArray[np.number]) -> Changes:
    """What was known of the surrounding PyMC model when it was sampled."""
    stored = _content(record).get("changes", {})
    return Changes(**{field: tuple(names) for field, names in stored.items()})


def decode(record: NDArray[np.number]) -> tuple[MultilayerNetwork, Specification]:
    content = _content(record)
    network = MultilayerNetwork.from_dict(content["network"])
    return network, Specification.from_dict(content["specification"]).with_network(network)
