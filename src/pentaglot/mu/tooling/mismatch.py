"""Matching for a person: the bindings, or the reason that there are none."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Source
from pentaglot.mu.errors import FunctionError
from pentaglot.mu.eval_seed import NO_MATCH, Bindings, match
from pentaglot.mu.rules.applying import bindings_for
from pentaglot.mu.rules.extended import fits_list, list_pairs
from pentaglot.mu.rules.forms import form_of
from pentaglot.mu.rules.rule import Rule, term_of
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.outline import outline
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.tree import Form, ListForm, Literal, ObjectForm, Variable
from pentaglot.mu.syntax.validity import mu_equal
from pentaglot.mu.syntax.values import CONTAINERS, KINDS, Mu, kind_of, members, same_top
from pentaglot.mu.syntax.writing import preview, show_path

_WIDTH = 60
_SHOWN_KEYS = 12
_MOST_TRIALS = 50_000  # of a rule against a part, in looking for the nearest
_PATTERN_MATCHED = 1000  # the score of a rule that only its guard or its body let down
_UNLISTED = "is not in the pattern, which must list every key"

# A key and the trail of its parent, so that a deep path is not copied at each level.
_Trail = tuple[str | int, Any] | None


class _Miss(NamedTuple):
    reason: str  # the first difference, or "" if none was found
    score: int  # higher for more that agrees, and less that does not


def read_pattern(source: Source) -> Mu:
    pattern = parse(source)
    if "" in term_of(pattern).variables:
        site = next(site for name, site in outline(source).sites() if not name)
        raise error("the pattern has a variable with no name", site.span)
    return pattern


def match_or_explain(pattern: Mu, value: Mu) -> Bindings:
    bindings = match(pattern, value)
    if bindings is NO_MATCH:
        raise error(f"no match: {_compare(form_of(pattern, deep=True), value, None).reason}")
    return bindings


def why_not(rule: Rule, value: Mu) -> str:
    """Why the rule does not match, or "" if it does."""
    if bindings_for(rule, value) is not None:
        return ""
    return _miss(rule, _pattern_of(rule), value, None).reason


def unchanged_record(rules: RuleSet, value: Mu, inside: bool) -> PentaglotError:
    """Says how the nearest rule missed the record or, if `inside`, any part of it."""
    message = "no rule changed this record"
    notes = [f"it is {preview(value)}"]
    if not rules.rules:
        return error(message, notes=notes, help="there are no rules")
    patterns = [(rule, _pattern_of(rule)) for rule in rules.rules]
    parts = islice(_parts(value), _MOST_TRIALS // len(patterns) + 1 if inside else 1)
    trials = (
        (_miss(rule, pattern, part, trail), rule)
        for part, trail in parts
        for rule, pattern in patterns
    )
    miss, rule = max(trials, key=lambda trial: trial[0].score)
    return error(
        message,
        rules.span(rule.number, "pattern"),
        label="the nearest pattern",
        notes=[*notes, f"the nearest is {rule}: {miss.reason}"],
        help="in rule text, `...$rest` takes the other keys" * miss.reason.endswith(_UNLISTED),
    )


def _pattern_of(rule: Rule) -> Form:
    return rule.clause.pattern if rule.clause else form_of(rule.pattern.value, deep=True)


def _parts(value: Mu) -> Iterator[tuple[Mu, _Trail]]:
    parts: list[tuple[Mu, _Trail]] = [(value, None)]
    for part, trail in parts:
        yield part, trail
        if type(part) in CONTAINERS:
            parts += [(item, (key, trail)) for key, item in islice(members(part), _MOST_TRIALS)]


def _miss(rule: Rule, pattern: Form, value: Mu, trail: _Trail) -> _Miss:
    miss = _compare(pattern, value, trail)
    if miss.reason:
        return miss
    reason, score = "it matches, and changes nothing", _PATTERN_MATCHED
    try:
        if rule.extension and rule.extension.match(value) is None:
            guard = rule.extension.clause.guard
            if rule.extension.match(value, guarded=False) is None:
                reason, score = "no choice of keys makes the pattern match", 0
            elif guard and guard.span:
                reason = f"the pattern matches, but `{guard.span.text}` is not true"
    except FunctionError as fault:  # in a place that the run did not reach
        reason = fault.diagnostics[0].message
    return _Miss(_at(trail) + reason, miss.score + score)


def _compare(pattern: Form, value: Mu, trail: _Trail) -> _Miss:
    """It passes over variable keys, which would need a search."""
    bindings: Bindings = {}
    reason, score = "", 0
    pending = [(pattern, value, trail)]
    while pending:
        form, found, trail = pending.pop()
        difference = ""
        parts: list[tuple[Form, Mu, _Trail]] = []
        if isinstance(form, Variable):
            bound = bindings.setdefault(form.name, found)
            if not mu_equal(bound, found):
                was, now = preview(bound, _WIDTH), preview(found, _WIDTH)
                difference = f"`{form.name}` is already {was}, but here it is {now}"
        elif isinstance(form, ObjectForm) and isinstance(found, dict):
            parts = [
                (it, found[key], (key, trail)) for key, it in form.named.items() if key in found
            ]
            difference = _key_difference(form, found)
            score += 2 + 4 * len(parts) - len(form.named)
        elif isinstance(form, ListForm) and type(found) is list:
            if fits_list(form, found):
                gap = len(found) - len(form.items)
                rest = form.items.index(form.rest) if form.rest else len(found)
                pairs = enumerate(list_pairs(form, found))
                parts = [(*pair, (at + gap * (at > rest), trail)) for at, pair in pairs]
            else:
                length = f"at least {len(form.items) - 1}" if form.rest else len(form.items)
                difference = f"expected a list of length {length}, found one of length {len(found)}"
            score += 2
        elif isinstance(form, Literal) and same_top(form.value, found):
            score += 3
        elif isinstance(form, Literal | ListForm | ObjectForm):
            difference = f"expected {_described(form)}, found {preview(found, _WIDTH)}"
            score += isinstance(form, Literal) and KINDS[type(form.value)] is KINDS[type(found)]
        score -= bool(difference)
        reason = reason or (difference and _at(trail) + difference)
        pending += reversed(parts)
    return _Miss(reason, score)


def _described(form: Form) -> str:
    if isinstance(form, Literal):
        return preview(form.value, _WIDTH)
    return kind_of([] if isinstance(form, ListForm) else {})


def _key_difference(form: ObjectForm, found: Mu) -> str:
    for key in form.named:
        if key not in found:
            return f"the key {preview(key, _WIDTH)} is missing"
    wanted = len(form.members)
    if len(found) == wanted or (form.rest and len(found) > wanted):
        return ""
    if form.closed:
        extra = next(key for key in found if key not in form.named)
        return f"the key {preview(extra, _WIDTH)} {_UNLISTED}"
    least = "at least " * bool(form.rest)
    return f"expected an object of size {least}{wanted}, found one of size {len(found)}"


def _at(trail: _Trail) -> str:
    keys: list[str | int] = []
    while trail and len(keys) < _SHOWN_KEYS:
        key, trail = trail
        keys.insert(0, key)
    return f"at {'(...)' if trail else ''}{show_path(keys)}, " if keys else ""
