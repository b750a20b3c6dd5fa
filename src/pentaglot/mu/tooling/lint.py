"""What `check` says about a rule file: its errors, then the rules that can never fire."""

import os
from collections.abc import Iterator
from itertools import islice

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, warning
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.source import Source
from pentaglot.mu.api import Engine
from pentaglot.mu.eval_seed import substitute
from pentaglot.mu.rules.ruleset import Rule, RuleSet


def check(source: Source) -> list[Diagnostic]:
    try:
        rules = RuleSet.read(source)
    except PentaglotError as fault:
        return list(fault.diagnostics)
    hidden = islice(hidden_rules(rules), 5 * MAX_SHOWN_DIAGNOSTICS)
    return [_never_fires(rules, rule, earlier) for rule, earlier in hidden]


def hidden_rules(rules: RuleSet) -> Iterator[tuple[Rule, Rule]]:
    """Each rule that can never fire, with the earlier rule that takes all that it matches.

    The test is exact. Give a pattern's variables values that no rule mentions: a rule that matches
    that instance matches every instance, and if none does, the instance reaches this rule.
    """
    select = Engine(rules).select
    unmentioned = os.urandom(16).hex()
    for rule in rules.rules:
        fresh = {name: unmentioned + name for name in rule.pattern.variables}
        first = select(substitute(rule.pattern.value, fresh))
        if first is not None and first is not rule:
            yield rule, first


def _never_fires(rules: RuleSet, rule: Rule, earlier: Rule) -> Diagnostic:
    span = rules.span(earlier.number)
    return warning(
        f"{rule} can never fire: it is hidden by {earlier}"
        + (f" on line {span.line}" if span else ""),
        rules.span(rule.number, "pattern"),
        label="the earlier rule matches all that this does",
        help="the first match wins, so put the more specific rule first",
    )
