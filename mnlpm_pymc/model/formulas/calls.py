"""From the text of one variable to a :class:`Variable`.

Python's parser gives a syntax tree, of which only the forms listed here are translated.
"""

import ast
import re
from dataclasses import replace
from typing import Any

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.model.dyadic.expressions import FUNCTIONS, TESTS, Tree, label_of, nodes, rebuilt

from .mistakes import Mistake
from .names import Names
from .syntax import NAME, TEXT
from .variables import RULE_NAMES, WITH_LEVELS, Variable

_CALL = re.compile(r"\s*(\w+)\s*\((.+)\)\s*")
_TOKEN = re.compile(rf"{TEXT}|\d[\w.]*|(?P<name>{NAME})|[\^\s]")
_WORDS = ("and", "or", "not", "in")
_TRUTH = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}
_OPERATORS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.And: "and", ast.Or: "or"},
}
_ARGUMENTS = FUNCTIONS | {"center": 1, "scale": 1, "I": 1, "reverse": 1, "fillna": 2}
#: The nearest spelling of what users of R may write.
_FROM_R = {
    "nodematch": "same(x), or both(x) for each level",
    "nodefactor": "sum(C(x))",
    "nodeofactor": "sender(C(x))",
    "nodeifactor": "receiver(C(x))",
    "nodecov": "sum(x)",
    "nodeocov": "sender(x)",
    "nodeicov": "receiver(x)",
    "nodemix": "mix(x)",
    "edgecov": "the name of an attribute of pairs alone, or layer(name)",
    "factor": "C(x)",
    "as.factor": "C(x)",
    "poly": "a term for each power, as in sender(x) + sender(x**2)",
}
_DEEPEST = 50


def as_rule(text: str) -> tuple[str, str] | None:
    """The function and its argument, if the text has the form ``function(argument)``."""
    match = _CALL.fullmatch(text)
    return (match[1], match[2].strip()) if match else None


def plain_variable(text: str, names: Names) -> Variable | None:
    """A name, or a rule on a name, whatever characters the name has. Otherwise None."""
    rule, name = as_rule(text) or ("", "")
    if rule in RULE_NAMES and names.is_of_actors(name):
        return _ruled(Variable(text, rule, names.actor_leaf(name, text)))
    if names.is_of_pairs(text):
        return Variable(text, "matrix", names.pair_leaf(text))
    if rule == "layer" and name in map(str, names.network.layers):
        return Variable(text, "matrix", names.layer_leaf(name))
    return None


def read_variable(text: str, names: Names) -> Variable:
    return plain_variable(text, names) or Reader(text, names).variable()


def _is_bare(tree: Tree) -> bool:
    leaves = tree[1:] if tree[0] == "waves" else [tree]
    return all(leaf[0] == "attribute" for leaf in leaves)


def _ruled(variable: Variable) -> Variable:
    """With what its rule implies about categories."""
    if variable.rule == "both" and variable.inner[0] in TESTS and not variable.categorical:
        return replace(variable, rule="product")
    if variable.rule in ("both", "mix") or variable.reference:
        return replace(variable, categorical=True)
    if variable.rule in WITH_LEVELS and not variable.categorical and _is_bare(variable.inner):
        return replace(variable, categorical=None)
    return replace(variable, categorical=False) if variable.rule == "same" else variable


class Reader:
    """Names reach Python's parser as ``_0``, ``_1`` and so on, so that they can be anything."""

    def __init__(self, text: str, names: Names) -> None:
        self.text, self.names = text, names
        self._words: list[str] = []
        self._rules: dict[str, Variable] = {}  # those inside a larger expression

    def _masked(self, token: re.Match[str]) -> str:
        if not token["name"] or token[0] in _WORDS:
            return "**" if token[0] == "^" else " " if token[0].isspace() else token[0]
        self._words.append(token[0].strip("`"))
        return f"_{len(self._words) - 1}"

    def word(self, masked: str) -> str:
        if not re.fullmatch(r"_[0-9]+", masked) or int(masked[1:]) >= len(self._words):
            raise self._unreadable()
        return self._words[int(masked[1:])]

    def function(self, node: ast.AST) -> str | None:
        called = isinstance(node, ast.Call) and node.func
        return self.word(called.id) if isinstance(called, ast.Name) else None

    def _unreadable(self) -> Mistake:
        rule, name = as_rule(self.text) or ("", "")
        close = suggestion(name, self.names.of_actors) if rule in RULE_NAMES else ""
        return Mistake(
            f"Cannot read {self.text}. It can have names, numbers, + - * / **, comparisons, "
            f"'and', 'or', 'not' and 'in'. A name with other characters goes in `backticks`.{close}"
        )

    def parsed(self) -> ast.expr:
        try:
            return ast.parse(_TOKEN.sub(self._masked, self.text), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._unreadable() from None

    def variable(self) -> Variable:
        top = self.parsed()
        if self.function(top) in RULE_NAMES:
            return self._rule(top)
        top, categorical, reference = self.without_category(top)
        tree = self.tree(top, of_actors=False)
        name = self._words[0] if re.fullmatch(NAME, self.text) else self.text
        found = Variable(name, "matrix", tree, None, categorical, reference)
        has_matrix = any(nodes(tree, "pair"))
        if len(self._rules) + has_matrix != 1:
            raise Mistake(
                f"{self.text} needs either attributes of pairs or one rule, such as absdiff(age). "
                "To multiply several, write them as an interaction, with ':'."
            )
        return found if has_matrix else self._around_rule(found)

    def _around_rule(self, whole: Variable) -> Variable:
        (rule,) = self._rules.values()
        if whole.inner == ["value"] and not whole.categorical:
            return replace(rule, name=whole.name)
        if any(nodes(whole.inner, "reverse", "fillna")):
            raise Mistake("reverse and fillna are for attributes of pairs and for layers.")
        if not rule.categorical and rule.rule in ("sender", "receiver", "group"):
            # A function of one actor's value is a value of that actor.
            inner = rebuilt(whole.inner, lambda own: rule.inner if own == ["value"] else own)
            return replace(whole, rule=rule.rule, inner=inner)
        if rule.categorical or whole.categorical:
            raise Mistake(f"In {self.text}, categories are mixed with arithmetic on pairs.")
        return replace(whole, rule=rule.rule, inner=rule.inner, outer=whole.inner)

    def arguments(self, call: Any, count: int, with_reference: bool = False) -> list[ast.expr]:
        function = self.function(call) or ""
        for keyword in call.keywords:
            word = self.word(keyword.arg or "")
            if not (with_reference and word == "ref"):
                advice = " For a column for each level, write both(x)." * (function == "same")
                advice += " It takes ref=, the reference level." * with_reference
                raise Mistake(f"{function} has no option {word!r}.{advice}", word)
        if len(call.args) != count:
            raise Mistake(f"{function} takes {count} argument{'s' * (count > 1)}.", function)
        return list(call.args)

    def labels(self, node: ast.expr) -> tuple[str, ...]:
        if isinstance(node, ast.Tuple | ast.List) and node.elts:
            return tuple(label for own in node.elts for label in self.labels(own))
        if isinstance(node, ast.Name):
            return (self.word(node.id),)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return (f"-{self.labels(node.operand)[0]}",)
        if isinstance(node, ast.Constant) and isinstance(node.value, str | int | float):
            return (label_of(node.value),)
        raise self._unreadable()

    def _reference(self, call: Any) -> tuple[str, ...]:
        return self.labels(call.keywords[0].value) if call.keywords else ()

    def without_category(self, node: ast.expr) -> tuple[ast.expr, bool, tuple[str, ...]]:
        """What ``C(...)`` holds, whether it was there, and its reference."""
        if self.function(node) != "C":
            return node, False, ()
        return self.arguments(node, 1, with_reference=True)[0], True, self._reference(node)

    def _rule(self, call: ast.expr) -> Variable:
        rule = self.function(call) or ""
        has_reference = rule in WITH_LEVELS and rule != "both"
        (argument,) = self.arguments(call, 1, has_reference)
        argument, categorical, reference = self.without_category(argument)
        if (reference and not has_reference) or (
            categorical and rule not in (*WITH_LEVELS, "same")
        ):
            problem = "has no reference level" if reference else "needs numbers"
            raise Mistake(f"{rule} {problem}. For categories, use same, both or mix.", "C")
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str):
            inner = self.names.actor_leaf(argument.value, self.text)  # quoted, as in R
        else:
            inner = self.tree(argument, of_actors=True)
        if not any(nodes(inner, "attribute")):
            raise Mistake(f"{self.text} names no attribute. Is it a name that needs `backticks`?")
        return self.ruled(rule, inner, categorical, self._reference(call) or reference)

    def ruled(
        self, rule: str, inner: Tree, categorical: bool, reference: tuple[str, ...]
    ) -> Variable:
        return _ruled(Variable(self.text, rule, inner, None, categorical, reference))

    def _value_of(self, rule: Variable) -> Tree:
        self._rules[rule.meaning] = rule
        return ["value"]

    def _name(self, name: str, of_actors: bool) -> Tree:
        names = self.names
        if name in _TRUTH and not (names.is_of_actors(name) or names.is_of_pairs(name)):
            return _TRUTH[name]
        if of_actors:
            return names.actor_leaf(name, self.text)
        if not names.is_of_pairs(name) and names.is_of_groups(name):
            return self._value_of(_ruled(Variable(name, "group", names.actor_leaf(name, name))))
        return names.pair_leaf(name)

    def _call(self, call: Any, of_actors: bool, depth: int) -> Tree:
        function = self.function(call) or ""
        if of_actors and function in (*RULE_NAMES, "layer", "reverse", "fillna"):
            raise Mistake(f"{function} is about pairs, and cannot stand inside a rule.", function)
        if function in RULE_NAMES:
            return self._value_of(self._rule(call))
        if function == "layer":
            return self.names.layer_leaf(self.labels(self.arguments(call, 1)[0])[0])
        if function == "C":
            raise Mistake("C(...) goes around all of a rule's argument, as in sum(C(x)).", "C")
        if function not in _ARGUMENTS:
            known = [*RULE_NAMES, "layer", "C", *_ARGUMENTS]
            hint = f" Write {_FROM_R[function]}." if function in _FROM_R else ""
            raise Mistake(
                f"There is no covariate rule or function {function!r}."
                f"{hint or suggestion(function, known)} There are {listing(known, 40)}.",
                function,
            )
        arguments = self.arguments(call, _ARGUMENTS[function])
        inner = [self.tree(own, of_actors, depth) for own in arguments]
        if function == "reverse" and (
            self.names.network.bipartite or not any(nodes(inner[0], "pair"))
        ):
            raise Mistake("reverse needs an attribute of pairs or a layer, and one mode.", function)
        return inner[0] if function == "I" else [function, *inner]

    def _comparison(self, left: Any, test: Any, right: Any, of_actors: bool, depth: int) -> Tree:
        def is_text(node: ast.expr) -> bool:
            return isinstance(node, ast.Constant) and isinstance(node.value, str)

        among = isinstance(test, ast.In | ast.NotIn)
        if among or (isinstance(test, ast.Eq | ast.NotEq) and (is_text(left) or is_text(right))):
            left, right = (right, left) if is_text(left) else (left, right)
            found = ["in", self.tree(left, of_actors, depth), list(self.labels(right))]
            return ["==", found, 0.0] if isinstance(test, ast.NotIn | ast.NotEq) else found
        if type(test) not in _OPERATORS:
            raise self._unreadable()
        both = (self.tree(own, of_actors, depth) for own in (left, right))
        return [_OPERATORS[type(test)], *both]

    def tree(self, node: ast.expr, of_actors: bool, depth: int = 0) -> Tree:
        """The names are those of actors' attributes, or else of pairs'."""

        def branch(node: ast.expr) -> Tree:
            return self.tree(node, of_actors, depth + 1)

        def joined(word: str, parts: list[Tree]) -> Tree:
            half = len(parts) // 2
            return (
                [word, joined(word, parts[:half]), joined(word, parts[half:])] if half else parts[0]
            )

        if depth > _DEEPEST:
            raise Mistake("The expression is too long. Work it out first, as an attribute.")
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
                return float(number)
            case ast.Name(id=masked):
                return self._name(self.word(masked), of_actors)
            case ast.Call(func=ast.Name()):
                return self._call(node, of_actors, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                return ["-", 0.0, branch(node.operand)]
            case ast.UnaryOp(op=ast.Not()):
                return ["==", branch(node.operand), 0.0]
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return [_OPERATORS[type(node.op)], branch(node.left), branch(node.right)]
            case ast.BoolOp():
                return joined(_OPERATORS[type(node.op)], [branch(own) for own in node.values])
            case ast.Compare() if len(node.ops) < 3:  # as in 30 < age <= 40
                each = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
                return joined("and", [self._comparison(*x, of_actors, depth + 1) for x in each])
        raise self._unreadable()
