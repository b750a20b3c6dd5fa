"""A module as text, for `seqc build --print-ir`."""

from dataclasses import fields

from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.values import Bare, Code, Kind, Value
from pentaglot.seq.syntax.tree import Symbol

_SHOWN_APART = ("args", "results", "site", "trail", "targets", "origin", "union", "holder")


def show_module(module: Module) -> str:
    return "\n".join(_Printer(function).text() for function in module.functions)


class _Printer:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._numbers: dict[Value, int] = {}
        self._labels = {block: f"b{index}" for index, block in enumerate(function.blocks)}

    def text(self) -> str:
        lines = [f"{self._function.name}({self._defined(self._function.params)})"]
        for block, label in self._labels.items():
            lines.append(f"  {label}({self._defined(block.params)}):")
            lines += (f"    {self._op(op)}" for op in block.ops)
        return "\n".join([*lines, ""])

    def _defined(self, values: list[Value]) -> str:
        """A borrowed value is marked with &."""
        return ", ".join(
            "&" * (value in self._function.borrowed)
            + self._show(value)
            + f": {value.kind.value}" * (value.kind is not Kind.NEVER)
            for value in values
        )

    def _op(self, op: Op) -> str:
        words = [f"{self._defined(op.results)} =" * bool(op.results), type(op).__name__]
        for name in (each.name for each in fields(op) if each.name not in _SHOWN_APART):
            if (detail := getattr(op, name)) is not None and detail is not False:
                words.append(name if detail is True else self._show(detail))
        words += map(self._show, op.args)
        words += (
            f"→{self._labels[to]}" for to in (op.targets if isinstance(op, nodes.Exit) else ())
        )
        return " ".join(filter(None, words))

    def _show(self, thing: object) -> str:
        match thing:
            case Value(constant=None):
                return f"v{self._numbers.setdefault(thing, len(self._numbers))}"
            case Value():
                return "_" if thing.kind is Kind.NEVER else self._show(thing.constant)
            case Bare(name) | Symbol(name):
                return f":{name}" + "()" * isinstance(thing, Bare)
            case Code() | Builtin():
                return thing.name
            case Kind():
                return thing.value
            case list():
                return f"[{' '.join(map(self._show, thing))}]"
        return str(thing)
