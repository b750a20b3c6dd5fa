"""Rule text, checked. A rule that needs nothing more becomes a plain projection."""

from collections.abc import Iterator
from itertools import count

from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.hints import did_you_mean
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.source import Source
from pentaglot.core.wording import counted
from pentaglot.mu.limits import MAX_KEY_VARIABLES
from pentaglot.mu.rules.rule import Rule, Term, rule_name, term_of, what_is_bound
from pentaglot.mu.syntax.parser import BINDING_POWER, parse_rule
from pentaglot.mu.syntax.tokens import rule_tokens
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
)
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import preview


def read_rules(source: Source) -> list[Rule]:
    """Raises PentaglotError with every fault."""
    rules = []
    faults: list[Diagnostic] = []
    for number, tokens in enumerate(rule_tokens(source.text), 1):
        try:
            clause = parse_rule(source, tokens)
        except PentaglotError as fault:
            faults += fault.diagnostics
        else:
            faults += _faults(clause, rule_name(number, clause.label))
            if not faults:
                rules.append(rule_of(clause, number))
        if len(faults) > MAX_SHOWN_DIAGNOSTICS:
            break
    if faults:
        raise PentaglotError(*faults)
    return rules


def rule_of(clause: Clause, number: int) -> Rule:
    taken = {each.name for each in clause.pattern.variables()}
    fresh = (name for at in count(1) if (name := f"_{at}") not in taken)
    pattern = term_of(_sketch(clause.pattern, fresh))
    if beyond_projections(clause) is None:
        return Rule(number, clause.label, pattern, term_of(_sketch(clause.body, fresh)), clause)
    from pentaglot.mu.rules.extended import Extension

    uses = tuple(each.name for each in clause.body.variables())
    body = Term(None, uses, sum(1 for _ in clause.body.walk()))
    extension = Extension(clause, rule_name(number, clause.label))
    return Rule(number, clause.label, pattern, body, clause, extension)


def beyond_projections(clause: Clause) -> tuple[Form, str] | None:
    """The first form that a projection cannot say, and what to call it."""
    for form in clause.walk():
        if form is clause.guard:
            return form, "a `when` guard"
        if isinstance(form, Rest):
            return form, "`...`"
        if isinstance(form, Member) and not isinstance(form.key, Literal):
            return form.key, "a variable key"
        if isinstance(form, Call):
            kind = "operator" if form.name in (*BINDING_POWER, "not", "negate") else "function"
            return form, f"the {kind} `{'-' if form.name == 'negate' else form.name}`"
        if _looks_like_a_variable(form):
            return form, '{"var": "..."} as plain data'
    return None


def _looks_like_a_variable(form: Form) -> bool:
    if not isinstance(form, ObjectForm) or list(form.named) != ["var"]:
        return False
    name = form.named["var"]
    return isinstance(name, Literal) and type(name.value) is str


def _sketch(form: Form, fresh: Iterator[str]) -> Mu:
    """The form as a projection's term, with a new variable for each part that cannot be one."""
    if isinstance(form, Literal):
        return form.value
    if isinstance(form, Variable):
        return {"var": form.name}
    if isinstance(form, ListForm) and not form.rest:
        return [_sketch(item, fresh) for item in form.items]
    if isinstance(form, ObjectForm) and not _looks_like_a_variable(form):  # noqa: SIM102
        if all(isinstance(each, Member) and isinstance(each.key, Literal) for each in form.entries):
            return {key: _sketch(part, fresh) for key, part in form.named.items()}
    return {"var": next(fresh)}


def _faults(clause: Clause, name: str) -> Iterator[Diagnostic]:
    yield from _pattern_faults(clause.pattern)
    bound = {each.name for each in clause.pattern.variables()}
    for part, where in ((clause.guard, "guard"), (clause.body, "body")):
        for form in part.walk() if part else ():
            if isinstance(form, Variable) and form.name not in bound:
                yield Diagnostic(
                    f"unbound variable `{form.name}` in the {where} of {name}",
                    form.span,
                    "the pattern does not bind this",
                    what_is_bound(form.name, bound),
                )
            elif isinstance(form, Call) and (fault := _call_fault(form)):
                yield fault
            elif isinstance(form, Member) and isinstance(form.key, Literal):  # noqa: SIM102
                if type(form.key.value) is not str:
                    yield Diagnostic("a key must be a string", form.key.span)


def _call_fault(call: Call) -> Diagnostic | None:
    written = call.span.text if call.span else ""
    if call.name in (*BINDING_POWER, "not") or (call.name == "negate" and written[0] == "-"):
        return None
    from pentaglot.mu.rules.functions import FUNCTIONS, signature

    if call.name not in FUNCTIONS:
        help = did_you_mean(call.name, FUNCTIONS) or f"there are {', '.join(FUNCTIONS)}"
        return Diagnostic(f"there is no function `{call.name}`", call.span, help=help)
    wanted = len(FUNCTIONS[call.name].parameters)
    if len(call.arguments) == wanted:
        return None
    message = f"`{call.name}` takes {counted(wanted, 'argument')}, not {len(call.arguments)}"
    return Diagnostic(message, call.span, help=f"it is called as {signature(call.name)}")


def _pattern_faults(pattern: Form) -> Iterator[Diagnostic]:
    choices = count(1)
    for form in pattern.walk():
        rests = [each for each in form.parts() if isinstance(each, Rest)]
        if len(rests) > 1:
            what = "a list" if isinstance(form, ListForm) else "an object"
            yield Diagnostic(f"in a pattern, {what} may have only one `...`", rests[1].span)
        seen = set()
        for key in (each.key for each in form.members) if isinstance(form, ObjectForm) else ():
            if not isinstance(key, Literal):
                if next(choices) == MAX_KEY_VARIABLES + 1:
                    message = f"more variable keys than the limit of {MAX_KEY_VARIABLES}"
                    yield Diagnostic(f"the pattern has {message}", key.span)
            elif key.value in seen:
                message = f"the key {preview(key.value)} is repeated"
                yield Diagnostic(message, key.span, help="an object has each key once")
            else:
                seen.add(key.value)
