"""Writes one function as LLVM assembly."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from functools import cache
from itertools import count

from pentaglot.seq.builtins.declaration import Builtin, Inline, Runtime, c_name
from pentaglot.seq.codegen import layout
from pentaglot.seq.codegen.calls import callee, result_type, returns_in_registers
from pentaglot.seq.codegen.context import ModuleContext
from pentaglot.seq.codegen.layout import llvm_type
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import builtin_kinds
from pentaglot.seq.ir.nodes import Block, Function, Kind, Value
from pentaglot.seq.syntax.tree import Symbol

_PLACEHOLDER = re.compile(r"\$(\w+)")
_MAX_BLOCK_OPS = 200  # LLVM's time grows faster than a block's length
_ZEROS = {"i64": "0", "i1": "false", "double": "0.0"}
_C_TYPES = {Kind.BOOL: "i1 zeroext", Kind.FLOAT: "double"}


@cache
def _template(code: str) -> list[str]:
    lines = [line.strip() for line in code.strip().splitlines()]
    if len(lines) == 1 and not lines[0].startswith(("$", "call void")):
        return [f"$r0 = {lines[0]}"]
    return lines


class FunctionWriter:
    def __init__(self, module: ModuleContext, function: Function) -> None:
        self.module = module
        self.function = function
        self._numbers = count()
        self._names: dict[Value, str] = {}
        self._labels = {block: f"b{index}" for index, block in enumerate(function.blocks)}
        self._incoming: dict[Block, list[tuple[str, list[str]]]] = {}
        self._prologue: list[str] = []
        self._lines: list[str] = []
        self._label = ""
        self._site = function.site
        self._scope = module.debug.function(function.name, function.site) if module.debug else ""

    def write(self) -> str:
        function, plan = self.function, self.module.plan
        bodies = {block: self._block(block) for block in function.blocks}
        in_area = plan.in_area[function]
        params = ["ptr %limit", *["ptr %area"] * bool(plan.area_words[function])]
        params += (self._typed(param) for param in function.params if param not in in_area)
        for index, param in enumerate(in_area):
            self._prologue += [
                f"  %in{index} = getelementptr i64, ptr %area, i64 {index}",
                f"  {self._name(param)} = load {llvm_type(param.kind)}, ptr %in{index}",
            ]
        result = result_type(function) if returns_in_registers(function) else "void"
        lines = [
            f"define internal {plan.convention(function)} {result} {plan.names[function]}"
            f"({', '.join(params)}) {self.module.attributes(function)}"
            f"{f' !dbg {self._scope}' * bool(self._scope)} {{"
        ]
        for block, body in bodies.items():
            first = self._prologue if block is function.blocks[0] else self._phis(block)
            lines += [f"{self._labels[block]}:", *first, *body]
        return "\n".join([*lines, "}"])

    def _block(self, block: Block) -> list[str]:
        self._lines, self._label = [], self._labels[block]
        for number, op in enumerate(block.ops, 1):
            self._site = op.site
            if number % _MAX_BLOCK_OPS == 0:
                self._emit(f"br label %{(label := f'part{next(self._numbers)}')}")
                self._begin(label)
            self._op(op)
            if op in self.module.plan.tail_calls:
                break
        return self._lines

    def _phis(self, block: Block) -> list[str]:
        return [
            f"  {self._name(param)} = phi {llvm_type(param.kind)} "
            + ", ".join(f"[{args[index]}, %{label}]" for label, args in self._incoming[block])
            for index, param in enumerate(block.params)
        ]

    def _emit(self, line: str) -> None:
        if self.module.debug:
            line += f", !dbg {self.module.debug.location(self._scope, self._site)}"
        self._lines.append(f"  {line}")

    def _let(self, expression: str, result: Value | None = None) -> str:
        name = self._name(result) if result else f"%t{next(self._numbers)}"
        self._emit(f"{name} = {expression}")
        return name

    def _begin(self, label: str) -> None:
        self._lines.append(f"{label}:")
        self._label = label

    def _slot(self, type: str) -> str:
        name = f"%slot{next(self._numbers)}"
        self._prologue.append(f"  {name} = alloca {type}")
        return name

    def _here(self) -> str:
        return f"i32 {self.module.tables.site(self._site)}"

    def _name(self, value: Value) -> str:
        name = self._names.get(value)
        if name is None:
            name = self._names[value] = self._spell(value)
        return name

    def _spell(self, value: Value) -> str:
        match value.constant:
            case None:
                return f"%v{next(self._numbers)}"
            case bool(truth):
                return "true" if truth else "false"
            case int(number):
                return str(number << 1)
            case float(number):
                return "0x" + struct.pack(">d", number).hex()
            case bytes(text):
                return self.module.literals.string(text)
            case Symbol(name):
                return str(layout.shape(Kind.SYMBOL, self.module.tables.symbol(name)))
            case code:
                return self.module.literals.quotation(self.module.plan.names[code])

    def _typed(self, value: Value) -> str:
        return f"{llvm_type(value.kind)} {self._name(value)}"

    def _passed(self, args: Sequence[Value], places: Sequence[Value]) -> list[str]:
        """The arguments as the places that they flow to spell them."""
        return [
            _ZEROS[llvm_type(place.kind)] if arg.kind is Kind.NEVER else self._name(arg)
            for arg, place in zip(args, places, strict=True)
        ]

    def _op(self, op: nodes.Op) -> None:
        match op:
            case nodes.Primitive(builtin=Builtin(how=Inline() as how)):
                self._inline(op, how)
            case nodes.Primitive(builtin=Builtin(how=Runtime() as how)):
                self._runtime(op, how)
            case nodes.Exit():
                self._exit(op)
            case nodes.Retain():
                self._emit(f"call void @retain({self._typed(op.args[0])})")
            case nodes.Release():
                self._emit(f"call void @release({self._typed(op.args[0])})")
            case nodes.Check():
                self._check(op)
            case nodes.Call() | nodes.Invoke():
                self._call(op)
            case nodes.Box():
                helper = f"@box.{op.args[0].kind.value.lower()}"
                self._let(
                    f"call i64 {helper}({self._here()}, {self._typed(op.args[0])})", *op.results
                )
            case nodes.Fields():
                self._fields(op)
            case nodes.MakeVariant():
                self._make_variant(op)
            case nodes.MakeClosure():
                code = f"ptrtoint (ptr {self.module.plan.names[op.function]} to i64)"
                fields = [code, *map(self._name, op.args)]
                self._make(str(layout.shape(Kind.QUOTATION)), fields, *op.results)
            case nodes.Push():
                stack, *values = map(self._typed, op.args)
                reserve = f"call i64 @variant.reserve({self._here()}, {stack}, i64 {len(values)})"
                grown = self._let(reserve, *op.results)
                for value in values:
                    self._emit(f"call void @variant.add(i64 {grown}, {value})")

    def _inline(self, op: nodes.Primitive, how: Inline) -> None:
        self.module.require(how)
        suffix = next(self._numbers)

        def fill(found: re.Match[str]) -> str:
            name = found[1]
            if name.isdigit():
                return self._name(op.args[int(name)])
            if name[0] == "r" and name[1:].isdigit():
                return self._name(op.results[int(name[1:])])
            if name == "site":
                return str(self.module.tables.site(op.site))
            return f"%{name}.{suffix}"

        for line in _template(how.code):
            line = _PLACEHOLDER.sub(fill, line)
            if " = alloca " in line:
                self._prologue.append(f"  {line}")
            else:
                self._emit(line)

    def _runtime(self, op: nodes.Primitive, how: Runtime) -> None:
        inputs = builtin_kinds(op.builtin)[0]
        types = ["i32", *(_C_TYPES.get(kind, "i64") for kind in inputs)]
        args = [str(self.module.tables.site(op.site))]
        for arg, kind in zip(op.args, inputs, strict=True):
            name = self._name(arg)
            args.append(self._let(f"ashr exact i64 {name}, 1") if kind is Kind.INT else name)
        slots = [self._slot("i64") for _ in op.results[:-1]]
        types += ["ptr"] * len(slots)
        result = llvm_type(op.results[-1].kind) if op.results else "void"
        symbol = how.symbol or c_name(op.builtin.name)
        self.module.units.add(how.unit)
        self.module.declare(f"declare {result} @{symbol}({', '.join(types)}) nounwind")
        listed = ", ".join(f"{type} {arg}" for type, arg in zip(types, args + slots, strict=True))
        call = f"call {result} @{symbol}({listed})"
        if not op.results:
            return self._emit(call)
        self._from_c(call, op.results[-1])
        for slot, value in zip(slots, op.results, strict=False):
            self._from_c(f"load {llvm_type(value.kind)}, ptr {slot}", value)

    def _from_c(self, expression: str, result: Value) -> None:
        if result.kind is Kind.INT:
            expression = f"shl i64 {self._let(expression)}, 1"
        self._let(expression, result)

    def _check(self, op: nodes.Check) -> None:
        args = f"{self._here()}, {self._typed(op.args[0])}"
        name = f"ptr {self.module.literals.c_string(op.kind.value)}"
        if op.results:
            helper = f"@as.{op.kind.value.lower()}"
            self._let(f"call {llvm_type(op.kind)} {helper}({args}, {name})", *op.results)
        else:
            self._emit(f"call void @check.kind({args}, {name}, i32 {layout.KIND_BYTES[op.kind]})")

    def _make_variant(self, op: nodes.MakeVariant) -> None:
        tag, *fields = map(self._name, op.args)
        step = layout.shape(Kind.VARIANT) - layout.shape(Kind.SYMBOL)
        if fields:
            self._make(self._let(f"add i64 {tag}, {step}"), fields, *op.results)
        else:
            self._let(f"add i64 {tag}, {step}", *op.results)

    def _make(self, shape: str, fields: Sequence[str], result: Value) -> None:
        call = f"call i64 @variant.new({self._here()}, i64 {shape}, i64 {len(fields)})"
        made = self._let(call, result)
        for index, field in enumerate(fields):
            self._emit(f"call void @field.store(i64 {made}, i64 {index}, i64 {field})")

    def _fields(self, op: nodes.Fields) -> None:
        variant = self._typed(op.args[0])
        if op.indices:
            self._emit(f"call void @check.field({self._here()}, {variant}, i64 {max(op.indices)})")
        for index, result in zip(op.indices, op.results, strict=True):
            self._let(f"call i64 @field.load({variant}, i64 {index})", result)
        moved, copied, done = (f"{name}{next(self._numbers)}" for name in ("move", "copy", "done"))
        if op.consumes:
            # The last owner takes the fields without touching their counts, and frees the shell.
            sole = self._let(f"call i1 @variant.is_sole({variant}, i64 {op.count})")
            self._emit(f"br i1 {sole}, label %{moved}, label %{copied}")
            self._begin(moved)
            for index in sorted(set(range(op.count)) - set(op.indices)):
                unused = self._let(f"call i64 @field.load({variant}, i64 {index})")
                self._emit(f"call void @release(i64 {unused})")
            self._emit(f"call void @object.free({variant}, i64 {layout.variant_size(op.count)})")
            self._emit(f"br label %{done}")
            self._begin(copied)
        for result in op.results:
            self._emit(f"call void @retain({self._typed(result)})")
        if op.consumes:
            self._emit(f"call void @release({variant})")
            self._emit(f"br label %{done}")
            self._begin(done)

    def _call(self, op: nodes.Call | nodes.Invoke) -> None:
        plan, effort, target = self.module.plan, self.module.effort, callee(op)
        is_tail = op in plan.tail_calls
        if not is_tail and plan.needs_stack_check(self.function, target):
            self._emit(f"call void @check.stack({self._here()}, ptr %limit)")
        area = ""
        if target is None:
            code = self._let(f"call ptr @quotation.code({self._typed(op.args[0])})")
            result = returned = "i64"
            args = ["ptr %limit", *map(self._typed, op.args)]
        else:
            code, result = plan.names[target], result_type(target)
            returned = result if returns_in_registers(target) else "void"
            if words := plan.area_words[target]:
                area = "%area" if is_tail else self._slot(f"[{words} x i64]")
            args = self._arguments(op, target, area)
            if target in effort.optimised and self.function not in effort.optimised:
                # Unoptimised code drops a call that LLVM has found to be pure, even an endless one.
                cell = self.module.literals.pointer(code)
                code = self._let(f"load volatile ptr, ptr {cell}")
        # Without `notail`, endless recursion could become an endless loop and never be reported.
        marker = "musttail" if is_tail else "notail"
        call = f"{marker} call {plan.convention(target)} {returned} {code}({', '.join(args)})"
        if target is not None and plan.is_pure(target) and self.function in effort.optimised:
            call += " memory(none)"
        if op in effort.not_inlined:
            call += " noinline"
        if returned == "void":
            self._emit(call)
            call = f"load {result}, ptr {area}"
        if is_tail:
            self._emit("ret void" if returned == "void" else f"ret {result} {self._let(call)}")
        elif len(op.results) == 1:
            self._let(call, *op.results)
        elif op.results:
            whole = self._let(call)
            for index, value in enumerate(op.results):
                self._let(f"extractvalue {result} {whole}, {index}", value)

    def _arguments(self, op: nodes.Op, target: Function, area: str) -> list[str]:
        args = ["ptr %limit", *[f"ptr {area}"] * bool(area)]
        places = {param: index for index, param in enumerate(self.module.plan.in_area[target])}
        for param, arg in zip(target.params, self._passed(op.args, target.params), strict=True):
            typed = f"{llvm_type(param.kind)} {arg}"
            if param in places:
                address = self._let(f"getelementptr i64, ptr {area}, i64 {places[param]}")
                self._emit(f"store {typed}, ptr {address}")
            else:
                args.append(typed)
        return args

    def _exit(self, op: nodes.Exit) -> None:
        labels = [f"label %{self._labels[target]}" for target in op.targets]
        match op:
            case nodes.Jump(targets=[target]):
                edge = self._label, self._passed(op.args, target.params)
                self._incoming.setdefault(target, []).append(edge)
                self._emit(f"br {labels[0]}")
            case nodes.Branch():
                self._emit(f"br {self._typed(op.args[0])}, {', '.join(labels)}")
            case nodes.Switch():
                shape = self._let(f"call i32 @shape({self._typed(op.args[0])})")
                shapes = (layout.shape(Kind.VARIANT, self.module.tables.symbol(t)) for t in op.tags)
                cases = " ".join(f"i32 {s}, {to}" for s, to in zip(shapes, labels, strict=False))
                self._emit(f"switch i32 {shape}, {labels[-1]} [{cases}]")
            case nodes.Fault():
                message = f"ptr {self.module.literals.c_string(op.message)}"
                args = ", ".join([self._here(), message, *map(self._typed, op.args)])
                self._emit(f"call void {'@seq_fault_value' if op.args else '@fault'}({args})")
                self._emit("unreachable")
            case nodes.Return():
                self._return(self._passed(op.args, self.function.results))

    def _return(self, values: list[str]) -> None:
        result = result_type(self.function)
        if len(values) <= 1:
            return self._emit(" ".join(["ret", result, *values]))
        whole = "poison"
        for index, (value, place) in enumerate(zip(values, self.function.results, strict=True)):
            member = f"{llvm_type(place.kind)} {value}"
            whole = self._let(f"insertvalue {result} {whole}, {member}, {index}")
        if returns_in_registers(self.function):
            return self._emit(f"ret {result} {whole}")
        self._emit(f"store {result} {whole}, ptr %area")
        self._emit("ret void")
