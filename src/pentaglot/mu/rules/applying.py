"""Matching and applying one rule of either kind, without compiling it. Most runs never do."""

from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.syntax.values import Mu


def bindings_for(rule: Rule, value: Mu) -> dict[str, Mu] | None:
    if rule.extension:
        return rule.extension.match(value)
    from pentaglot.mu.eval_seed import NO_MATCH, match

    bindings = match(rule.pattern.value, value)
    return None if bindings is NO_MATCH else bindings


def body_for(rule: Rule, bindings: dict[str, Mu]) -> Mu:
    if rule.extension:
        return rule.extension.build(bindings)
    from pentaglot.mu.eval_seed import substitute

    return substitute(rule.body.value, bindings)
