"""EVAL_SEED, the reference: match, substitute, apply and step, and the kernel's handlers.

`{"var": "x"}` is the only special form; all else is literal. Each operation walks the rule, with
a stack of its own, and looks at no more of the value than the rule does.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import Final, Literal

from pentaglot.mu.kernel import Handler, Kernel
from pentaglot.mu.syntax.validity import assert_members, assert_node, mu_equal
from pentaglot.mu.syntax.values import CONTAINERS, Mu, children, is_var, members, same_top

__all__ = [
    "NO_MATCH",
    "apply",
    "apply_projection",
    "assert_not_lambda_calculus",
    "create_eval_seed",
    "create_init_handler",
    "create_stall_handler",
    "create_step_handler",
    "get_var_name",
    "is_var",
    "match",
    "register_eval_seed",
    "step",
    "substitute",
]


class NoMatch(Enum):
    NO_MATCH = "NO_MATCH"

    def __repr__(self) -> str:
        return self.name


NO_MATCH: Final = NoMatch.NO_MATCH  # no Mu is this; test for it with `is`

Bindings = dict[str, Mu]


def get_var_name(mu: Mu) -> str:
    if not is_var(mu):
        raise ValueError("not a variable site")
    name: str = mu["var"]
    if not name:
        raise ValueError("a variable's name cannot be empty")
    return name


def match(pattern: Mu, input_value: Mu) -> Bindings | Literal[NoMatch.NO_MATCH]:
    """The bindings that make `pattern` equal to the value, or NO_MATCH."""
    bindings: Bindings = {}
    pending = [(pattern, input_value)]
    while pending:
        expected, found = pending.pop()
        assert_node(expected, "pattern")
        assert_node(found, "input")
        if is_var(expected):
            bound = bindings.setdefault(get_var_name(expected), found)
            if bound is not found and not mu_equal(bound, found):
                return NO_MATCH
        elif not same_top(expected, found):
            return NO_MATCH
        elif type(expected) in CONTAINERS:
            pending += reversed([(part, found[key]) for key, part in members(expected)])
    return bindings


def substitute(body: Mu, bindings: Mapping[str, Mu]) -> Mu:
    """A copy of `body` with its variables filled in. Bound values are shared, and not entered."""
    result = [body]
    unfinished = [result]
    while unfinished:
        container = unfinished.pop()
        assert_members(container, "body")
        for key, part in members(container):
            if is_var(part):
                name = get_var_name(part)
                if name not in bindings:
                    raise KeyError(f"unbound variable: {name}")
                container[key] = bindings[name]
            elif type(part) in CONTAINERS:
                container[key] = part.copy()
                unfinished.append(container[key])
    return result[0]


def apply_projection(projection: Mu, input_value: Mu) -> Mu:
    """The projection's body for this value, or NO_MATCH."""
    if type(projection) is not dict:
        raise TypeError(f"a projection must be a dict, not a {type(projection).__name__}")
    if "pattern" not in projection or "body" not in projection:
        raise KeyError("a projection must have a pattern and a body")
    bindings = match(projection["pattern"], input_value)
    if bindings is NO_MATCH:
        return NO_MATCH
    return substitute(projection["body"], bindings)


apply = apply_projection


def step(projections: Iterable[Mu], input_value: Mu) -> Mu:
    """The result of the first projection that matches, or the value itself if none does."""
    for projection in projections:
        result = apply_projection(projection, input_value)
        if result is not NO_MATCH:
            return result
    return input_value


def create_init_handler() -> Handler:
    return lambda context: context["mu"]


def create_step_handler(projections: Sequence[Mu]) -> Handler:
    return lambda context: step(projections, context["mu"])


def create_stall_handler() -> Handler:
    return lambda context: context["mu"]


def create_eval_seed(projections: Sequence[Mu]) -> dict[str, Handler]:
    """The seed's handlers, by event."""
    return {
        "step": create_step_handler(projections),
        "stall": create_stall_handler(),
        "init": create_init_handler(),
    }


def register_eval_seed(kernel: Kernel, projections: Sequence[Mu]) -> None:
    for event, handler in create_eval_seed(projections).items():
        kernel.register_handler(event, handler)


def assert_not_lambda_calculus(projection: Mu) -> None:
    """An optional lint: raises ValueError if the pattern looks inside a rule.

    Nothing calls it for you, because data may well have keys named `pattern` and `body`.
    """
    pending: list[Mu] = [projection.get("pattern")] if type(projection) is dict else []
    while pending:
        part = pending.pop()
        is_rule = type(part) is dict and "pattern" in part and "body" in part
        if is_rule and not (is_var(part["pattern"]) and is_var(part["body"])):
            raise ValueError("a higher-order pattern, as in lambda calculus: it matches on a rule")
        if type(part) in CONTAINERS:
            pending += children(part)
