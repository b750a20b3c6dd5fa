"""What `check` says about a rule file: its errors; or rules that never fire, and likely slips."""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, warning
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.source import Source, Span
from pentaglot.mu.api import Engine
from pentaglot.mu.eval_seed import substitute
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.outline import Node
from pentaglot.mu.syntax.tree import Clause, Literal, Member, ObjectForm, Variable
from pentaglot.mu.syntax.values import CONTAINERS, Mu, children, members
from pentaglot.mu.syntax.writing import preview

_GUARD_KEYS = frozenset({"when", "if", "guard", "where", "condition", "unless"})
# Keys of MongoDB's exports and of JSON Schema, which read as variables unless they are quoted.
_DOLLAR_KEYS = frozenset(
    {"oid", "date", "numberInt", "numberLong", "numberDouble", "numberDecimal", "ref", "schema"}
)


def check(source: Source) -> list[Diagnostic]:
    try:
        rules = RuleSet.read(source)
    except PentaglotError as fault:
        return list(fault.diagnostics)
    hidden = (_never_fires(rules, rule, earlier) for rule, earlier in hidden_rules(rules))
    found = islice(chain(hidden, slips(rules)), 5 * MAX_SHOWN_DIAGNOSTICS)
    return sorted(found, key=lambda each: each.span.start if each.span else 0)


def hidden_rules(rules: RuleSet) -> Iterator[tuple[Rule, Rule]]:
    """Each rule that can never fire, with the earlier rule that takes all that it matches.

    Among projections the test is exact. Give a pattern's variables values that no rule mentions: a
    rule that matches that instance matches every instance, and if none does, the instance reaches
    this rule. A rule with a guard hides nothing.
    """
    unguarded = [rule for rule in rules.rules if not (rule.clause and rule.clause.guard)]
    select = Engine(RuleSet.of(unguarded)).select
    unmentioned = os.urandom(16).hex()
    for rule in rules.rules:
        first = select(_instance(rule, unmentioned))
        if first is not None and first.number < rule.number and _generalises(first, rule):
            yield rule, first


def _instance(rule: Rule, unmentioned: str) -> Mu:
    if rule.extension:
        from pentaglot.mu.tooling.generality import instance_of

        return instance_of(rule.extension.clause.pattern, unmentioned)
    fresh = {name: unmentioned + name for name in rule.pattern.variables}
    return substitute(rule.pattern.value, fresh)


def _generalises(earlier: Rule, rule: Rule) -> bool:
    """One instance does not speak for all those of an open pattern."""
    if rule.extension is None:
        return True
    from pentaglot.mu.tooling.generality import covers

    return earlier.clause is not None and covers(
        earlier.clause.pattern, rule.extension.clause.pattern
    )


def _never_fires(rules: RuleSet, rule: Rule, earlier: Rule) -> Diagnostic:
    span = rules.span(earlier.number)
    return warning(
        f"{rule} can never fire: it is hidden by {earlier}"
        + (f" on line {span.line}" if span else ""),
        rules.span(rule.number, "pattern"),
        label="the earlier rule matches all that this does",
        help="the first match wins, so put the more specific rule first",
    )


def slips(rules: RuleSet) -> Iterator[Diagnostic]:
    """What is valid, but probably does not mean what its author thinks."""
    yield from ignored_guards(rules)
    for rule in rules.rules:
        if rule.clause:
            yield from _text_slips(rule, rule.clause)
        else:
            yield from _projection_slips(rules, rule)


def ignored_guards(rules: RuleSet) -> Iterator[Diagnostic]:
    for rule, entry in zip(rules.rules, rules.entries, strict=False):
        for key in entry:
            if key.lower() in _GUARD_KEYS:
                node = rules.node(rule.number, key)
                yield warning(
                    f"the {preview(key)} of {rule} is ignored",
                    node.key.span if node and node.key else None,
                    label="the rule fires whatever this says",
                    help="a projection has no guard; rule text has PATTERN when TEST => BODY",
                )


def _projection_slips(rules: RuleSet, rule: Rule) -> Iterator[Diagnostic]:
    if rule.pattern.variables.count("_") > 1:
        node = rules.node(rule.number, "pattern")
        sites = [site.span for name, site in node.sites() if name == "_"] if node else []
        yield _repeated_underscore(rule, sites[1] if sites else None, "give each a name of its own")
    for part, term in (("pattern", rule.pattern), ("body", rule.body)):
        if not any(map(_is_spoilt_variable, _containers(term.value))):
            continue
        for found, node in _with_nodes(term.value, rules.node(rule.number, part)):
            if _is_spoilt_variable(found):
                other = next(key for key in found if key != "var")
                yield warning(
                    f"in the {part} of {rule}, this is a plain object and not a variable",
                    node.span if node else None,
                    label=f"it has a second key, {preview(other)}",
                    help='a variable is exactly {"var": "NAME"}; rule text can test it with `when`',
                )


def _is_spoilt_variable(part: Mu) -> bool:
    return type(part) is dict and len(part) > 1 and type(part.get("var")) is str


def _containers(term: Mu) -> Iterator[Mu]:
    parts = [term]
    for part in parts:
        if type(part) in CONTAINERS:
            yield part
            parts += children(part)


def _with_nodes(term: Mu, root: Node | None) -> Iterator[tuple[Mu, Node | None]]:
    parts = [(term, root)]
    for part, node in parts:
        yield part, node
        if type(part) in CONTAINERS:
            pairs = enumerate(members(part))
            parts += [(item, node.children[at] if node else None) for at, (_, item) in pairs]


def _repeated_underscore(rule: Rule, span: Span | None, help: str) -> Diagnostic:
    return warning(
        f"the variable `_` is repeated in {rule}, and is no wildcard",
        span,
        label="this must equal the other",
        help=help,
    )


def _text_slips(rule: Rule, clause: Clause) -> Iterator[Diagnostic]:
    underscores = [each for each in clause.pattern.variables() if each.name == "_"]
    if len(underscores) > 1:
        yield _repeated_underscore(rule, underscores[1].span, "the wildcard is `_`, with no $")
    uses = Counter(each.name for each in clause.variables())
    for form in clause.pattern.walk():
        key = form.key if isinstance(form, Member) else None
        if isinstance(key, Variable) and key.name in _DOLLAR_KEYS and uses[key.name] == 1:
            message = f"in {rule}, `${key.name}` is a variable, and stands for any key"
            yield warning(message, key.span, help=f'for that very key, write "${key.name}"')
    for form in clause.body.walk():
        seen = set()
        for key in (each.key for each in form.members) if isinstance(form, ObjectForm) else ():
            if isinstance(key, Literal) and key.value in seen:
                message = f"the body of {rule} repeats the key {preview(key.value)}"
                yield warning(message, key.span, label="this replaces the earlier value")
            elif isinstance(key, Literal):
                seen.add(key.value)
