"""Mu in Mu: the encoder, the decoder, and the driver for the seed in seeds/eval.mu.json.

A pattern cannot say "a list of any length" or "any key", so the seed works on an encoding:

| Mu                | encoded                                       |
| a scalar          | {"atom": scalar}                              |
| [a, b]            | {"list": [a, [b, null]]}                      |
| {"k": a, "l": b}  | {"object": ["k", a, ["l", b, null]]}          |
| {"var": "x"}      | {"variable": "x"}, in a pattern or body only  |

The host only encodes, decodes and runs the seed. Choosing a rule, matching, comparing repeated
variables and substituting are all done by the seed's projections.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Source
from pentaglot.mu.api import Engine
from pentaglot.mu.engine.decisions import DecisionTree
from pentaglot.mu.engine.options import Options
from pentaglot.mu.engine.portable import PortableEngine, largest_body
from pentaglot.mu.engine.run import Machine
from pentaglot.mu.eval_seed import NO_MATCH, Bindings, NoMatch, get_var_name
from pentaglot.mu.limits import MAX_SEED_STEPS
from pentaglot.mu.native.choice import Chooser, Wanted
from pentaglot.mu.native.handover import Runner
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.values import CONTAINERS, Mu, bottom_up, is_var

__all__ = [
    "SelfHostedEngine",
    "decode",
    "encode",
    "encode_rules",
    "encode_term",
    "match",
    "seed_text",
    "step",
    "substitute",
]

_SPARE_ENTRIES = 1 << 14
_ENCODED_NODES = 4  # for one node of the user's, roughly


def seed_text() -> str:
    return (Path(__file__).parent / "seeds" / "eval.mu.json").read_text(encoding="utf-8")


class _Codec:
    """Encodes and decodes, remembering both ways: a step then costs only its new parts."""

    def __init__(self, variables: bool = False) -> None:
        self._variables = variables
        # Each table keeps alive what the other is keyed by.
        self._encoded: dict[int, Mu] = {}
        self._decoded: dict[int, Mu] = {}
        self._forget_at = _SPARE_ENTRIES

    def forget(self) -> None:
        self._encoded.clear()
        self._decoded.clear()

    def encode(self, value: Mu) -> Mu:
        forgetting = len(self._encoded) > self._forget_at
        if forgetting:
            self.forget()
        for node in bottom_up(value, self._encoded):
            self._pair(node, self._encode_container(node))
        if forgetting:
            self._forget_at = 2 * len(self._encoded) + _SPARE_ENTRIES
        return self._encode_known(value)

    def decode(self, encoded: Mu) -> Mu:
        pending = [encoded]
        while pending:
            node = pending[-1]
            if self._is_decoded(node):
                pending.pop()
                continue
            [(tag, chain)] = node.items()
            links = list(_links(chain))
            if waiting := [link[-2] for link in links if not self._is_decoded(link[-2])]:
                pending += waiting
            elif tag == "list":
                self._pair([self._decode_known(item) for item, _ in links], node)
            else:
                self._pair({key: self._decode_known(item) for key, item, _ in links}, node)
        return self._decode_known(encoded)

    def _pair(self, value: Mu, encoded: Mu) -> None:
        self._encoded[id(value)] = encoded
        self._decoded[id(encoded)] = value

    def _encode_container(self, node: Mu) -> Mu:
        if self._variables and is_var(node):
            return {"variable": get_var_name(node)}
        if type(node) is list:
            return {"list": _chain([self._encode_known(item)] for item in node)}
        return {"object": _chain([key, self._encode_known(item)] for key, item in node.items())}

    def _encode_known(self, value: Mu) -> Mu:
        return self._encoded[id(value)] if type(value) in CONTAINERS else {"atom": value}

    def _is_decoded(self, node: Mu) -> bool:
        return "atom" in node or "variable" in node or id(node) in self._decoded

    def _decode_known(self, node: Mu) -> Mu:
        if "variable" in node:
            return {"var": node["variable"]}
        return node["atom"] if "atom" in node else self._decoded[id(node)]


def _chain(rows: Iterable[list[Mu]]) -> Mu:
    chain = None
    for row in reversed(list(rows)):
        chain = [*row, chain]
    return chain


def _links(chain: Mu) -> Iterator[Mu]:
    while chain is not None:
        yield chain
        chain = chain[-1]


def encode(value: Mu) -> Mu:
    """A value for the seed. Anything in it that is shaped like a variable stays data."""
    return _Codec().encode(value)


def encode_term(term: Mu) -> Mu:
    """A pattern or a body for the seed."""
    return _Codec(variables=True).encode(term)


def encode_rules(projections: Iterable[Mu]) -> Mu:
    """A chain of [place, pattern, body, rest], with places from 0."""
    return _chain(
        [place, encode_term(each["pattern"]), encode_term(each["body"])]
        for place, each in enumerate(projections)
    )


def decode(encoded: Mu) -> Mu:
    """The inverse of `encode` and of `encode_term`."""
    return _Codec().decode(encoded)


@cache
def _seed() -> RuleSet:
    return RuleSet.read(Source(seed_text(), "eval.mu.json"))


@cache
def _seed_engine() -> Engine:
    return Engine(_seed())


def _ask(request: Mu) -> Mu:
    return _seed_engine().run(request, steps=MAX_SEED_STEPS).value


def match(pattern: Mu, value: Mu) -> Bindings | Literal[NoMatch.NO_MATCH]:
    """`eval_seed.match`, done by the seed."""
    answer = _ask({"match": {"pattern": encode_term(pattern), "value": encode(value)}})
    if answer["status"] == "no_match":
        return NO_MATCH
    bindings: Bindings = decode({"object": answer["bindings"]})
    return bindings


def substitute(body: Mu, bindings: Mapping[str, Mu]) -> Mu:
    """`eval_seed.substitute`, done by the seed."""
    bound = encode(dict(bindings))["object"]
    return _result(_ask({"subst": {"body": encode_term(body), "bindings": bound}}))


def step(projections: Sequence[Mu], value: Mu) -> Mu:
    """`eval_seed.step`, done by the seed."""
    return _result(_ask({"step": {"rules": encode_rules(projections), "value": encode(value)}}))


def _result(answer: Mu) -> Mu:
    if answer["mode"] == "unbound":
        raise KeyError(f"unbound variable: {answer['name']}")
    return decode(answer["result"])


class _SeedComparer(Comparer):
    """Also holds the codec, so that the two let go of a run's values together."""

    def __init__(self) -> None:
        super().__init__()
        self.codec = _Codec()

    def forget(self) -> None:
        super().forget()
        self.codec.forget()


class _SeedEngine(PortableEngine):
    def __init__(self, rules: RuleSet, encoded_rules: Mu) -> None:
        self._comparer = _SeedComparer()
        self._advance = DecisionTree(_seed().rules, self._comparer).rewriter()
        self._encoded_rules = encoded_rules
        super().__init__(rules)

    def _assemble(self, sharing: bool) -> Machine:
        size = _ENCODED_NODES * largest_body(self._rules)
        return Machine(self._rules, self._rewrite, self._select, self._comparer, size)

    def _step(self, value: Mu) -> tuple[Rule | None, Mu]:
        answer = self._answer(value)
        if answer["rule"] is None:
            return None, value
        return self._rules.rules[answer["rule"]], self._comparer.codec.decode(answer["result"])

    def _rewrite(self, value: Mu, ticks: Iterable[None]) -> Mu:
        result = self._step(value)[1]
        return value if self._comparer.same(value, result) else result

    def _select(self, value: Mu) -> Rule | None:
        return self._step(value)[0]

    def _answer(self, value: Mu) -> Mu:
        advance = self._advance
        state = {
            "step": {"rules": self._encoded_rules, "value": self._comparer.codec.encode(value)}
        }
        for _ in range(MAX_SEED_STEPS):
            if (following := advance(state, ())) is state:
                return state
            state = following
        raise error(f"one step took the seed more than its limit of {MAX_SEED_STEPS} steps")


class SelfHostedEngine(Engine):
    """An Engine whose every step is taken by the seed. It runs projections only."""

    def _make_chooser(self, engine: Wanted) -> Chooser:
        for rule in self._rules.rules:
            if rule.extension:
                raise error(
                    f"{rule} is more than a projection, which is all that the seed can run",
                    self._rules.span(rule.number),
                    help="`pentaglot mu convert` says which form is in the way",
                )
        self._encoded_rules = encode_rules(rule.projection for rule in self._rules.rules)
        return Chooser(self._rules, engine, lambda: (_seed(), self._encoded_rules))

    @cached_property
    def _portable(self) -> PortableEngine:
        return _SeedEngine(self._rules, self._encoded_rules)

    def _runner(self, options: Options) -> Runner:
        if options.mode == "once":
            raise ValueError("the evaluator written in Mu cannot make a single pass")
        return super()._runner(options)
