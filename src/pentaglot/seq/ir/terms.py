"""Lowers terms into one function, inlining quotations and the words that take them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NoReturn

from pentaglot.core.source import Source, Span
from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins import declaration as how
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.accessors import read_field, replace_field
from pentaglot.seq.ir.builder import Builder, Item, Known, State, Unreachable, constant
from pentaglot.seq.ir.nodes import Block, Function
from pentaglot.seq.ir.program import Arity, Body, ProgramFacts
from pentaglot.seq.ir.values import Kind, Value
from pentaglot.seq.ir.versions import Version, fill, leaves, nests_within, shape_of
from pentaglot.seq.loading.program import WRITTEN_BUILTINS
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse_body
from pentaglot.seq.types.body import bound_fields
from pentaglot.seq.types.model import Effect
from pentaglot.seq.types.signatures import builtin_effect

# A function may grow this much, and then draw on the program's reserve. When that is gone too,
# calls take the stacked form.
_SPARE_TERMS, _GROWTH = 200, 10
_MAX_INLINE_DEPTH, _MAX_LOOP_DEPTH = 200, 6
_MAX_CAPTURE_NESTING = 3
_STACKED_ARGUMENTS = 3  # a quotation may tail-call that form, so all must fit in registers

Handler = Callable[["TermLowering", Builtin, bool], None]


@cache
def _expansion(words: str) -> tree.Body:
    return parse_body(Source(words))


@cache
def _permutation(builtin: Builtin) -> tuple[int, list[int]]:
    effect = builtin_effect(builtin)
    return len(effect.inputs), [effect.inputs.index(each) for each in effect.outputs]


class TermLowering(Builder):
    """`tail` says that nothing but the function's return follows the code being lowered."""

    def __init__(
        self, program: ProgramFacts, handlers: Mapping[str, Handler], function: Function, size: int
    ) -> None:
        super().__init__(function, program.code_of)
        self.program = program
        self._handlers = handlers
        self._version: Version | None = None
        self._body: Body | None = None
        self._term: tree.Term | None = None
        self._header = Block()  # where a call to itself in tail position jumps
        self._returns_stack = function.is_quotation
        self._fuel = _SPARE_TERMS + _GROWTH * size
        self._depth = 0
        self._inlined_at: Span | None = None
        self._named: dict[tree.Local, Item] = {}

    def main(self, definition: tree.Definition) -> None:
        with suppress(Unreachable):
            self.site = nodes.unshown_site(definition.name)
            self._call_word(definition, tail=False)
            self.site = definition.span
            has_status = self.program.scope.effect(definition).outputs
            self.push(self.checked(self.pop(), Kind.INT) if has_status else constant(0))
            self._finish()

    def line(self, definition: tree.Definition) -> None:
        self.state.base = self.function.params[1]
        self._whole(definition.body or ())

    def quotation(self, quotation: tree.Quotation) -> None:
        self.state.base = self.function.params[1]
        self._push_captures()
        self._take_names(quotation)
        self._whole(quotation.body)

    def strand(self, quotation: tree.Quotation) -> None:
        """What the quotation leaves is dropped."""
        self._push_captures()
        self._take_names(quotation)
        with suppress(Unreachable):
            self.terms(quotation.body, tail=False)
            self.leave(nodes.Return(self.function.params[1:], [], self.site, []))

    def _push_captures(self) -> None:
        function, count = self.function, len(self.function.captures)
        self.push(*self.fields(function.params[0], function, count, range(count)))

    def _take_names(self, quotation: tree.Quotation) -> None:
        self._named = dict(zip(quotation.free, self.pop_many(len(quotation.free)), strict=True))

    def direct(self, quotation: tree.Quotation) -> None:
        self._body = quotation
        self.push(*self.function.params)
        self._take_names(quotation)
        self._whole(quotation.body)

    def word(self, version: Version) -> None:
        self._version, self._body = version, version.definition
        self._returns_stack = version.outputs is None
        self.state = State(fill(version.inputs), base=Value() if self._returns_stack else None)
        base = [self.state.base] if self.state.base else []
        self._header.params = [*base, *leaves(self.state.stack)]
        self.jump(self._header, self.function.params)
        self.start(self._header)
        self._whole(version.definition.body or ())

    def _whole(self, body: tree.Body) -> None:
        with suppress(Unreachable):
            self.terms(body, tail=True)
            self._finish()

    def _finish(self) -> NoReturn:
        if self._returns_stack:
            returned = [self.spill()]
        else:
            self.site = self.function.site
            returned = self.values(self.pop_many(len(self.function.results)))
        self.leave(nodes.Return(returned, [], self.site, []))

    def arm(self, action: Callable[[bool], object], tail: bool) -> Callable[[], None]:
        """A branch for `choose` or `fork`. In tail position, each branch returns by itself."""

        def lower() -> None:
            action(tail)
            if tail:
                self._finish()

        return lower

    def terms(self, body: tree.Body, tail: bool) -> None:
        if self._fuel > 0:
            self._fuel -= len(body)
        else:
            self.program.reserve -= len(body)
        for term in body:
            # A fault in an inlined standard word is shown where the program called it.
            self.site = (tree.in_std(term.span.source) and self._inlined_at) or term.span
            last = tail and term is body[-1]
            match term:
                case tree.Word():
                    self._term = term
                    self._word(term, last)
                case tree.Name():
                    self.push(self._named[term.local])
                case tree.Bind():
                    self._bind(term)
                case tree.Literal():
                    self.push(constant(term.value))
                case tree.If():
                    yes = self.arm(partial(self.terms, term.when_true), last)
                    no = self.arm(partial(self.terms, term.when_false), last)
                    self.choose(self.pop(), yes, no)
                case tree.Quotation():
                    captures = self.pop_many(self.program.quotations[term].captures)
                    self.push(Known(term, (*captures, *map(self._named.__getitem__, term.free))))
                case tree.Match():
                    self._match(term, last)

    def _word(self, word: tree.Word, tail: bool) -> None:
        scope = self.program.scope
        meaning = self.program.meanings.get(word) or scope.program.meaning(word)
        exits = meaning in scope.exits
        if isinstance(meaning, Builtin):
            self._builtin(meaning, tail and not exits)
        else:
            assert meaning is not None
            self._call_word(meaning, tail and not exits)
        if exits:
            self.fault("the program should have ended")

    def _bind(self, term: tree.Bind) -> None:
        for local, item in zip(term.locals, self.pop_many(len(term.locals)), strict=True):
            self._named[local] = item
            if self.program.guesses.labels and isinstance(item, Value) and self.site == term.span:
                self.emit(nodes.Label([item], [], local.span, local.name))

    @property
    def arity(self) -> Arity | None:
        """What the checker found that the current word's quotation takes and leaves."""
        return self.program.arities.get(self._term)

    def _match(self, term: tree.Match, tail: bool) -> None:
        subject = self.value(self.pop())
        variants = self.program.scope.program.variants
        arms: dict[str, tree.Arm] = {}
        for arm in term.arms:
            arms.setdefault(arm.variant, arm)

        def lower_arm(arm: tree.Arm, tail: bool) -> None:
            if arm.variant == tree.OTHERWISE:
                self.checked(subject, Kind.VARIANT)
                return self.terms(arm.body, tail)
            variant = variants[arm.variant][1]
            wanted = bound_fields(arm, variant)
            if indices := list(dict.fromkeys(wanted)):
                self.emit(nodes.Expect([subject], [], self.site, max(indices), arm.variant))
                fields = self.fields(subject, arm.variant, len(variant.fields), indices)
                self.push(*(fields[indices.index(index)] for index in wanted))
            self.terms(arm.body, tail)

        lowered = [self.arm(partial(lower_arm, arm), tail) for arm in arms.values()]
        if arms.pop(tree.OTHERWISE, None) is None:
            lowered.append(partial(self.fault, variants[term.arms[0].variant][0].name, subject))
        self.fork(nodes.Switch([subject], [], self.site, [], [*arms]), lowered)

    def _builtin(self, builtin: Builtin, tail: bool) -> None:
        match builtin.how:
            case how.Shuffle():
                count, order = _permutation(builtin)
                items = self.pop_many(count)
                self.push(*(items[index] for index in order))
            case how.Inline() | how.Runtime():
                items = self.pop_many(len(builtin_effect(builtin).inputs))
                self.push(*self.primitive(builtin, items))
            case how.Constant(value):
                self.push(constant(value))
            case how.Special(handler):
                self._handlers[handler](self, builtin, tail)
            case how.Accessor():
                read_field(self, builtin.how)
            case how.Updater(field):
                replace_field(self, field)
            case how.Unflagged(word, failure):
                self._builtin(builtins()[word], False)
                self.choose(self.pop(), lambda: None, partial(self.fault, failure))
            case how.Expansion(words, tag):
                for term in _expansion(words):
                    match term:
                        case tree.Literal():
                            self.push(constant(term.value))
                        case tree.Word("TAG"):
                            self.push(constant(tree.Symbol(tag)))
                        case tree.Word(name):
                            self._builtin(builtins()[name], False)

    def _may_inline(self) -> bool:
        return (
            (self._fuel > 0 or self.program.reserve > 0)
            and self._depth < _MAX_INLINE_DEPTH
            and self.loop_depth <= _MAX_LOOP_DEPTH
        )

    def _inline(self, code: Body, tail: bool) -> None:
        site, outer = self.site, (self._inlined_at, self._term, self._named, self.trail)
        self._depth += 1
        self._inlined_at, self._named = site, {}
        try:
            if isinstance(code, tree.Quotation):
                self._take_names(code)
            elif not tree.in_std(code.span.source):
                self.trail = (site, *self.trail)
            self.terms(code.body or (), tail)
        finally:
            self._depth -= 1
            self._inlined_at, self._term, self._named, self.trail = outer
        self.site = site

    def call(self, quotation: Item, tail: bool = False, arity: Arity | None = None) -> None:
        """`arity` is what a quotation that is not known here is expected to take and leave."""
        if isinstance(quotation, Known) and self._may_inline():
            self.push(*quotation.captures)
            return self._inline(quotation.quotation, tail)
        closure, program, origin = self.checked(quotation, Kind.QUOTATION), self.program, self._term
        guesses = program.guesses
        arity = guesses.arities.get(origin, arity or program.arities.get(origin))
        if guesses.is_closed and guesses.applies:
            if arity and (arity.inputs <= len(self.state.stack) or self.state.base):
                program.has_applied = True
                args = [*self.values(self.pop_many(arity.inputs)), closure]
                results = [Value() for _ in range(arity.outputs)]
                return self.push(*self.emit(nodes.Apply(args, results, self.site, origin)))
            if not arity and guesses.probes and origin not in guesses.arities:
                program.has_applied = True
                self.emit(nodes.Apply([closure], [], self.site, origin, is_probe=True))
                self.fault("Quotation", closure)
        program.has_invoked = True
        invoke = nodes.Invoke([closure, self.spill()], [Value(Kind.VARIANT)], self.site)
        self._call_stacked(invoke, tail)

    def _call_stacked(self, call: nodes.Op, tail: bool) -> None:
        self.state.base = self.emit(call)[0]
        if tail and self._body and not self._returns_stack:
            self.program.ends_stacked.add(self._body)

    def _call_word(self, definition: tree.Definition, tail: bool) -> None:
        program = self.program
        effect = program.scope.effect(definition)
        is_open = program.is_open(definition)
        if self._worth_inlining(definition, is_open):
            return self._inline(definition, tail)
        items = self.pop_many(len(effect.inputs))
        version = None
        if definition not in program.guesses.stacked:
            if is_open:
                version = self._specialised(definition, effect, items)
            else:
                items[:] = self.values(items)
                version = Version(definition, (None,) * len(items), len(effect.outputs))
        if version is None:
            self.push(*items[:-_STACKED_ARGUMENTS])
            items = items[-_STACKED_ARGUMENTS:]
            version = Version(definition, (None,) * len(items), None)
            args = [self.spill(), *self.values(items)]
        else:
            args = self.values(list(leaves(items)))
        self._call_version(version, args, tail)

    def _worth_inlining(self, definition: tree.Definition, is_open: bool) -> bool:
        is_builtin = definition.span.source.name == WRITTEN_BUILTINS
        return (
            definition not in self.program.scope.cycles
            and (is_open or is_builtin or definition in self.program.tiny)
            and self._may_inline()
        )

    def _specialised(
        self, definition: tree.Definition, effect: Effect, items: list[Item]
    ) -> Version | None:
        """The version for these very quotations. Adds the values that they reach to `items`."""
        if effect.reach is None or definition in self.program.looks_below:
            return None
        extra = self._reach_beyond(effect, items)
        stack = self.state.stack
        if extra is None or (extra > len(stack) and self.state.base is not None):
            return None
        extra = min(extra, len(stack))
        window = stack[len(stack) - extra :] + items
        if not all(nests_within(item, _MAX_CAPTURE_NESTING) for item in window):
            return None
        version = Version(definition, tuple(map(shape_of, window)), extra + len(effect.outputs))
        if not self.program.may_specialise(version):
            return None
        items[:0] = self.pop_many(extra)
        return version

    def _reach_beyond(self, effect: Effect, items: Sequence[Item]) -> int | None:
        """How many values under the word's inputs its quotations may touch."""
        extra = 0
        for declared, item in zip(effect.inputs, items, strict=True):
            if isinstance(declared, Effect):
                if not isinstance(item, Known):
                    guesses = self.program.guesses
                    if not (guesses.is_closed and guesses.trusts_types and effect.plain):
                        return None
                    self.program.has_trusted = True
                    continue
                reach = self.program.quotations[item.quotation].reach
                if reach is None:
                    return None
                extra = max(extra, reach - len(declared.inputs))
        return extra

    def _call_version(self, version: Version, args: list[Value], tail: bool) -> None:
        if tail and version == self._version:
            self.leave(nodes.Jump(args, [], self.site, [self._header]))
        function = self.program.function(version)
        call = nodes.Call(args, [Value() for _ in function.results], self.site, function)
        if version.outputs is None:
            return self._call_stacked(call, tail)
        self.push(*self.emit(call))
        if tail and self._body:
            self.program.tail_calls.setdefault(self._body, set()).add(version.definition)
