"""Builds one function while keeping Seq's stack at compile time.

The stack is a list of SSA values, so shuffles emit nothing. Where its depth cannot be known, as
after calling a quotation fetched from a list, its lower part moves to `base`, a run-time list.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, NoReturn

from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Block, Function
from pentaglot.seq.ir.values import SCALARS, Bare, Kind, Value
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.model import Named, Type
from pentaglot.seq.types.signatures import builtin_effect

_LITERAL_KINDS = {
    int: Kind.INT,
    float: Kind.FLOAT,
    bool: Kind.BOOL,
    bytes: Kind.STRING,
    tree.Symbol: Kind.SYMBOL,
}
_OTHER_NAMES = {"Socket": "Int", "List": "Variant"}


@dataclass(frozen=True, eq=False)
class Known:
    """A quotation whose code is known here. It only comes to exist if it escapes."""

    quotation: tree.Quotation
    captures: tuple[Item, ...]  # from the stack, and then by name


Item = Value | Known


class Unreachable(Exception):
    """The code being lowered has returned, jumped away or faulted."""


@dataclass
class State:
    stack: list[Item] = field(default_factory=list)
    aux: list[Item] = field(default_factory=list)
    base: Value | None = None

    def copy(self) -> State:
        return State(self.stack.copy(), self.aux.copy(), self.base)


class _BranchEnd(NamedTuple):
    block: Block
    state: State
    checked: dict[Value, Value]


def constant(value: tree.LiteralValue) -> Value:
    return Value(_LITERAL_KINDS[type(value)], value)


@cache
def builtin_kinds(builtin: Builtin) -> tuple[list[Kind], list[Kind]]:
    def kind(type: Type) -> Kind:
        return Kind(_OTHER_NAMES.get(type.name, type.name)) if isinstance(type, Named) else Kind.ANY

    effect = builtin_effect(builtin)
    return [kind(each) for each in effect.inputs], [kind(each) for each in effect.outputs]


class Builder:
    def __init__(self, function: Function, code_of: Callable[[tree.Quotation], Function]) -> None:
        self.function = function
        self.site = function.site
        self.trail: nodes.Trail = ()
        self.state = State()
        self.loop_depth = 0
        self._code_of = code_of
        # Values checked on the way here, newest last, each with its stand-in of proven kind.
        self._checked: dict[Value, Value] = {}
        self.block = self.start(Block())

    def start(self, block: Block) -> Block:
        self.function.blocks.append(block)
        self.block = block
        return block

    def emit(self, op: nodes.Op) -> list[Value]:
        op.trail = self.trail
        self.block.ops.append(op)
        return op.results

    def leave(self, exit: nodes.Exit) -> NoReturn:
        self.emit(exit)
        raise Unreachable

    def fault(self, message: str, *found: Value) -> NoReturn:
        self.leave(nodes.Fault([*found], [], self.site, [], message))

    def jump(self, target: Block, args: Sequence[Value]) -> None:
        self.emit(nodes.Jump(list(args), [], self.site, [target]))

    def push(self, *items: Item) -> None:
        self.state.stack += items

    def pop(self) -> Item:
        if self.state.stack:
            return self.state.stack.pop()
        if self.state.base is None:
            self.fault("stack underflow")
        return self.run("_stack.pop", self.state.base)[0]

    def pop_many(self, count: int) -> list[Item]:
        """The top `count` items, deepest first."""
        return [self.pop() for _ in range(count)][::-1]

    def value(self, item: Item) -> Value:
        """The item as a run-time value, in the most exact form known."""
        if isinstance(item, Value):
            proven = self._checked.get(item, item)
            return proven if proven.kind in SCALARS else item
        return self.make(self._code_of(item.quotation), item.captures)

    def make(self, tag: str | Function, fields: Sequence[Item]) -> Value:
        kind = Kind.VARIANT if isinstance(tag, str) else Kind.QUOTATION
        if not fields:
            return Value(kind, Bare(tag) if isinstance(tag, str) else tag)
        return self.emit(nodes.Make(self.values(fields), [Value(kind)], self.site, tag))[0]

    def fields(
        self, subject: Value, tag: str | Function | None, count: int, indices: Sequence[int]
    ) -> list[Value]:
        results = [Value() for _ in indices]
        return self.emit(nodes.Fields([subject], results, self.site, tag, count, [*indices]))

    def simple(self, op: type[nodes.Op], args: Sequence[Item], *kinds: Kind) -> list[Value]:
        """An operation that has only arguments, and results of these kinds."""
        return self.emit(op(self.values(args), [Value(kind) for kind in kinds], self.site))

    def values(self, items: Sequence[Item]) -> list[Value]:
        return [self.value(item) for item in items]

    def checked(self, item: Item, kind: Kind) -> Value:
        value = self.value(item)
        if kind is Kind.ANY or self._checked.get(value, value).kind is kind:
            return value
        proven = Value(kind)
        self.emit(nodes.Check([value], [proven] if kind in SCALARS else [], self.site, kind))
        if kind is not Kind.BOOL:  # an Int may pass for a Bool, and must stay an Int
            self._checked.setdefault(value, proven)
        return proven if kind in SCALARS else value

    def primitive(self, builtin: Builtin, items: Sequence[Item]) -> list[Value]:
        inputs, outputs = builtin_kinds(builtin)
        args = [self.checked(item, kind) for item, kind in zip(items, inputs, strict=True)]
        return self.emit(nodes.Primitive(args, [Value(k) for k in outputs], self.site, builtin))

    def run(self, name: str, *items: Item) -> list[Value]:
        return self.primitive(builtins()[name], items)

    def packed(self, base: Value | None, items: Sequence[Item]) -> Value:
        """A run-time stack of the items on top of `base`."""
        return self.simple(nodes.Push, [base or self.make("List", ()), *items], Kind.VARIANT)[0]

    def spill(self, keep: int = 0) -> Value:
        """Moves all but the top `keep` items to the run-time stack, and returns that."""
        state = self.state
        count = len(state.stack) - keep
        if count or state.base is None:
            state.base = self.packed(state.base, state.stack[:count])
            del state.stack[:count]
        return state.base

    @contextmanager
    def _path(self, block: Block, state: State) -> Iterator[None]:
        """Code that may not run: what it checks does not hold afterwards."""
        known, site = len(self._checked), self.site
        self.start(block)
        self.state = state
        with suppress(Unreachable):
            yield
        self.site = site
        while len(self._checked) > known:
            self._checked.popitem()

    def choose(self, condition: Item, yes: Callable[[], object], no: Callable[[], object]) -> None:
        test = self.checked(condition, Kind.BOOL)
        if test.constant is not None:
            (yes if test.constant else no)()
        else:
            self.fork(nodes.Branch([test], [], self.site, []), [yes, no])

    def fork(self, exit: nodes.Exit, arms: Sequence[Callable[[], object]]) -> None:
        """Lowers each arm as a target of `exit`, and goes on from where those that end meet."""
        exit.targets = [Block() for _ in arms]
        self.emit(exit)
        before, ends = self.state, []
        for target, arm in zip(exit.targets, arms, strict=True):
            with self._path(target, before.copy()):
                arm()
                held = (i for i in self.state.stack + self.state.aux if isinstance(i, Value))
                ends.append(_BranchEnd(self.block, self.state, {i: self.value(i) for i in held}))
        if not ends:
            raise Unreachable
        self._join(ends)

    def _join(self, ends: list[_BranchEnd]) -> None:
        depths = {len(end.state.stack) for end in ends}
        dynamic = len(depths) > 1 or any(end.state.base for end in ends)
        # Aux depths differ only after a branch that the checker took never to return.
        aux_depth = max(len(end.state.aux) for end in ends)
        rows: list[list[Item]] = []
        for self.block, self.state, _ in ends:
            base = [self.spill(min(depths))] if dynamic else []
            padding = [constant(0)] * (aux_depth - len(self.state.aux))
            rows.append([*base, *self.state.stack, *self.state.aux, *padding])
        merged = rows[0].copy()
        differing = [i for i, item in enumerate(merged) if any(r[i] is not item for r in rows)]
        meeting = Block([Value() for _ in differing])
        for (self.block, _, checked), row in zip(ends, rows, strict=True):
            items = (row[index] for index in differing)
            self.jump(
                meeting,
                [checked.get(i, i) if isinstance(i, Value) else self.value(i) for i in items],
            )
        for index, param in zip(differing, meeting.params, strict=True):
            merged[index] = param
        self.start(meeting)
        joined_base = self.value(merged.pop(0)) if dynamic else None
        self.state = State(merged[: min(depths)], merged[min(depths) :], joined_base)

    def loop(
        self,
        initial: Sequence[Item],
        more: Callable[..., Value],
        step: Callable[..., Sequence[Item]],
    ) -> list[Value]:
        """While `more(*values)`, replaces the values by `step(*values)`, run on an empty stack."""
        return self.values(self.repeat(initial, lambda *given: [*given, more(*given)], step))

    def repeat(
        self,
        initial: Sequence[Item],
        test: Callable[..., Sequence[Item]],
        step: Callable[..., Sequence[Item]],
    ) -> list[Item]:
        """The same, with a test that gives new values too, and then its Bool."""
        header, body, done = Block([Value() for _ in initial]), Block(), Block()
        self.jump(header, self.values(initial))
        self.start(header)
        outer, self.state = self.state, State()
        self.loop_depth += 1
        try:
            *tested, more = test(*header.params)
            self.emit(nodes.Branch([self.checked(more, Kind.BOOL)], [], self.site, [body, done]))
            with self._path(body, State()):
                self.jump(header, self.values(step(*tested)))
        finally:
            self.loop_depth -= 1
        self.start(done)
        self.state = outer
        return tested
