"""Checks a whole program: every definition, under the first reading that fits it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from pentaglot.core import graphs
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error, has_errors
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS, recursion_room
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.limits import RECURSION_FRAMES
from pentaglot.seq.loading.program import Program
from pentaglot.seq.syntax import tree
from pentaglot.seq.types import messages
from pentaglot.seq.types.body import BodyChecker, Facts, Reading
from pentaglot.seq.types.model import (
    INT,
    Effect,
    Row,
    Stack,
    flatten,
    resolve_stack,
    show_effect,
    show_type,
    stack_of,
)
from pentaglot.seq.types.rules import RULES
from pentaglot.seq.types.scope import Scope
from pentaglot.seq.types.signatures import (
    IMPLICIT_ROW,
    read_signature,
    unknown_type,
)
from pentaglot.seq.types.unify import Mismatch, as_value, copy_effect

_OPERATOR_WORDS = {"/": "i./", "%": "i.%"}


@dataclass
class CheckedProgram:
    scope: Scope
    facts: dict[tree.Definition, Facts]  # for a faulty definition, as far as checking got
    diagnostics: list[Diagnostic]


def check(program: Program, needs_main: bool = False) -> CheckedProgram:
    checked = CheckedProgram(Scope(program), {}, list(program.diagnostics))
    report = checked.diagnostics.append
    for union in program.unions.values():
        for field in (field for variant in union.variants for field in variant.fields):
            if isinstance(field.type, tree.Signature):
                read_signature(field.type, checked.scope.types, report)
            elif field.type.name not in checked.scope.types:
                advice = "a field is an Int, Float, Bool, String, List, Map, union or quotation"
                report(unknown_type(field.type, checked.scope.types, advice))
    declared = [each for each in program.definitions() if each.signature is not None]
    for definition in declared:
        assert definition.signature is not None
        effect = read_signature(definition.signature, checked.scope.types, report)
        checked.scope.effects[definition] = effect
    with recursion_room(RECURSION_FRAMES):
        for definition in (*_inferable(checked), *declared):
            _check_definition(checked, definition)
    _check_main(checked, needs_main)
    order = {file.source: index for index, file in enumerate(program.files)}
    checked.diagnostics.sort(
        key=lambda each: (order.get(each.span.source, 0), each.span.start) if each.span else (0, 0)
    )
    return checked


def _inferable(checked: CheckedProgram) -> Iterator[tree.Definition]:
    """The definitions without an effect, each after those that it uses."""
    scope = checked.scope
    uses = {
        definition: [each for each in scope.program.callees(definition) if each.signature is None]
        for definition in scope.program.definitions()
        if definition.signature is None
    }
    for group in graphs.components(uses, uses.__getitem__):
        if len(group) == 1 and group[0] not in uses[group[0]]:
            yield group[0]
            continue
        checked.diagnostics += (
            Diagnostic(
                f"`{each.name}` is recursive, so it needs a stack effect",
                each.span,
                help=f"declare one, as in `: {each.name} ( Int -- Int ) ... ;`",
            )
            for each in group
        )


def _check_definition(checked: CheckedProgram, definition: tree.Definition) -> None:
    if definition.body is None:
        return
    strict_failures: dict[Reading, Diagnostic] = {}
    furthest: tuple[BodyChecker, Diagnostic] | None = None
    for reading in _attempts(checked.scope.program, definition):
        checker = BodyChecker(checked.scope, RULES, definition, reading)
        strict = reading._replace(lenient=False)
        try:
            _attempt(checker, definition.body)
        except PentaglotError as fault:
            strict_failures.setdefault(strict, fault.diagnostics[0])
            if furthest is None or checker.progress > furthest[0].progress:
                furthest = checker, fault.diagnostics[0]
            continue
        checked.facts[definition] = checker.facts
        checked.diagnostics += checker.facts.warnings.values()
        if reading.lenient:
            note = "Seq 7.7.3 or the guide lets this pass, so it is checked at run time instead"
            doubt = strict_failures[strict]._replace(severity="warning", notes=(note,))
            checked.diagnostics.append(doubt)
        return
    assert furthest is not None
    checked.facts[definition] = furthest[0].facts
    checked.diagnostics += furthest[0].facts.warnings.values()
    checked.diagnostics += _undefined_words(checked, definition) or [furthest[1]]


def _attempts(program: Program, definition: tree.Definition) -> Iterator[Reading]:
    """7.7.3's reading first, then ever more of the guide's; strictly, then not.

    Pentaglot's own rules come after all of those, so that they change no program that was valid.
    """
    is_new = any(
        isinstance(term, tree.Bind)
        or (isinstance(term, tree.Word) and program.meaning(term) in program.added)
        for term in tree.walk(definition.body)
    )
    for extended in (False, True)[is_new or definition in program.added :]:
        yield Reading(frozenset(), False, extended)
        names = (term.name for term in tree.walk(definition.body) if isinstance(term, tree.Word))
        used = (program.words.get(_OPERATOR_WORDS.get(name, name)) for name in names)
        ambiguous = list(
            dict.fromkeys(each for each in used if isinstance(each, Builtin) and each.guide)
        )
        choices = [
            frozenset(chosen)
            for count in range(len(ambiguous) + 1)
            for chosen in combinations(ambiguous, count)
        ]
        yield from (Reading(guided, False, extended) for guided in choices[1:])
        yield from (Reading(guided, True, extended) for guided in choices)


def _undefined_words(checked: CheckedProgram, definition: tree.Definition) -> list[Diagnostic]:
    program = checked.scope.program
    undefined: dict[str, tree.Word] = {}
    for term in tree.walk(definition.body):
        if isinstance(term, tree.Word) and term.name not in program.words:
            undefined.setdefault(term.name, term)
    # A suggestion costs a pass over every name, so only those that will be shown get one.
    return [
        messages.undefined_word(word, program, count < MAX_SHOWN_DIAGNOSTICS // 10)
        for count, word in enumerate(undefined.values(), len(checked.diagnostics))
    ]


def _attempt(checker: BodyChecker, body: tree.Body) -> None:
    definition, scope = checker.definition, checker.scope
    is_main = definition.name == "main"
    if definition.signature is None:
        start = Row(IMPLICIT_ROW, rigid=is_main)
        scope.effects[definition] = checker.effect_of(start, lambda s: checker.whole(body, s))
        return
    effect = copy_effect(scope.effect(definition), False)
    floor = effect.row_in
    floor.rigid = not checker.lenient or floor.name == IMPLICIT_ROW or is_main
    if effect.outputs and isinstance(returned := as_value(effect.outputs[-1]), Effect):
        checker.frame.expected_output = returned
    end = checker.whole(body, stack_of(floor, map(as_value, effect.inputs)))
    _check_yields(checker, effect)
    if is_main and checker.lenient:
        end = _without_leftovers(end, len(effect.outputs))
    expected = stack_of(effect.row_out, map(as_value, effect.outputs))
    mark = len(checker.unifier.trail)
    try:
        checker.unifier.stacks(expected, end)
    except Mismatch:
        checker.unifier.undo(mark)
        raise PentaglotError(messages.bad_outputs(definition, expected, end)) from None
    checker.facts.looks_below |= not isinstance(resolve_stack(floor), Row)


def _without_leftovers(stack: Stack, kept: int) -> Stack:
    row, types = flatten(stack)
    return stack_of(row, types[max(len(types) - kept, 0) :])


def _check_yields(checker: BodyChecker, effect: Effect) -> None:
    name, found = checker.definition.name, checker.frame.yields
    if found is not None and effect.yields is None:
        raise error(
            f"`{name}` yields, but its effect does not declare Yield",
            found[1].span,
            label="yields here",
            help=f"end its effect with `| Yield {show_type(found[0])}`",
        )
    if found is None and effect.yields is not None:
        raise error(f"`{name}` declares Yield, but never yields", checker.definition.span)


def _check_main(checked: CheckedProgram, needed: bool) -> None:
    program = checked.scope.program
    main = program.words.get("main")
    if isinstance(main, tree.Definition):
        effect = checked.scope.effects.get(main)
        if effect and (effect.inputs or effect.yields or effect.outputs not in ((), (INT,))):
            checked.diagnostics.append(
                Diagnostic(
                    f"`main` must have the effect ( -- ) or ( -- Int ), not {show_effect(effect)}",
                    main.span,
                )
            )
    elif needed and not has_errors(checked.diagnostics):
        checked.diagnostics.append(
            Diagnostic(
                "the program has no `main` word",
                program.files[0].source.span(0, 0),
                help="add `: main ( -- ) ... ;`",
            )
        )
