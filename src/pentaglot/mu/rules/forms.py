"""Any rule as the forms of rule text."""

from pentaglot.mu.limits import MAX_RULE_NESTING
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.syntax.tree import Clause, Form, ListForm, Literal, Member, ObjectForm, Variable
from pentaglot.mu.syntax.values import CONTAINERS, Mu, bottom_up, children, is_var


class TooDeepError(Exception):
    """A projection is nested deeper than rule text may be."""


def clause_of(rule: Rule) -> Clause:
    if rule.clause:
        return rule.clause
    return Clause(rule.id, form_of(rule.pattern.value), None, form_of(rule.body.value))


def form_of(term: Mu, constants: bool = False, deep: bool = False) -> Form:
    """A part that the term shares is one form. With `constants`, one with no variable is whole.

    Raises TooDeepError, unless it may be `deep`.
    """
    made: dict[int, tuple[Form, int]] = {}

    def known(part: Mu) -> tuple[Form, int]:
        return made[id(part)] if type(part) in CONTAINERS else (Literal(part), 0)

    for node in bottom_up(term, made):
        inner = [known(child) for child in children(node)]
        forms, depth = [each[0] for each in inner], 1 + max((each[1] for each in inner), default=0)
        if is_var(node):
            made[id(node)] = Variable(node["var"]), 0
        elif constants and all(isinstance(form, Literal) for form in forms):
            made[id(node)] = Literal(node), 0
        elif depth > MAX_RULE_NESTING and not deep:
            raise TooDeepError
        elif type(node) is list:
            made[id(node)] = ListForm(forms), depth
        else:
            pairs = zip(node, forms, strict=True)
            made[id(node)] = ObjectForm([Member(Literal(key), form) for key, form in pairs]), depth
    return known(term)[0]
