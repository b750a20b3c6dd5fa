"""A module of LLVM IR with one C function. It needs only calloc, free and sqrt."""

from __future__ import annotations

import struct
from string import Template

from pentaglot.seam.analysis.plan import NO_LIMIT, Apply, Branch, Instruction, Limit, Plan, Scan
from pentaglot.seam.analysis.types import Dimension, Value
from pentaglot.seam.targets.interface import Interface, commented, rows_name, runtime

_TYPES = {"Vec": "ptr", "Scalar": "double", "Results": "%Search"}
_OUTPUTS = {  # the C parameters that receive each kind of output, and what to say of them
    "Vec": [("double", "vector", "room for as many components as the query has")],
    "Scalar": [("double", "scalar", "receives one number")],
    "Results": [
        ("int64_t", "ids", "room for {room}"),
        ("double", "scores", "likewise"),
        ("int64_t", "count", "receives the number of results, which are best first"),
    ],
}
_SIGNS = {"even": "1.0", "add": "1.0", "odd": "-1.0", "subtract": "-1.0"}
_SPARE_VECTORS = 2  # for the runtime's own use, at the start of the arena


def generate(plan: Plan, row_type: str) -> str:
    interface = Interface(plan)
    widen = "fpext" if row_type == "float" else "bitcast"
    dot = Template(runtime("llvm_dot.txt"))
    return Template(runtime("llvm.txt")).substitute(
        heading=commented(_heading(interface, row_type), ";"),
        program="\n".join(_Writer(interface).function()),
        is_reverse=str(plan.options.parity == "reverse").lower(),
        row_type=row_type,
        dots=dot.substitute(name="dot", type="double", widen="bitcast")
        + "\n"
        + dot.substitute(name="score", type=row_type, widen=widen),
    )


def _parameters(interface: Interface, row_type: str = "double") -> list[tuple[str, str, str]]:
    """The C type, name and meaning of each."""
    listed = []
    for each in interface.parameters:
        number = row_type if each.is_database else "double"
        listed.append((f"const {number} *", each.name, interface.describe(each)))
        if each.is_database:
            listed.append(("int64_t ", f"{each.name}_count", "how many, one after another"))
        listed.append(("int64_t ", f"{each.name}_dimension", ""))
    for at, value in enumerate(interface.plan.outputs, 1):
        room = "every row" if value.limit is None else f"{value.limit}, or every row if fewer"
        for c_type, name, meaning in _OUTPUTS[value.kind]:
            listed.append((f"{c_type} *", f"out{at}_{name}", meaning.format(room=room)))
    return listed


def _heading(interface: Interface, row_type: str) -> list[str]:
    parameters = _parameters(interface, row_type)
    declarations = [f"{c_type}{name}," for c_type, name, _ in parameters]
    declarations[-1] = declarations[-1].removesuffix(",") + ");"
    width = max(map(len, declarations))
    return [
        *interface.heading(),
        "Entry point, for one query, as C declares it:",
        "",
        "    int32_t seam_run(",
        *(
            f"        {declaration:{width}}  {meaning and '// ' + meaning}"
            for declaration, (_, _, meaning) in zip(declarations, parameters, strict=True)
        ),
        "",
        "It returns 0 on success, 1 for a wrong dimension, 2 if a zero vector needed a direction,",
        "3 for NaN, infinity or overflow, and 4 if memory ran out. Build it with LLVM 15 or later:",
        "",
        "    clang -O2 THIS_FILE.ll your_code.c -lm",
    ]


class _Writer:
    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._lines: list[str] = []
        self._block = "run"
        self._vectors = _SPARE_VECTORS
        self._conditionals = 0

    def function(self) -> list[str]:
        interface = self._interface
        for each in interface.queries:
            self._emit(
                f"call void @require_finite(ptr %c, ptr %{each.name}, i64 %{each.name}_dimension)"
            )
        self._instructions(interface.plan.instructions)
        for at, value in enumerate(interface.plan.outputs, 1):
            self._output(value, f"%out{at}")
        self._emit("%status = call i32 @finish(ptr %c)", "ret i32 %status")
        parameters = ", ".join(
            f"{'ptr' if '*' in c_type else 'i64'} %{name}"
            for c_type, name, _ in _parameters(interface)
        )
        return [
            f"define i32 @seam_run({parameters}) {{",
            "entry:",
            *(f"  {line}" for line in self._preparation()),
            "refuse:",
            "  %reason = call i32 @finish(ptr %c)",
            "  ret i32 %reason",
            "run:",
            *self._lines,
            "}",
        ]

    def _preparation(self) -> list[str]:
        lines = ["%c = alloca %Context", "store %Context zeroinitializer, ptr %c"]
        for each in self._interface.parameters:
            sizes = f"i64 %{each.name}_dimension, {self._size(each.dimension)}"
            lines.append(f"call void @require_dimension(ptr %c, {sizes})")
        lines.append(f"%ready = call i1 @start(ptr %c, i64 {self._vectors})")
        return [*lines, "br i1 %ready, label %run, label %refuse"]

    def _emit(self, *lines: str) -> None:
        self._lines += [f"  {line}" for line in lines]

    def _label(self, name: str) -> None:
        self._lines.append(f"{name}:")
        self._block = name

    def _name(self, value: Value) -> str:
        return f"%{self._interface.name(value)}"

    def _typed(self, value: Value) -> str:
        return f"{_TYPES[value.kind]} {self._name(value)}"

    def _size(self, dimension: Dimension) -> str:
        size = self._interface.size(dimension)
        return (
            f"i64 {min(size, NO_LIMIT)}" if isinstance(size, int) else f"i64 %{size.name}_dimension"
        )

    def _instructions(self, instructions: list[Instruction]) -> None:
        for each in instructions:
            match each:
                case Apply():
                    self._apply(each)
                case Scan():
                    self._scan(each)
                case Limit():
                    arguments = f"{self._typed(each.results)}, i64 {min(each.limit, NO_LIMIT)}"
                    self._emit(f"{self._name(each.result)} = call %Search @top_k({arguments})")
                case Branch():
                    self._branch(each)

    def _scan(self, scan: Scan) -> None:
        rows, sign = f"%{rows_name(scan.database)}", -1.0 if scan.turns else 1.0
        database = f"ptr {rows}, i64 {rows}_count, i64 {rows}_dimension"
        arguments = f"{self._typed(scan.query)}, {database}, double {sign}"
        self._emit(f"{self._name(scan.result)} = call %Search @search({arguments})")

    def _apply(self, apply: Apply) -> None:
        result, operands = self._name(apply.result), ", ".join(map(self._typed, apply.operands))
        if apply.function == "complement":
            self._emit(f"{result} = fsub double 1.0, {self._name(apply.operands[0])}")
            return
        sign = f", double {_SIGNS[apply.function]}" if apply.function in _SIGNS else ""
        if apply.operands[0].kind == "Scalar":
            self._emit(f"{result} = call double @add_scalars(ptr %c, {operands}{sign})")
            return
        operands += f", {self._size(apply.operands[0].dimension)}{sign}"
        if apply.function == "even_energy":
            self._emit(f"{result} = call double @even_energy(ptr %c, {operands})")
            return
        function = {"even": "part", "odd": "part", "subtract": "add"}.get(
            apply.function, apply.function
        )
        self._emit(
            f"{result} = call ptr @vector(ptr %c, i64 {self._vectors})",
            f"call void @{function}(ptr %c, ptr {result}, {operands})",
        )
        self._vectors += 1

    def _branch(self, branch: Branch) -> None:
        self._conditionals += 1
        n = self._conditionals
        bits = struct.pack(">d", branch.threshold).hex().upper()
        self._emit(
            f"%larger{n} = call double @larger({', '.join(map(self._typed, branch.energies))})",
            f"%above{n} = fcmp ogt double %larger{n}, 0x{bits}  ; {branch.threshold}",
            f"br i1 %above{n}, label %first{n}, label %second{n}",
        )
        ends = []
        for label, instructions in (("first", branch.then), ("second", branch.otherwise)):
            self._label(f"{label}{n}")
            self._instructions(instructions)
            self._emit(f"br label %joined{n}")
            ends.append(self._block)
        self._label(f"joined{n}")
        for result, then, otherwise in branch.merges:
            choices = f"[{self._name(then)}, %{ends[0]}], [{self._name(otherwise)}, %{ends[1]}]"
            self._emit(f"{self._name(result)} = phi {_TYPES[result.kind]} {choices}")

    def _output(self, value: Value, out: str) -> None:
        typed = self._typed(value)
        if value.kind == "Scalar":
            self._emit(f"store {typed}, ptr {out}_scalar")
        elif value.kind == "Vec":
            size = self._size(value.dimension)
            self._emit(f"call void @divide(ptr {out}_vector, {typed}, {size}, double 1.0)")
        else:
            arrays = f"ptr {out}_ids, ptr {out}_scores, ptr {out}_count"
            self._emit(f"call void @rank(ptr %c, {typed}, {arrays})")
