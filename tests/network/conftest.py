import ast
import re
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mnlpm_pymc import MultilayerNetwork, read_network
from mnlpm_pymc.notices import NetworkWarning

TRICKY = ["007", "7", "NA", "nan", "Ann Lee", "Zoë", "李", "#ai", "O'Neil", "<b>&", "=1+1", "a,b;c"]


@pytest.fixture(autouse=True)
def _a_warning_must_be_expected(recwarn):
    yield
    said = [str(w.message) for w in recwarn if w.category is NetworkWarning]
    assert not said, said


@pytest.fixture
def file(tmp_path):
    """Write text or bytes, and return the path."""

    def write(content, name="net.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(file):
    """Read a network from text."""
    return lambda content, **options: read_network(file(content), **options)


@pytest.fixture
def ties():
    """A network's ties as sorted "layer source target" strings; the only layer goes unnamed."""

    def listed(network, rows="ties"):
        names = network.layers if network.n_layers > 1 else [""]
        return sorted(
            f"{names[k]} {network.actors[i]} {network.actors[j]}".strip()
            for k, i, j in getattr(network, rows)
        )

    return listed


@pytest.fixture
def told():
    """Read a network, and return it with the text of all the warnings."""

    def read(data, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            network = read_network(data, **options)
        return network, "\n".join(str(warning.message) for warning in caught)

    return read


def _literal(node):
    """As ``ast.literal_eval``, with ``nan`` in a mapping."""
    if isinstance(node, ast.Dict):
        return dict(zip(map(_literal, node.keys), map(_literal, node.values), strict=True))
    return np.nan if getattr(node, "id", None) == "nan" else ast.literal_eval(node)


@pytest.fixture
def advice():
    """The options that a message spells out, from the first one called ``start`` to the last."""

    def options(message, start):
        text = str(message)[re.search(rf"\b{start}=[^ .,]", str(message)).start() :]
        for end in range(len(text), 0, -1):
            try:
                call = ast.parse(f"f({text[:end]})", mode="eval").body
                return {own.arg: _literal(own.value) for own in call.keywords}
            except (AttributeError, SyntaxError, ValueError):
                continue
        raise AssertionError(f"No options in {message}")

    return options


@pytest.fixture
def followed(told, advice):
    """Read as a user would who takes the first advice of the error, or else of the warnings."""

    def read(data, **options):
        try:
            message = told(data, **options)[1]
        except ValueError as error:
            message = str(error)
        first = re.search(r"(?:[Pp]ass|such as) (\w+)=[^ .,]", message)
        return told(data, **options | advice(message[first.start() :], first[1]))[0]

    return read


@st.composite
def networks(draw, missing=True, directed=None, labels=TRICKY, declared=True):
    """Small networks with awkward labels. If not ``declared``, symmetry decides direction."""
    actors = draw(st.lists(st.sampled_from(labels), min_size=3, max_size=7, unique=True))
    layers = draw(st.lists(st.sampled_from(["work", "b c", "NA"]), min_size=1, unique=True))
    flags = [draw(st.booleans()) if directed is None else directed for _ in layers]
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, density = len(actors), draw(st.sampled_from([0.4, 0.0, 0.1, 1.0]))
    array = (rng.random((len(layers), n, n)) < density).astype(float)
    array[(rng.random(array.shape) < 0.15) & missing] = np.nan
    array[:, 0, 1], array[:, 1, 0] = 0, 1
    for k, one_way in enumerate(flags):
        if not one_way:
            array[k] = np.triu(array[k]) + np.triu(array[k]).T
        elif not declared:
            array[k, 0, 2], array[k, 2, 0] = 1, 0
    array[:, range(n), range(n)] = 0
    return MultilayerNetwork(array, actors, layers, flags)


@pytest.fixture
def for_all():
    """Use as a decorator to run a check at once, on many generated networks."""

    def run(**options):
        quiet = settings(max_examples=15, suppress_health_check=[HealthCheck.too_slow])
        return lambda check: quiet(given(networks(**options))(check))()

    return run
