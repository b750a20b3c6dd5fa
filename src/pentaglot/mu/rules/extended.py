"""The meaning of a rule that is more than a projection: matching it, and evaluating its body."""

from collections.abc import Callable, Mapping
from typing import Any

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.mu.errors import FunctionError
from pentaglot.mu.rules.arithmetic import ArgumentError
from pentaglot.mu.rules.functions import CALLABLE, truth, within_limit, wrong
from pentaglot.mu.syntax.tree import (
    Call,
    Clause,
    Form,
    ListForm,
    Literal,
    Member,
    ObjectForm,
    Rest,
    Variable,
    Wildcard,
)
from pentaglot.mu.syntax.validity import mu_equal
from pentaglot.mu.syntax.values import Mu, same_top

# The variables by name and, under each open object's form, the keys chosen for it so far.
_Found = dict[Any, Mu]
# What is left to match: a form, its value, the object form that it is an entry of, and the others.
_Goals = tuple[Form, Mu, ObjectForm | None, "_Goals"] | None

_CONTAINER_KINDS: dict[type, type] = {ListForm: list, ObjectForm: dict}


class Extension:
    def __init__(self, clause: Clause, name: str) -> None:
        self.clause = clause
        self._name = name
        self.kind = _CONTAINER_KINDS.get(type(clause.pattern))  # of all that it matches, if known
        forms = list(clause.pattern.walk())
        first_sites = {each.name: each for each in reversed(clause.pattern.variables())}
        rests = {form.inner for form in forms if isinstance(form, Rest)}
        self.rest_names = {name for name, site in first_sites.items() if site in rests}

    def match(self, value: Mu, guarded: bool = True) -> dict[str, Mu] | None:
        """The first bindings, taking keys in their order, for which the guard is true."""
        found = self._solve((self.clause.pattern, value, None, None), {}, guarded)
        if found is None:
            return None
        return {name: part for name, part in found.items() if type(name) is str}

    def build(self, bindings: Mapping[str, Mu]) -> Mu:
        return self.evaluate(self.clause.body, bindings)

    def _solve(self, goals: _Goals, found: _Found, guarded: bool) -> _Found | None:
        while goals:
            form, value, holder, goals = goals
            if isinstance(form, Variable):
                bound = found.setdefault(form.name, value)
                if bound is not value and not mu_equal(bound, value):
                    return None
            elif isinstance(form, Literal):
                if not same_top(form.value, value):
                    return None
            elif isinstance(form, ObjectForm):
                if not fits_object(form, value):
                    return None
                goals = _object_goals(form, value, goals)
            elif isinstance(form, ListForm):
                if not fits_list(form, value):
                    return None
                for item, part in reversed(list_pairs(form, value)):
                    goals = item, part, None, goals
            elif holder and isinstance(form, Member):
                return self._choose(form, value, holder, goals, found, guarded)
            elif holder and isinstance(form, Rest):
                others = value.copy()
                for key in (*holder.named, *found.get(holder, ())):
                    del others[key]
                goals = form.inner, others, None, goals
        guard = self.clause.guard if guarded else None
        return found if guard is None or self.evaluate(guard, found) is True else None

    def _choose(
        self,
        member: Member,
        value: Mu,
        holder: ObjectForm,
        goals: _Goals,
        found: _Found,
        guarded: bool,
    ) -> _Found | None:
        chosen, wanted = found.get(holder, ()), member.value
        for key, part in value.items():
            if isinstance(wanted, Literal) and wanted.value != part:
                continue
            if key not in holder.named and key not in chosen:
                trial: _Goals = member.key, key, None, (wanted, part, None, goals)
                result = self._solve(trial, found | {holder: (*chosen, key)}, guarded)
                if result is not None:
                    return result
        return None

    def evaluate(self, form: Form, bindings: Mapping[str, Mu]) -> Mu:
        if isinstance(form, Variable):
            return bindings[form.name]
        if isinstance(form, Literal):
            return form.value
        if not isinstance(form, Call):
            return self.assemble(form, bindings, self.evaluate, self.evaluate)
        try:
            if form.name in ("and", "or"):
                left, right = form.arguments
                verdict = truth(self.evaluate(left, bindings))
                settled = verdict is (form.name == "or")
                return verdict if settled else truth(self.evaluate(right, bindings))
            arguments = [self.evaluate(each, bindings) for each in form.arguments]
            return CALLABLE[form.name].call(*arguments)
        except ArgumentError as fault:
            raise self._failure("-" if form.name == "negate" else form.name, fault, form) from None

    def assemble(
        self,
        form: Form,
        bindings: Mapping[str, Mu],
        part: Callable[[Form, Mapping[str, Mu]], Mu],
        spliced: Callable[[Form, Mapping[str, Mu]], Mu],
    ) -> Mu:
        """A list or an object, of what `part` gives for its values and `spliced` for its `...`."""
        made: Mu = [] if isinstance(form, ListForm) else {}
        for entry in form.parts():
            if isinstance(entry, Member):
                key = self.evaluate(entry.key, bindings)
                if type(key) is not str:
                    raise self._failure("a key", wrong("a string", key), entry.key)
                made[key] = part(entry.value, bindings)
            elif isinstance(entry, Rest):
                self._splice(made, spliced(entry.inner, bindings), entry)
            else:
                made.append(part(entry, bindings))
        return made

    def _splice(self, made: Mu, more: Mu, entry: Rest) -> None:
        try:
            if not isinstance(more, type(made)):
                raise wrong("a list" if type(made) is list else "an object", more)
            within_limit(len(made) + len(more))
        except ArgumentError as fault:
            raise self._failure("...", fault, entry) from None
        (made.extend if type(made) is list else made.update)(more)

    def _failure(self, what: str, fault: ArgumentError, form: Form) -> FunctionError:
        subject = what if what == "a key" else f"`{what}`"
        typed = str(fault).startswith("needs")
        return FunctionError(
            Diagnostic(
                f"in {self._name}, {subject}{' ' if typed else ': '}{fault}",
                form.span,
                help="a `when` can keep the rule from values that it is not meant for" * typed,
            )
        )


def fits_object(form: ObjectForm, value: Mu) -> bool:
    if not isinstance(value, dict):
        return False
    spare = len(value) - len(form.members)
    return (spare >= 0 if form.rest else not spare) and form.named.keys() <= value.keys()


def fits_list(form: ListForm, value: Mu) -> bool:
    if type(value) is not list:
        return False
    return len(value) >= len(form.items) - 1 if form.rest else len(value) == len(form.items)


def list_pairs(form: ListForm, value: list[Mu]) -> list[tuple[Form, Mu]]:
    """Each item's pattern, with what it must match in a list that fits."""
    if form.rest is None:
        return list(zip(form.items, value, strict=True))
    start = form.items.index(form.rest)
    end = len(value) - (len(form.items) - start - 1)
    run = None if isinstance(form.rest.inner, Wildcard) else value[start:end]
    forms = [*form.items[:start], form.rest.inner, *form.items[start + 1 :]]
    return list(zip(forms, [*value[:start], run, *value[end:]], strict=True))


def _object_goals(form: ObjectForm, value: Mu, goals: _Goals) -> _Goals:
    if form.rest and not isinstance(form.rest.inner, Wildcard):
        goals = form.rest, value, form, goals  # last, when the keys have been chosen
    for member in reversed(form.members):
        if isinstance(member.key, Literal):
            goals = member.value, value[member.key.value], None, goals
        else:
            goals = member, value, form, goals
    return goals
