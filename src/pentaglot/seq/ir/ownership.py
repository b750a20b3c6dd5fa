"""Places reference counts.

An owned value is retained only when an operation consumes it and it is needed again, and released
straight after its last use. So `dup` and `drop` cancel by construction, and a list's last user
finds it unshared and can update it in place. A borrowed value is retained only to be consumed.

    ys = Append xs 1; n = Length xs    →    Retain xs; ys = Append xs 1; n = Length xs; Release xs
"""

from collections.abc import Iterable

from pentaglot.core.source import Span
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import Live, needed_after, needed_on_entry
from pentaglot.seq.ir.borrowing import READS, consumed_positions
from pentaglot.seq.ir.nodes import Block, Function, Holder, Module, Op
from pentaglot.seq.ir.values import Value


def place_counts(module: Module) -> None:
    for function in module.functions:
        _Counter(function).place()


class _Counter:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._read_at = {
            v: op.site for op in function.ops() if isinstance(op, READS) for v in op.results
        }
        self._used_at: dict[Value, Span] = {}

    def _owned(self, values: Iterable[Value]) -> Live:
        borrowed = self._function.borrowed
        return {value: None for value in values if value.counted and value not in borrowed}

    def place(self) -> None:
        function = self._function
        needed = {b: self._owned(live) for b, live in needed_on_entry(function).items()}
        onward = {block: needed_after(block, needed) for block in function.blocks}
        held: dict[Block, Live] = {function.blocks[0]: self._owned(function.params)}
        for block in function.blocks:
            if not isinstance(block.exit, nodes.Jump):
                held |= dict.fromkeys(
                    block.exit.targets, onward[block] | self._owned(block.exit.args)
                )
        for block in reversed(function.blocks):
            used = self._rewrite(block, onward[block])
            unused = (v for v in held.get(block) or self._owned(block.params) if v not in used)
            block.ops[:0] = [nodes.Release([value], [], block.ops[0].site) for value in unused]

    def _rewrite(self, block: Block, live: Live) -> Live:
        """Adds the block's counts, working back from what is needed after it to what it needs."""
        backwards: list[Op] = []
        for op in reversed(block.ops):
            positions = list(consumed_positions(op, self._function))
            lent = self._owned(arg for index, arg in enumerate(op.args) if index not in positions)
            results = self._owned(op.results)
            only_looks = isinstance(op, READS) and not positions
            if not isinstance(op, nodes.Exit):
                spent = (v for v in (lent if only_looks else results | lent) if v not in live)
                backwards += (nodes.Release([value], [], op.site) for value in spent)
            if only_looks:
                kept = (value for value in results if value in live)
                backwards += (nodes.Retain([v], [], op.site, Holder.CONTAINER) for v in kept)
            backwards.append(op)
            live |= lent
            for consumed in (op.args[index] for index in positions):
                if consumed in live or consumed in self._function.borrowed:
                    backwards.append(self._retain(consumed, op))
                elif consumed.counted:
                    live[consumed] = None
            self._used_at |= dict.fromkeys(op.args, op.site)
            for result in op.results:
                live.pop(result, None)
        block.ops = backwards[::-1]
        return live

    def _retain(self, value: Value, op: Op) -> nodes.Retain:
        if value in self._function.borrowed and value in self._read_at:
            return nodes.Retain([value], [], self._read_at[value], Holder.CONTAINER)
        is_stored = isinstance(op, nodes.Make | nodes.Fill) or op.args[0] is not value
        if value not in self._used_at or (
            is_stored and not isinstance(op, nodes.Call | nodes.Jump)
        ):
            return nodes.Retain([value], [], op.site, Holder.KEPT)
        return nodes.Retain([value], [], self._used_at[value], Holder.USED_AGAIN)
