"""The wording of type errors."""

from collections.abc import Iterator
from contextlib import contextmanager

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, warning
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Span
from pentaglot.core.wording import plural
from pentaglot.seq.builtins import builtins
from pentaglot.seq.loading.program import Program, public_names, std_file, std_modules
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.model import (
    Effect,
    Row,
    Stack,
    flatten,
    show_effect,
    show_stack,
    show_type,
    stack_of,
)
from pentaglot.seq.types.unify import Mismatch, Underflow

_NUMBERS = {1: "one", 2: "two", 3: "three", 4: "four"}
_RENAMED = {"mod": "i.modulo"}


def undefined_word(word: tree.Word, program: Program, suggest: bool) -> Diagnostic:
    hint = _word_hint(word.name, program) if suggest else ""
    return Diagnostic(f"undefined word `{word.name[:80]}`", word.span, "not defined", hint)


def _word_hint(name: str, program: Program) -> str:
    if hint := pasted_character(name):
        return hint
    if (renamed := _RENAMED.get(name, f"net.{name}")) in builtins():
        return f"it is now called `{renamed}`"
    for module in std_modules():
        if any(definition.name == name for definition in std_file(module).definitions):
            return f"add `include std:{module}`"
    return did_you_mean(name, public_names(program.words))


def bad_inputs(name: str, span: Span, effect: Effect, stack: Stack, fault: Mismatch) -> Diagnostic:
    expected = show_stack(stack_of(Row("a"), effect.inputs))
    problem = "underflow" if isinstance(fault, Underflow) else "type mismatch"
    return Diagnostic(
        f"{name}: stack {problem}. Expected {expected}, got {show_stack(stack)}",
        span,
        _needs(effect, fault),
        _input_hint(name, stack, fault),
    )


@contextmanager
def noting_captures(count: int) -> Iterator[None]:
    """A capture has no syntax, so an error that one may have caused should mention it."""
    try:
        yield
    except PentaglotError as fault:
        if not count:
            raise
        note = f"the quotation uses more than it is given, so it captures {_values(count)} under it"
        raise PentaglotError(fault.diagnostics[0]._replace(notes=(note,))) from None


def _needs(effect: Effect, fault: Mismatch) -> str:
    names = [show_type(each) for each in effect.inputs]
    if isinstance(fault.actual, Effect) and isinstance(fault.expected, Effect):
        return f"cannot use a quotation with the effect {show_effect(fault.actual)}"
    if any(isinstance(each, Effect) for each in effect.inputs):
        if isinstance(fault, Underflow):
            return "needs more values than there are"
        if fault.expected is not None and fault.actual is not None:
            return f"needs {show_type(fault.expected)} where there is {show_type(fault.actual)}"
    if isinstance(fault, Underflow):
        return f"needs {_values(len(names))}"
    if len(names) > 1 and len(set(names)) == 1:
        return f"needs {_NUMBERS.get(len(names), len(names))} {names[0]}s"
    return f"needs {' '.join(names)}"


def _values(count: int) -> str:
    return f"{_NUMBERS.get(count, count)} {plural(count, 'value')}"


def _input_hint(name: str, stack: Stack, fault: Mismatch) -> str:
    if name == "if" and isinstance(fault.expected, Effect) and not isinstance(fault.actual, Effect):
        return "write `if ... then`, or put two quotations before `if`"
    if fault.expected is None or fault.actual is None:
        return ""
    expected, actual = show_type(fault.expected), show_type(fault.actual)
    twin = {"Float": "f", "Int": "i"}.get(actual, "") + name[1:]
    operands = {show_type(each) for each in flatten(stack)[1][-2:]}
    if name[1:2] == "." and twin in builtins() and operands == {actual}:
        return f"{twin} does this for {actual}s"
    if name == "if" and expected == "Bool":
        return "a condition must be a Bool, such as the result of `0 i.<>`"
    if actual == "Bool":
        return "a word that can fail leaves a Bool on top: test it with `if`, or `drop` it"
    if (conversion := f"{actual}->{expected}".lower()) in builtins():
        return f"{conversion} converts"
    return ""


def bad_outputs(definition: tree.Definition, expected: Stack, actual: Stack) -> Diagnostic:
    (wanted_row, wanted), (left_row, left) = flatten(expected), flatten(actual)
    surplus = len(left) - len(wanted) if wanted_row is left_row else 0
    label = "leaves other types than it declares"
    if surplus:
        label = f"leaves {_values(abs(surplus))} too {'many' if surplus > 0 else 'few'}"
    return Diagnostic(
        f"{definition.name}: stack type mismatch at the end of the word. "
        f"Expected {show_stack(expected)}, got {show_stack(actual)}",
        definition.span,
        label,
    )


def unequal_branches(
    span: Span, kind: str, first: tuple[str, Stack], second: tuple[str, Stack]
) -> Diagnostic:
    return Diagnostic(
        f"{kind}: stack type mismatch between branches. "
        f"{first[0]} leaves {show_stack(first[1])}, "
        f"but {second[0]} leaves {show_stack(second[1])}",
        span,
        "every branch must leave the same stack",
    )


def wrapped_literal(literal: tree.Literal) -> Diagnostic | None:
    """Not for hexadecimal or binary, which spell bit patterns."""
    span = literal.span
    if type(literal.value) is not int or span.end - span.start < len(str(2**62)):
        return None
    digits = span.text.lstrip("+-0") or "0"
    if not digits.isdigit() or int(digits) * (-1 if span.text[0] == "-" else 1) == literal.value:
        return None
    return warning(
        f"this number does not fit in an Int, and stands for {literal.value}",
        span,
        help="an Int runs from -4611686018427387904 to 4611686018427387903",
    )


def reaches_below(quotation: tree.Quotation, word: str, given: int) -> Diagnostic:
    return Diagnostic(
        f"{word}: the quotation uses more than the {_values(given)} that it is given",
        quotation.span,
        help="name the other values with `:> x`, and use the names inside it",
    )


def bad_closure(
    quotation: tree.Quotation, word: str, captures: int, wanted: Effect, closure: Effect
) -> Diagnostic:
    advice = "name the values with `:> x` instead, and use the names inside it"
    taken = f"{_values(captures)} under it"
    if word == "each-integer" and len(closure.outputs) > len(wanted.outputs):
        taken += ", which takes the count"
        advice = "to carry a total, use `range.each`, as in `0 0 5 [ i.+ ] range.each`"
    return warning(
        f"this quotation has the effect {show_effect(closure)}, but must have "
        f"{show_effect(wanted)}",
        quotation.span,
        help=advice,
    )._replace(notes=(f"it uses more than it is given, so it captures {taken}",))
