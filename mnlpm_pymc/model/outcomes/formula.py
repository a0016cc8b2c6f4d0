"""From the text of ``outcome=`` to its variables, before they meet the data."""

import ast
import re
from dataclasses import dataclass, replace
from typing import Any

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.model.dyadic.expressions import nodes
from mnlpm_pymc.model.formulas.calls import Reader, as_rule
from mnlpm_pymc.model.formulas.columns import Term
from mnlpm_pymc.model.formulas.mistakes import Mistake
from mnlpm_pymc.model.formulas.names import Names
from mnlpm_pymc.model.formulas.syntax import TEXT, parse
from mnlpm_pymc.model.formulas.variables import RULE_NAMES, Variable

FAMILIES = ("continuous", "binary", "ordinal", "count")
#: The words for what the model of the ties has learnt about an actor.
POSITION, ACTOR_EFFECTS = "position", ("sociality", "popularity")
#: The rule under which the covariates' reader gives each actor's own value.
OWN = "sum"
_EXAMPLE = "'after ~ before + peers(before, friends) + position'"
_TILDE = re.compile(rf"`[^`]+`|{TEXT}|(~)")


@dataclass(frozen=True, eq=False)
class Predictor(Variable):
    """``kind`` is "own", "peers", "position" or an actor effect.

    ``lag`` counts waves back from the outcome's, unless ``wave`` names one. ``incoming`` is for
    the peers who name an actor.
    """

    kind: str = "own"
    layer: int | None = None
    incoming: bool = False
    lag: int = 0
    wave: int | None = None

    @property
    def meaning(self) -> str:
        return repr((super().meaning, self.kind, self.layer, self.incoming, self.lag, self.wave))


class _Reader(Reader):
    def _of_actors(self, node: ast.expr) -> Predictor:
        node, categorical, reference = self.without_category(node)
        inner = self.tree(node, of_actors=True)
        if not any(nodes(inner, "attribute")):
            raise Mistake(f"{self.text} names no attribute. Is it a name that needs `backticks`?")
        return Predictor(**vars(self.ruled(OWN, inner, categorical, reference)))

    def _choice(self, what: str, node: ast.expr, known: Any) -> int:
        labels, label = [str(own) for own in known], self.labels(node)[0]
        try:
            check_choice(what, label, labels)
        except ValueError as error:
            raise Mistake(str(error), label) from None
        return labels.index(label)

    def _needs_waves(self, word: str) -> tuple[Any, ...]:
        if not self.names.network.times:
            raise Mistake(f"{word} needs waves, and the network has none. Leave it out.", word)
        return self.names.network.times

    def _peers(self, call: Any) -> Predictor:
        network = self.names.network
        given = dict(zip(("x", "layer"), call.args, strict=False))
        given |= {self.word(own.arg or ""): own.value for own in call.keywords}
        unknown = given.keys() - {"x", "layer", "direction", "lag", "time"}
        if unknown or len(call.args) not in (1, 2) or {"lag", "time"} <= given.keys():
            raise Mistake(
                "peers takes an attribute and a layer, and may have direction='in' and either lag= "
                "or time=.",
                min(unknown, default="peers"),
            )
        if "layer" not in given and network.n_layers > 1:
            raise Mistake(f"peers needs a layer, which is one of {listing(network.layers)}.")
        x = self._of_actors(given["x"])
        if x.categorical:
            raise Mistake("peers needs numbers. For a level's share, write peers(x == 'level').")
        found: dict[str, Any] = {"layer": 0, "lag": int(network.n_times > 1)}
        if "layer" in given:
            found["layer"] = self._choice("The layer", given["layer"], network.layers)
        if "direction" in given:
            found["incoming"] = bool(self._choice("direction", given["direction"], ("out", "in")))
        if "lag" in given:
            found["lag"] = self._choice("lag", given["lag"], range(len(self._needs_waves("lag"))))
        if "time" in given:
            found["wave"] = self._choice("time", given["time"], self._needs_waves("time"))
        return replace(x, kind="peers", categorical=False, **found)

    def predictor(self) -> Predictor:
        top = self.parsed()
        function, word = self.function(top), isinstance(top, ast.Name) and self.word(top.id)
        if word in (POSITION, *ACTOR_EFFECTS) and not self.text.startswith("`"):
            if self.names.is_of_actors(word):
                raise Mistake(
                    f"{word} is both an attribute and a part of the model. Rename the attribute, "
                    f"or write `{word}` in backticks if you mean it."
                )
            return Predictor(self.text, OWN, None, kind=word)
        if function == POSITION:
            layer = self._choice("The layer", self.arguments(top, 1)[0], self.names.network.layers)
            return Predictor(self.text, OWN, None, kind=POSITION, layer=layer)
        if function == "peers":
            return self._peers(top)
        if function == "lag":
            self._needs_waves("lag")
            found = self._of_actors(self.arguments(top, 1)[0])
            if not any(nodes(found.inner, "waves")):
                raise Mistake("lag needs an attribute with {time} in its name.", "lag")
            return replace(found, lag=1)
        if function in RULE_NAMES:
            raise Mistake(f"{function} is about pairs. Here, write the attribute alone.", function)
        for inside in map(self.function, ast.walk(top)):
            if inside in ("peers", "lag"):
                raise Mistake(f"{inside} goes around the rest, as in {inside}(log(x)).", inside)
        found = self._of_actors(top)
        return replace(found, name=word) if word else found


@dataclass(frozen=True, eq=False)
class Formula:
    """``family`` is empty unless the left side states it."""

    response: Predictor
    family: str
    terms: list[Term]

    @property
    def predictors(self) -> list[Any]:
        return list({own.meaning: own for term in self.terms for own in term}.values())


def _response(text: str, names: Names) -> tuple[Predictor, str]:
    family, inner = as_rule(text) or ("", "")
    family, text = (family, inner) if family in FAMILIES else ("", text)
    found = _Reader(f"`{text}`" if names.is_of_actors(text) else text, names).predictor()
    if found.kind != "own" or found.lag or found.categorical:
        raise ValueError(
            f"The outcome {text} must be an attribute of actors. To state its kind, put it inside "
            f"one of {listing(FAMILIES)}, as in ordinal(grade)."
        )
    return found, family


def read_formula(text: Any, names: Names) -> Formula:
    if not isinstance(text, str):
        raise TypeError(f"outcome must be a formula, such as {_EXAMPLE}.")
    tildes = [own.start() for own in _TILDE.finditer(text) if own[1]]
    if len(tildes) != 1 or not text[: tildes[0]].strip():
        raise ValueError(f"outcome needs an attribute, one '~' and predictors, as in {_EXAMPLE}.")
    left, right = text[: tildes[0]].strip(), text[tildes[0] + 1 :].strip()
    terms = parse(right, lambda own: _Reader(own, names).predictor())
    formula = Formula(*_response(left, names), terms)
    positions = [own for own in formula.predictors if own.kind == POSITION]
    if len(positions) > 1 or any(
        len(term) > 1 and own in term for own in positions for term in terms
    ):
        raise ValueError("An outcome's formula can have position once, and in no interaction.")
    return formula
