"""Checks one definition's body, under one choice of readings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Span
from pentaglot.seq.builtins.declaration import Builtin, Special
from pentaglot.seq.limits import MAX_STACK_DEPTH
from pentaglot.seq.syntax import tree
from pentaglot.seq.types import messages
from pentaglot.seq.types.consumers import NO_CONSUMER, Consumer, consumer_of
from pentaglot.seq.types.model import (
    ANYTHING,
    BOOL,
    FLOAT,
    INT,
    STRING,
    SYMBOL,
    Effect,
    Row,
    Stack,
    Type,
    Variable,
    flatten,
    stack_of,
)
from pentaglot.seq.types.scope import Scope
from pentaglot.seq.types.unify import Mismatch, Unifier, as_value, copy_effect

_LITERAL_TYPES = {int: INT, float: FLOAT, bool: BOOL, bytes: STRING, tree.Symbol: SYMBOL}
_CONDITION = Effect(_ROW := Row(), (BOOL,), _ROW, ())
_STEPS_BETWEEN_AUDITS = 1024
_STEPS_PER_CHARACTER = 16  # quotations with operators are checked twice, which nesting compounds


class Reading(NamedTuple):
    guided: frozenset[Builtin]  # the builtins read as the guide has them
    lenient: bool  # admit what 7.7.3 admits without proof
    extended: bool  # use Pentaglot's own rules for operators and `os.exit`


class QuotationFacts(NamedTuple):
    captures: int
    reach: int | None  # how many values it touches besides its captures, if that is known
    outputs: int  # and how many it leaves in their place


@dataclass
class Facts:
    """What checking found out that the syntax does not say."""

    meanings: dict[tree.Word, Builtin] = field(default_factory=dict)  # where the name is not enough
    quotations: dict[tree.Quotation, QuotationFacts] = field(default_factory=dict)
    stacks: dict[tree.Term, Stack] = field(default_factory=dict)  # after each term, for editors
    arities: dict[tree.Word, tuple[int, int]] = field(default_factory=dict)  # of what `call` runs
    looks_below: bool = False  # the word may use more of the stack than it declares
    warnings: dict[tree.Term, Diagnostic] = field(default_factory=dict)
    is_extended: bool = False
    additions: dict[Span, str] = field(default_factory=dict)  # what needed Pentaglot's own rules


@dataclass
class Frame:
    """The word or quotation being checked."""

    expected_output: Effect | None = None  # a quotation type that the word declares it returns
    aux: tuple[tuple[Type, Span], ...] = ()
    yields: tuple[Type, tree.Word] | None = None
    has_exited: bool = False  # this path has ended the program
    guesses_allowed: bool = False
    guessed: bool = False  # it has an operator whose operands' types were not known
    bounded: bool = True  # its inferred effect covers all that it touches


class Branch(NamedTuple):
    title: str
    span: Span
    stack: Stack
    body: tree.Body


Rule = Callable[["BodyChecker", tree.Word, Builtin, Stack, tree.Term | None], Stack]


class BodyChecker:
    def __init__(
        self,
        scope: Scope,
        rules: Mapping[str, Rule],
        definition: tree.Definition,
        reading: Reading,
    ) -> None:
        self._rules = rules  # by the handler that a Special builtin names
        self.scope = scope
        self.definition = definition
        self.readings, self.lenient, self.extended = reading
        self.unifier = Unifier(self.lenient)
        self.facts = Facts(is_extended=self.extended)
        self.frame = Frame()
        self.steps = 0
        self._locals: dict[tree.Local, Type] = {}

    @property
    def progress(self) -> tuple[int, bool]:
        """Of the attempts that fail, the one that got furthest is reported."""
        return len(self.facts.stacks), self.extended

    def whole(self, body: tree.Body, stack: Stack) -> Stack:
        """Checks the body of the current frame."""
        stack = self.terms(body, stack)
        if self.frame.aux and not self.frame.has_exited:
            raise error(
                "the aux stack is not empty at the end of the word or quotation",
                self.frame.aux[-1][1],
                label="this value is never taken back",
                help="every `>aux` needs an `aux>` in the same word or quotation",
            )
        return stack

    def terms(self, body: tree.Body, stack: Stack) -> Stack:
        stacks = self.facts.stacks
        for index, term in enumerate(body):
            self.steps += 1
            if self.steps % _STEPS_BETWEEN_AUDITS == 0:
                self._audit(stack, term.span)
            if isinstance(term, tree.Word):
                stack = self._word(term, stack, body[index - 1] if index else None)
                stack = self._after(term, stack)
            elif isinstance(term, tree.Literal):
                stack = (stack, _LITERAL_TYPES[type(term.value)])
                if doubt := messages.wrapped_literal(term):
                    self.facts.warnings[term] = doubt
            elif isinstance(term, tree.Name):
                stack = (stack, self._locals[term.local])
            elif isinstance(term, tree.Bind):
                stack = self._bind(term, stack)
            elif isinstance(term, tree.If):
                stack = self._if(term, stack)
            elif isinstance(term, tree.Quotation):
                following = body[index + 1 : index + 3]
                consumer = consumer_of(following, self.scope, self.frame.expected_output)
                stack = self._quotation(term, stack, consumer)
            else:
                stack = self._match(term, stack)
            stacks[term] = stack
        return stack

    def _bind(self, term: tree.Bind, stack: Stack) -> Stack:
        taking = replace(_CONDITION, inputs=tuple(Variable() for _ in term.locals))
        rest = self.apply(":>", term.span, taking, stack)
        for local in reversed(term.locals):
            stack, self._locals[local] = self.unifier.pop(stack)
        return rest

    def _audit(self, stack: Stack, span: Span) -> None:
        if len(flatten(stack)[1]) > MAX_STACK_DEPTH:
            raise error(
                f"the stack grows past the limit of {MAX_STACK_DEPTH} values in one word",
                span,
                help="gather the values in a list",
            )
        extent = self.definition.extent
        if self.steps > _STEPS_PER_CHARACTER * (extent.end - extent.start):
            raise error(
                "too many nested quotations use operators on values of unknown type",
                span,
                help="write `i.+` or `f.+` for `+`, and so on",
            )

    def apply(self, name: str, span: Span, effect: Effect, stack: Stack) -> Stack:
        mark = len(self.unifier.trail)
        try:
            return self.unifier.apply(effect, stack)
        except Mismatch as fault:
            self.unifier.undo(mark)
            is_added = self.scope.program.words.get(name) in self.scope.program.added
            if self.lenient and not effect.plain and effect.reach is not None and not is_added:
                return self.apply(name, span, _untied(effect), stack)
            raise PentaglotError(messages.bad_inputs(name, span, effect, stack, fault)) from None

    def use(self, word: tree.Word, builtin: Builtin, stack: Stack) -> Stack:
        """Reads `word` as `builtin`."""
        if builtin in self.readings and builtin.guide is not None:
            builtin = builtin.guide
        self.facts.meanings[word] = builtin
        return self.apply(word.name, word.span, self.scope.effect(builtin), stack)

    def _word(self, word: tree.Word, stack: Stack, previous: tree.Term | None) -> Stack:
        meaning = self.scope.program.meaning(word)
        if meaning is None:
            raise PentaglotError(messages.undefined_word(word, self.scope.program, False))
        if isinstance(meaning, Builtin):
            if meaning.guide is not None and meaning in self.readings:
                meaning = self.facts.meanings[word] = meaning.guide
            if isinstance(meaning.how, Special) and meaning.how.handler in self._rules:
                return self._rules[meaning.how.handler](self, word, meaning, stack, previous)
        effect = self.scope.effect(meaning)
        if effect.yields is not None and self.frame.yields is None:
            self.frame.yields = effect.yields, word
        if isinstance(previous, tree.Quotation):
            with messages.noting_captures(self.facts.quotations[previous].captures):
                return self.apply(word.name, word.span, effect, stack)
        return self.apply(word.name, word.span, effect, stack)

    def _after(self, word: tree.Word, stack: Stack) -> Stack:
        """What follows the end of the program fits any stack."""
        if self.extended and self.scope.program.meaning(word) in self.scope.exits:
            self.frame.has_exited = True
            return Row()
        return stack

    def _if(self, term: tree.If, stack: Stack) -> Stack:
        stack = self.apply("if", term.span, _CONDITION, stack)
        branches = [
            Branch("The true branch", term.span, stack, term.when_true),
            Branch("the false branch", term.span, stack, term.when_false),
        ]
        return self._branches("if", branches)

    def _match(self, term: tree.Match, stack: Stack) -> Stack:
        named = [arm for arm in term.arms if arm.variant != tree.OTHERWISE]
        variants = [self._variant(arm) for arm in named]
        union = variants[0][0]
        covered = {arm.variant for arm in term.arms}
        missing = [each.name for each in union.variants if each.name not in covered]
        if missing and tree.OTHERWISE not in covered:
            raise error(
                f"Non-exhaustive match on '{union.name}'. Missing variants: {', '.join(missing)}",
                term.span,
                help=f"add an arm such as `{missing[0]} -> ...`",
            )
        subject = ANYTHING if self.lenient else self.scope.types[union.name]
        stack = self.apply("match", term.span, replace(_CONDITION, inputs=(subject,)), stack)
        branches = []
        for arm, (_, variant) in zip(named, variants, strict=True):
            fields = (self.scope.field_type(variant.fields[i]) for i in bound_fields(arm, variant))
            branches.append(Branch(arm.variant, arm.span, stack_of(stack, fields), arm.body))
        branches += (Branch("_", arm.span, stack, arm.body) for arm in term.arms[len(named) :])
        return self._branches("match", branches)

    def _variant(self, arm: tree.Arm) -> tuple[tree.Union, tree.Variant]:
        variants = self.scope.program.variants
        if arm.variant not in variants:
            hint = did_you_mean(arm.variant, variants)
            raise error(f"unknown variant `{arm.variant}`", arm.span, help=hint)
        return variants[arm.variant]

    def _branches(self, kind: str, branches: Sequence[Branch]) -> Stack:
        aux, had_exited = self.frame.aux, self.frame.has_exited
        ends, bindings = [], []
        for branch in branches:
            self.frame.aux, self.frame.has_exited = aux, False
            mark = len(self.unifier.trail)
            end = branch._replace(stack=self.terms(branch.body, branch.stack))
            if not self.frame.has_exited:
                ends.append((end, self.frame.aux))
            if branch is not branches[-1]:
                bindings += self.unifier.set_aside(mark)
        self.unifier.restore(bindings)
        self.frame.has_exited = had_exited or not ends
        if not ends:
            return Row()
        if self.lenient and kind == "if":
            ends = [end for end in ends if not self._recurses(end[0].body)] or ends
        first, self.frame.aux = ends[0]
        for other, other_aux in ends[1:]:
            self.merge(other.span, kind, (first.title, first.stack), (other.title, other.stack))
            if other_aux is not self.frame.aux:
                floor = Row("aux", rigid=True)
                one, two = (stack_of(floor, (t for t, _ in a)) for a in (self.frame.aux, other_aux))
                self.merge(other.span, kind, (first.title, one), (other.title, two))
        return first.stack

    def merge(self, span: Span, kind: str, one: tuple[str, Stack], two: tuple[str, Stack]) -> None:
        """Requires two branches, each given by its title, to leave the same stack."""
        mark = len(self.unifier.trail)
        try:
            self.unifier.stacks(one[1], two[1])
        except Mismatch:
            self.unifier.undo(mark)
            raise PentaglotError(messages.unequal_branches(span, kind, one, two)) from None

    def _recurses(self, body: tree.Body) -> bool:
        return (
            bool(body)
            and isinstance(last := body[-1], tree.Word)
            and self.scope.mutually_recursive(self.definition, last.name)
        )

    def _quotation(self, term: tree.Quotation, stack: Stack, consumer: Consumer) -> Stack:
        wanted = consumer.capturing
        effect, frame = self._infer(term, (), wanted is not None or self.extended)
        captures = max(len(effect.inputs) - len(wanted.inputs), 0) if wanted else 0
        if frame.guessed:
            types = flatten(stack)[1]
            below, known = (types[:-captures], types[-captures:]) if captures else (types, [])
            given = (consumer if self.extended else NO_CONSUMER).inputs(below)
            if wanted is not None and not given:
                given = [as_value(each) for each in copy_effect(wanted, False).inputs]
            if wanted is None:
                self.facts.additions[term.span] = "types for the operators in this quotation"
            count = len(wanted.inputs if wanted else effect.inputs)
            given = given[max(len(given) - count, 0) :]
            effect, frame = self._infer(term, [*given, *known], guesses_allowed=False)
        reach = effect.reach if frame.bounded else None
        self.facts.quotations[term] = QuotationFacts(
            captures, reach and reach - captures, len(effect.outputs)
        )
        if consumer.most_inputs is not None and len(effect.inputs) > consumer.most_inputs:
            raise PentaglotError(messages.reaches_below(term, consumer.name, consumer.most_inputs))
        if wanted is None or not captures:
            return (stack, effect)
        taking = replace(_CONDITION, inputs=effect.inputs[-captures:])
        with messages.noting_captures(captures):
            stack = self.apply("quotation", term.span, taking, stack)
        closure = replace(effect, inputs=effect.inputs[:-captures])
        if not self._fits(copy_effect(wanted, True), closure):
            doubt = messages.bad_closure(term, consumer.name, captures, wanted, closure)
            self.facts.warnings[term] = doubt
        return (stack, copy_effect(replace(wanted, yields=effect.yields), True))

    def _fits(self, expected: Type, actual: Type) -> bool:
        mark = len(self.unifier.trail)
        try:
            self.unifier.types(expected, actual)
        except Mismatch:
            return False
        finally:
            self.unifier.undo(mark)
        return True

    def _infer(
        self, term: tree.Quotation, given: Sequence[Type], guesses_allowed: bool
    ) -> tuple[Effect, Frame]:
        outer = self.frame
        frame = self.frame = Frame(guesses_allowed=guesses_allowed)
        effect = self.effect_of(stack_of(Row(), given), lambda start: self.whole(term.body, start))
        self.frame = outer
        return effect, frame

    def effect_of(self, start: Stack, run: Callable[[Stack], Stack]) -> Effect:
        (row_out, outputs), (row_in, inputs) = flatten(run(start)), flatten(start)
        yields = self.frame.yields and self.frame.yields[0]
        return copy_effect(Effect(row_in, tuple(inputs), row_out, tuple(outputs), yields), True)


def _untied(effect: Effect) -> Effect:
    """As in 7.7.3: a quotation must fit its own type, but not the values that it will meet."""
    outputs = (
        ANYTHING if isinstance(each, Variable) else as_value(each) for each in effect.outputs
    )
    return replace(effect, inputs=tuple(map(as_value, effect.inputs)), outputs=tuple(outputs))


def bound_fields(arm: tree.Arm, variant: tree.Variant) -> list[int]:
    """The positions of the fields that an arm pushes, in the order that it pushes them."""
    names = [each.name for each in variant.fields]
    if arm.bindings is None:
        return list(range(len(names)))
    for binding in arm.bindings:
        if binding.name not in names:
            raise error(
                f"`{variant.name}` has no field `{binding.name}`",
                binding.span,
                help=did_you_mean(binding.name, names)
                or f"its fields are: {', '.join(names) or 'none'}",
            )
    return [names.index(binding.name) for binding in arm.bindings]
