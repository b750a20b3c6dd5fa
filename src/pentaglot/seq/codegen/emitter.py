"""Writes the instructions of one function: names, constants, conversions and counts."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from pentaglot.seq.codegen import layout
from pentaglot.seq.codegen.context import ModuleContext
from pentaglot.seq.codegen.layout import Slot, llvm_type
from pentaglot.seq.ir.nodes import Function, Trail
from pentaglot.seq.ir.values import (
    BARE,
    UNBOXED,
    UNUSED,
    VARIANT,
    ZERO,
    Bare,
    Kind,
    Value,
)
from pentaglot.seq.syntax.tree import Symbol

_ZEROS = {"i64": "0", "i1": "false", "double": "0.0"}
_HELPER_NAMES = {Kind.FLOAT: "float", Kind.BOOL: "bool", Kind.FLOAT_OR_ZERO: "loose"}
# Metadata that prelude.ll defines.
_FIELD, _LIKELY, _NOT_ZERO, _NOT_MISSING = "!tbaa !4", "!prof !5", "!range !6", "!range !7"

Arm = Callable[[], Sequence[str]]


def is_only(value: Value, bits: int) -> bool:
    """Whether it is one of these wherever the program looks at it."""
    return not value.may & ~(bits | UNUSED)


class Emitter:
    def __init__(self, module: ModuleContext, function: Function) -> None:
        self.module = module
        self.function = function
        self.numbers = count()
        self.prologue: list[str] = []
        self.lines: list[str] = []
        self.label = ""
        self.site = function.site
        self.trail: Trail = ()
        self.scope = module.debug.function(function.name, function.site) if module.debug else ""
        self._names: dict[Value, str] = {}

    def emit(self, line: str) -> None:
        if self.module.debug:
            line += f", !dbg {self.module.debug.location(self.scope, self.site, self.trail)}"
        self.lines.append(f"  {line}")

    def let(self, expression: str, result: Value | None = None) -> str:
        name = self.name(result) if result else f"%t{next(self.numbers)}"
        self.emit(f"{name} = {expression}")
        return name

    def bind(self, results: Sequence[Value], names: Sequence[str]) -> None:
        self._names.update(zip(results, names, strict=True))

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.label = label

    def slot(self, type: str) -> str:
        name = f"%slot{next(self.numbers)}"
        self.prologue.append(f"  {name} = alloca {type}")
        return name

    def here(self) -> str:
        return f"i32 {self.site_number()}"

    def site_number(self, callee: int = 0) -> int:
        tables = self.module.tables
        return tables.site(self.site, self.trail, tables.function(self.function), callee)

    def either(
        self, test: str, yes: Arm, no: Arm, types: Sequence[str] = (), likely: bool = True
    ) -> list[str]:
        """Runs one of two arms, and gives the values of these types that it gave."""
        if test in ("true", "false"):
            return list((yes if test == "true" else no)())
        number, ends = next(self.numbers), []
        self.emit(f"br i1 {test}, label %yes{number}, label %no{number}" + f", {_LIKELY}" * likely)
        for label, arm in ((f"yes{number}", yes), (f"no{number}", no)):
            self.begin(label)
            ends.append((arm(), self.label))
            self.emit(f"br label %met{number}")
        self.begin(f"met{number}")
        return [
            self.let(f"phi {type} " + ", ".join(f"[{given[at]}, %{end}]" for given, end in ends))
            for at, type in enumerate(types)
        ]

    @contextmanager
    def when(self, test: str) -> Iterator[None]:
        number = next(self.numbers)
        self.emit(f"br i1 {test}, label %yes{number}, label %met{number}")
        self.begin(f"yes{number}")
        yield
        self.emit(f"br label %met{number}")
        self.begin(f"met{number}")

    def name(self, value: Value) -> str:
        name = self._names.get(value)
        if name is None:
            name = self._names[value] = self._spell(value)
        return name

    def use(self, value: Value) -> str:
        return "0" if value.kind is Kind.NEVER else self.name(value)

    def typed(self, value: Value) -> str:
        return f"{llvm_type(value.kind)} {self.use(value)}"

    def _spell(self, value: Value) -> str:
        module = self.module
        match value.constant:
            case None:
                return f"%v{next(self.numbers)}"
            case bool(truth):
                return "true" if truth else "false"
            case int(number):
                return str(number << 1)
            case float(number):
                return "0x" + struct.pack(">d", number).hex()
            case bytes(text):
                return module.literals.string(text)
            case Bare() if value.family.is_packed:
                return module.literals.empty_list(layout.packed_shape(value.family))
            case Bare(tag):
                return str(self.shape_of(tag))
            case Symbol(name):
                return str(layout.shape(Kind.SYMBOL, module.tables.symbol(name)))
            case code:
                assert isinstance(code, Function)
                return module.literals.quotation(module.code_of(code), self.shape_of(code))

    def shape_of(self, tag: str | Function) -> int:
        if isinstance(tag, str):
            return layout.shape(Kind.VARIANT, self.module.tables.symbol(tag))
        return layout.shape(Kind.QUOTATION, self.module.number_of(tag))

    def convert(self, name: str, source: Kind, wanted: Kind) -> str:
        """Boxing makes a reference, which unboxing neither takes nor gives up."""
        if Kind.NEVER in (source, wanted):
            return _ZEROS[llvm_type(wanted)]
        if source is wanted or (source not in UNBOXED and wanted not in UNBOXED):
            return name
        given = f"{llvm_type(source)} {name}"
        if source in UNBOXED and wanted in UNBOXED:
            return self.let(f"bitcast {given} to {llvm_type(wanted)}")
        if source in UNBOXED:
            return self.let(f"call i64 @box.{_HELPER_NAMES[source]}({self.here()}, {given})")
        return self.let(f"call {llvm_type(wanted)} @unbox.{_HELPER_NAMES[wanted]}({given})")

    def as_kind(self, value: Value, wanted: Kind) -> str:
        return self.convert(self.use(value), value.kind, wanted)

    def zero(self, wanted: Kind) -> str:
        """The Int 0, or else anything."""
        if wanted is Kind.FLOAT_OR_ZERO:
            return str(layout.MISSING_FLOAT)
        return _ZEROS[llvm_type(wanted)]

    def fields_of(self, name: str) -> str:
        return self.let(f"getelementptr i8, ptr {self.let(f'inttoptr i64 {name} to ptr')}, i64 15")

    def _address(self, base: str, slot: Slot) -> str:
        return self.let(f"getelementptr i8, ptr {base}, i64 {slot.offset}") if slot.offset else base

    def load(self, base: str, slot: Slot, wanted: Kind = Kind.ANY) -> str:
        """With what is known of the value, so that LLVM can drop a later test for a missing one."""
        address, held = self._address(base, slot), slot.held
        if held.kind is Kind.BOOL:
            byte = self.let(f"load i8, ptr {address}, {_FIELD}")
            return self.convert(self.let(f"trunc nuw i8 {byte} to i1"), held.kind, wanted)
        if held.kind is Kind.FLOAT and wanted is Kind.FLOAT_OR_ZERO:
            return self.let(f"load i64, ptr {address}, {_FIELD}, {_NOT_MISSING}")
        known = f", {_NOT_ZERO}" * (held.counted and held.is_pointer)
        loaded = self.let(f"load {llvm_type(held.kind)}, ptr {address}, {_FIELD}{known}")
        return self.convert(loaded, held.kind, wanted)

    def store(self, base: str, slot: Slot, name: str) -> None:
        type = llvm_type(slot.held.kind)
        if type == "i1":
            type, name = "i8", self.let(f"zext i1 {name} to i8")
        self.emit(f"store {type} {name}, ptr {self._address(base, slot)}, {_FIELD}")

    def retain(self, name: str, value: Value) -> None:
        if value.counted:
            is_record = (
                not value.may & ~(VARIANT | BARE | ZERO | UNUSED) and not value.family.is_sequence
            )
            how = ".record" * (is_record and not self.module.has_threads)
            self.emit(f"call void @retain{how}{'.object' * value.is_pointer}(i64 {name})")

    def release(self, name: str, value: Value) -> None:
        if value.counted:
            self.emit(f"call void @release{'.object' * value.is_pointer}(i64 {name})")
