"""Takes apart a record at its last read, and makes the next one of its size in the same memory.

If nothing else holds the record, its fields move out with their counts untouched, and its cell
is kept. Otherwise the fields are retained, and the cell is 0.

    l, k, r = Fields t; l2 = insert l; t2 = Make Node l2 k r
    →  l, k, r, cell = Fields! t; l2 = insert l; t2 = Make Node l2 k r cell
"""

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import dominated, needed_after, needed_on_entry, predecessors, reached
from pentaglot.seq.ir.nodes import Block, Function, Module
from pentaglot.seq.ir.values import Kind, Value

_MAX_CANDIDATES = 8  # the nearest dying records that are considered for each new one


def reuse_cells(module: Module) -> None:
    for function in module.functions:
        if any(isinstance(op, nodes.Fields) for op in function.ops()):
            _mark_last_reads(function)
            if module.is_closed:
                _pair(function)


def _mark_last_reads(function: Function) -> None:
    needed = needed_on_entry(function)
    for block in function.blocks:
        live = needed_after(block, needed)
        for op in reversed(block.ops):
            if isinstance(op, nodes.Fields):
                record = op.args[0]
                op.consumes = (
                    record.counted and record not in live and record not in function.borrowed
                )
            live |= dict.fromkeys(op.args)


def _pair(function: Function) -> None:
    sources, children = predecessors(function), dominated(function)
    users: dict[nodes.Fields, set[Block]] = {}

    def is_free(read: nodes.Fields, home: Block, block: Block) -> bool:
        """Whether no path uses the cell before it comes here, this very place included."""
        if not (used := users.setdefault(read, set())) and block is home:
            return True
        starts = [] if block is home else sources[block]
        before = reached(starts, lambda each: [] if each is home else sources[each])
        return block not in before | used and used.isdisjoint(before)

    work: list[tuple[Block, list[tuple[nodes.Fields, Block]]]] = [(function.blocks[0], [])]
    makes = []
    while work:
        block, dying = work.pop()
        for op in block.ops:
            if isinstance(op, nodes.Fields) and op.consumes and isinstance(op.tag, str):
                dying = [(op, block), *dying[:_MAX_CANDIDATES]]
            elif isinstance(op, nodes.Make) and isinstance(op.tag, str):
                makes.append((block, op, dying))
        work += ((child, dying) for child in children[block])
    position = {block: index for index, block in enumerate(function.blocks)}
    for block, make, dying in sorted(makes, key=lambda each: position[each[0]]):
        fitting = [each for each in dying if each[0].count == len(make.args)]
        for read, home in sorted(fitting, key=lambda each: -len(unchanged(each[0], make))):
            if is_free(read, home, block):
                if not users[read]:
                    read.results.append(Value(Kind.CELL))
                users[read].add(block)
                make.args.append(read.results[-1])
                break


def unchanged(read: nodes.Fields, make: nodes.Make) -> set[int]:
    """The fields that would be written just as they were read."""
    if read.tag != make.tag or read.args[0].family is not make.results[0].family:
        return set()
    return {
        i for i, value in zip(read.indices, read.results, strict=False) if make.args[i] is value
    }
