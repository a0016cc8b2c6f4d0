"""From the records of any inputs to one network."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import check_choice, listing
from ..files.inputs import read_parts, read_roster
from ..files.labels import as_labels
from ..files.limits import check_size
from ..files.options import Options, as_list
from ..files.records import Form, Layer, Part, parse_error
from ..files.values import Meaning
from ..memory import check_memory
from ..notices import counted, warn
from .direction import form_of_lists
from .dyads import Rows, stacked
from .matching import match_actors, report_lookalikes
from .values import interpret

_TIE, _NO_TIE, _UNKNOWN = 2, 1, 0  # among repeats of a pair, the highest wins


def assemble(data: Any, options: Options, build: Callable[..., Any]) -> Any:
    """Read the inputs, match their actors, interpret the values and settle the direction.

    ``build`` is `MultilayerNetwork.from_indices`, and what it returns is the result.
    """
    parts = read_parts(data, options)
    roster = None if options.actors is None else read_roster(options, parts)
    options.check_all_taken(parts[0].origin)
    origin = parts[0].origin if len(parts) == 1 else f"{parts[0].origin} (with the rest)"
    names = as_labels([layer.name for part in parts for layer in part.layers], "layer")
    report_lookalikes(names, "layers")
    wanted = _wanted(names, options)
    actors, positions, attributes = match_actors(parts, roster)
    if len(actors) < 2 or not names:
        raise ValueError(f"{origin} holds no network: that needs a layer and two actors.")
    check_size(len(actors), len(names), origin)
    lists = [
        found[layer.pairs]
        for part, found in zip(parts, positions, strict=True)
        for layer in part.layers
        if layer.form == "list"
    ]
    builder = _Builder(actors, options, form_of_lists(lists, actors, options, origin))
    built = {}
    for part, found in zip(parts, positions, strict=True):
        chosen = replace(part, layers=[x for x in part.layers if str(x.name) in wanted])
        for layer, states in zip(chosen.layers, interpret(chosen, builder.meaning), strict=True):
            built[str(layer.name)] = builder.layer(part, found, layer, states)
    ties, unobserved, directed = zip(*(built[name] for name in wanted), strict=True)
    rest = {"directed": directed, "unobserved": builder.rows(unobserved), "attributes": attributes}
    network = build(builder.rows(ties), actors, wanted.values(), **rest)
    builder.report(origin, network.ties, network.directed)
    return network if options.symmetrize is None else network.symmetrize(options.symmetrize)


def _wanted(names: tuple[Any, ...], options: Options) -> dict[str, Any]:
    """The layers to keep, in order, by their text: ``layers=[1]`` picks ``"1"``."""
    by_text = {str(name): name for name in names}
    if options.layers is None:
        return by_text
    wanted = as_labels(as_list(options.layers), "layer")
    if not wanted:
        raise ValueError(f"layers= is empty. Pick from {listing(names)}.")
    for name in wanted:
        if str(name) not in by_text:
            check_choice("layers", name, names)
    return {str(name): by_text[str(name)] for name in wanted}


def _state(values: Any) -> NDArray[Any]:
    return np.where(np.isnan(values), _UNKNOWN, np.where(values == 1, _TIE, _NO_TIE))


class _Builder:
    """Builds layers one at a time, and counts what it had to drop or merge.

    A pair's key is ``source * n + target``.
    """

    def __init__(self, actors: list[Any], options: Options, list_form: Form) -> None:
        self.actors, self.n, self.options, self.list_form = actors, len(actors), options, list_form
        self.meaning = Meaning(options)
        self.counts: Counter[str] = Counter()
        self.absent: dict[str, list[Any]] = {}

    def layer(self, part: Part, found: Rows, layer: Layer, values: Any) -> tuple[Rows, Rows, bool]:
        """Return the keys of the ties and of the unobserved dyads, and whether it is directed."""
        source, target = found[layer.pairs].T
        off = source != target
        self.counts["loops"] += int((values[~off] == 1).sum())
        keys, states = (source * self.n + target)[off], _state(values[off])
        lines = None if layer.lines is None else layer.lines[off]
        form, asked = self.list_form if layer.form == "list" else layer.form, self.options.directed
        undirected = form == "undirected" or (form == "arcs" and asked is not None and not asked)
        if form == "matrix":
            (keys, states), lines = self._completed(keys, states, part.origin, found), None
        self.counts["lists"] += form != "matrix"
        keys, states = self._merged(keys, states, undirected, part.origin, layer.name, lines)
        kept = [keys[states == state] for state in (_TIE, _UNKNOWN)]
        if undirected and asked:
            kept = [np.append(each, self._flip(each)) for each in kept]
        lone = keys[:0] if undirected else np.concatenate([self._lone(each) for each in kept])
        if asked is not None and not asked and len(lone):
            raise ValueError(
                f"{part.origin}: layer {layer.name!r} is asymmetric but directed=False was "
                f"passed: {self._pair(lone[0])} differs from its reverse. Pass "
                "symmetrize='either' or symmetrize='mutual' instead."
            )
        directed = (form == "directed" or len(lone) > 0) if asked is None else bool(asked)
        return kept[0], kept[1], directed

    def rows(self, layers: tuple[Rows, ...]) -> Rows:
        """Positions [layer, source, target] from the keys of each layer."""
        return stacked([np.column_stack(np.divmod(keys, self.n)) for keys in layers])

    def _flip(self, keys: Rows) -> Rows:
        return keys % self.n * self.n + keys // self.n

    def _lone(self, keys: Rows) -> Rows:
        """Those of the sorted keys whose reverse is not among them."""
        flipped = self._flip(keys)
        return keys[keys[np.searchsorted(keys, flipped) % max(len(keys), 1)] != flipped]

    def _pair(self, key: Any) -> str:
        return repr((self.actors[key // self.n], self.actors[key % self.n]))

    def _completed(self, keys: Rows, states: Rows, origin: str, found: Rows) -> tuple[Rows, Rows]:
        """Add a matrix's zeros if they mean something, and the actors that it leaves out."""
        everyone = np.arange(self.n)
        absent = np.setdiff1d(everyone, found) if len(found) < self.n else found[:0]
        if len(absent):
            self.absent[origin] = [self.actors[k] for k in absent]
        blocks = (found, found, 0.0), (absent, everyone, np.nan), (found, absent, np.nan)
        for source, target, value in blocks:
            state = _state(self.meaning.of(value))
            if state == _NO_TIE or not len(source) * len(target):
                continue
            what = f"Listing the pairs that {origin} leaves out"
            check_memory(100 * len(source) * len(target), what, "Read them as 0, with recode=.")
            block = (source[:, None] * self.n + target)[source[:, None] != target]
            block = block[~np.isin(block, keys)]
            keys, states = np.append(keys, block), np.append(states, np.full(len(block), state))
        return keys, states

    def _merged(
        self, given: Rows, said: Rows, undirected: bool, origin: str, name: Any, lines: Any
    ) -> tuple[Rows, Rows]:
        """Sort the ``given`` keys with the states ``said`` of them, and keep one entry per pair."""
        keys = np.minimum(given, self._flip(given)) if undirected else given
        order = np.argsort(keys * 3 + said)
        keys, states = keys[order], said[order]
        again = keys[1:] == keys[:-1]
        clash = np.flatnonzero(again & (states[1:] != states[:-1]))
        if len(clash) and self.options.threshold is None:
            raise parse_error(
                origin,
                None if lines is None else lines[order[clash[0] : clash[0] + 2]].max(),
                f"{self._pair(keys[clash[0]])} is listed again in layer {name!r} with "
                "another value. Correct it; or pass directed=True if the order matters, layer= "
                "if a column tells the rows apart, or threshold=0 to keep any tie.",
            )
        repeats = int(again.sum())
        if undirected and repeats:
            # Listing every edge in both orders is a convention, not a slip.
            for state in _TIE, _NO_TIE, _UNKNOWN:
                ordered = np.sort(pd.unique(given[said == state]))
                repeats -= 0 if len(self._lone(ordered)) else len(ordered) // 2
        self.counts.update(repeats=repeats, clashes=len(clash))
        last = np.append(~again, True)[: len(keys)]
        return keys[last], states[last]

    def report(self, origin: str, ties: Rows, directed: bool) -> None:
        """Warn of everything that is not in the network as it was in the input."""
        counts, options = self.counts, self.options
        changes = []
        if counts["loops"]:
            changes.append(f"dropped {counted(counts['loops'], 'self-tie')}")
        if counts["repeats"]:
            changes.append(f"merged {counted(counts['repeats'], 'duplicate')}")
        if changes:
            clashes = f" {counts['clashes']:,} disagreed, and a tie won." * bool(counts["clashes"])
            warn(f"{origin}: {' and '.join(changes)}.{clashes}")
        for where, absent in self.absent.items() if np.isnan(self.meaning.of(np.nan)) else ():
            warn(
                f"{where} has no row for {listing(absent, 5)}, whose pairs there are unobserved. "
                "If they have no ties, pass recode={nan: 0}."
            )
        if options.threshold is not None and not len(ties):
            warn(f"{origin}: no value is above threshold={options.threshold}, so there is no tie.")
        undecided = options.directed is None and options.symmetrize != "either"
        if undecided and directed and not counts["lists"] and len(ties) > 2:
            above = ties[:, 1] < ties[:, 2]
            if above.all() or not above.any():
                warn(
                    f"{origin} has ties on only one side of the diagonal, and was read as "
                    "directed. If it is half of a symmetric matrix, pass symmetrize='either'."
                )
