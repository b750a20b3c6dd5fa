"""Writes one function as LLVM assembly."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from pentaglot.seq.builtins.declaration import Inline, Runtime, c_name
from pentaglot.seq.codegen import layout
from pentaglot.seq.codegen.calls import callee, result_type, returns_in_registers
from pentaglot.seq.codegen.containers import Containers
from pentaglot.seq.codegen.context import ModuleContext
from pentaglot.seq.codegen.data import quoted
from pentaglot.seq.codegen.debug import SHOWN_BYTES
from pentaglot.seq.codegen.emitter import Emitter, is_only
from pentaglot.seq.codegen.layout import llvm_type
from pentaglot.seq.codegen.records import Records
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import builtin_kinds
from pentaglot.seq.ir.nodes import Block, Function
from pentaglot.seq.ir.values import BITS, BOOL, FLOAT, ZERO, Kind, Value

_PLACEHOLDER = re.compile(r"\$(\w+)")
_MAX_BLOCK_OPS = 200  # LLVM's time grows faster than a block's length
_ANY_QUOTATION = -1
_C_TYPES = {Kind.BOOL: "i1 zeroext", Kind.FLOAT: "double"}


@cache
def _template(code: str) -> list[str]:
    lines = [line.strip() for line in code.strip().splitlines()]
    if len(lines) == 1 and not lines[0].startswith(("$", "call void")):
        return [f"$r0 = {lines[0]}"]
    return lines


class FunctionWriter(Emitter):
    def __init__(self, module: ModuleContext, function: Function) -> None:
        super().__init__(module, function)
        self._labels = {block: f"b{index}" for index, block in enumerate(function.blocks)}
        self._incoming: dict[Block, list[tuple[str, list[str]]]] = {}
        self._named_slots: dict[tuple[str, nodes.Trail, Kind], str] = {}
        self._records, containers = Records(self), Containers(self)
        self._writers: dict[type[nodes.Op], Callable[[Any], None]] = {
            nodes.Primitive: self._primitive,
            nodes.Check: self._check,
            nodes.Convert: self._convert,
            nodes.Label: self._label,
            nodes.Select: self._select,
            nodes.Retain: self._retain,
            nodes.Release: self._release,
            nodes.Call: self._call,
            nodes.Invoke: self._call,
            nodes.Push: self._push,
            nodes.Claim: self._claim,
            nodes.Make: self._records.make,
            nodes.Fields: self._records.read,
            nodes.Expect: self._records.expect,
            nodes.Tag: self._records.tag,
            nodes.Length: containers.length,
            nodes.Get: containers.get,
            nodes.Set: containers.set,
            nodes.Append: containers.append,
            nodes.Own: containers.own,
            nodes.Reserve: containers.reserve,
            nodes.Fill: containers.fill,
            nodes.Entry: containers.entry,
            nodes.Store: containers.store,
            nodes.Vacate: containers.vacate,
        }

    def write(self) -> str:
        """All of its definition after the linkage."""
        function, plan = self.function, self.module.plan
        bodies = {block: self._block(block) for block in function.blocks}
        in_area = plan.in_area[function]
        params = ["ptr %limit", *["ptr %area"] * bool(plan.area_words[function])]
        params += (
            f"{llvm_type(each.kind)} {self.name(each)}"
            for each in function.params
            if each not in in_area
        )
        for index, param in enumerate(in_area):
            self.prologue += [
                f"  %in{index} = getelementptr i64, ptr %area, i64 {index}",
                f"  {self.name(param)} = load {llvm_type(param.kind)}, ptr %in{index}",
            ]
        result = result_type(function) if returns_in_registers(function) else "void"
        lines = [
            f"{plan.convention(function)} {result} "
            f"{plan.names[function]}"
            f"({', '.join(params)}) {self.module.attributes(function)}"
            f"{f' !dbg {self.scope}' * bool(self.scope)} {{"
        ]
        for block, body in bodies.items():
            first = self.prologue if block is function.blocks[0] else self._phis(block)
            lines += [f"{self._labels[block]}:", *first, *body]
        return "\n".join([*lines, "}"])

    def _block(self, block: Block) -> list[str]:
        self.lines, self.label = [], self._labels[block]
        for number, op in enumerate(block.ops, 1):
            self.site, self.trail = op.site, op.trail
            if number % _MAX_BLOCK_OPS == 0:
                self.emit(f"br label %{(label := f'part{next(self.numbers)}')}")
                self.begin(label)
            self._writers.get(type(op), self._exit)(op)
            if op in self.module.plan.tail_calls:
                break
        return self.lines

    def _phis(self, block: Block) -> list[str]:
        return [
            f"  {self.name(param)} = phi {llvm_type(param.kind)} "
            + ", ".join(f"[{args[index]}, %{label}]" for label, args in self._incoming[block])
            for index, param in enumerate(block.params)
        ]

    def _passed(self, args: Sequence[Value], places: Sequence[Value]) -> list[str]:
        """The arguments as the places that they flow to spell them."""
        return [self.as_kind(arg, place.kind) for arg, place in zip(args, places, strict=True)]

    def _primitive(self, op: nodes.Primitive) -> None:
        how = op.builtin.how
        assert isinstance(how, Inline | Runtime)
        if isinstance(how, Inline):
            self._inline(op, how)
        else:
            self._runtime(op, how)

    def _convert(self, op: nodes.Convert) -> None:
        self.bind(op.results, [self.as_kind(op.args[0], op.results[0].kind)])

    def _label(self, op: nodes.Label) -> None:
        """Keeps a plain copy in the frame: a number as itself, and anything else as text."""
        [value] = op.args
        if value.may and is_only(value, BITS[Kind.INT]):
            slot = self._named_slot(op, Kind.INT)
            self.emit(f"store volatile i64 {self.let(f'ashr {self.typed(value)}, 1')}, ptr {slot}")
        elif value.may == FLOAT:
            slot = self._named_slot(op, Kind.FLOAT)
            self.emit(f"store volatile double {self.as_kind(value, Kind.FLOAT)}, ptr {slot}")
        else:
            slot, text = self._named_slot(op, Kind.ANY), self.slot(f"[{SHOWN_BYTES} x i8]")
            self.emit(
                f"call void @seq_show_value({self.typed(value)}, ptr {text}, i64 {SHOWN_BYTES})"
            )
            self.emit(f"store volatile ptr {text}, ptr {slot}")

    def _named_slot(self, op: nodes.Label, kind: Kind) -> str:
        """A name that is bound again keeps its slot, so that the debugger sees the latest value."""
        assert self.module.debug is not None
        key = op.name, op.trail, kind
        if key not in self._named_slots:
            slot = self._named_slots[key] = self.slot("i64")
            self.prologue.append(f"  store volatile i64 0, ptr {slot}")
            self.lines.append(self.module.debug.variable(self.scope, op, kind, slot))
        return self._named_slots[key]

    def _claim(self, op: nodes.Claim) -> None:
        self.bind(op.results, [self.use(op.args[0])])

    def _select(self, op: nodes.Select) -> None:
        self.let(f"select {', '.join(map(self.typed, op.args))}", *op.results)

    def _retain(self, op: nodes.Retain) -> None:
        [value] = op.args
        self.retain(self.use(value), value)
        if self.module.reports_copies and value.counted:
            args = f"{self.here()}, i32 {op.holder.value}, {self.typed(value)}"
            self.emit(f"call void @seq_note_holder({args})")

    def _release(self, op: nodes.Release) -> None:
        [value] = op.args
        if value.kind is Kind.CELL:
            self._records.release_cell(value)
        else:
            self.release(self.use(value), value)

    def _push(self, op: nodes.Push) -> None:
        stack, *values = map(self.typed, op.args)
        reserve = f"call i64 @variant.reserve({self.here()}, {stack}, i64 {len(values)})"
        grown = self.let(reserve, *op.results)
        for value in values:
            self.emit(f"call void @variant.add(i64 {grown}, {value})")

    def _inline(self, op: nodes.Primitive, how: Inline) -> None:
        self.module.require(how)
        suffix = next(self.numbers)

        def fill(found: re.Match[str]) -> str:
            name = found[1]
            if name.isdigit():
                return self.use(op.args[int(name)])
            if name[0] == "r" and name[1:].isdigit():
                return self.name(op.results[int(name[1:])])
            if name == "site":
                return str(self.site_number())
            return f"%{name}.{suffix}"

        for line in _template(how.code):
            line = _PLACEHOLDER.sub(fill, line)
            if " = alloca " in line:
                self.prologue.append(f"  {line}")
            else:
                self.emit(line)

    def _runtime(self, op: nodes.Primitive, how: Runtime) -> None:
        inputs = builtin_kinds(op.builtin)[0]
        types = ["i32", *(_C_TYPES.get(kind, "i64") for kind in inputs)]
        args = [str(self.site_number())]
        for arg, kind in zip(op.args, inputs, strict=True):
            name = self.use(arg)
            args.append(self.let(f"ashr exact i64 {name}, 1") if kind is Kind.INT else name)
        slots = [self.slot("i64") for _ in op.results[:-1]]
        types += ["ptr"] * len(slots)
        result = llvm_type(op.results[-1].kind) if op.results else "void"
        symbol = how.symbol or c_name(op.builtin.name)
        self.module.declare(f"declare {result} @{symbol}({', '.join(types)}) nounwind")
        listed = ", ".join(f"{type} {arg}" for type, arg in zip(types, args + slots, strict=True))
        call = f"call {result} @{symbol}({listed})"
        if not op.results:
            return self.emit(call)
        self._from_c(call, op.results[-1])
        for slot, value in zip(slots, op.results, strict=False):
            self._from_c(f"load {llvm_type(value.kind)}, ptr {slot}", value)

    def _from_c(self, expression: str, result: Value) -> None:
        if result.kind is Kind.INT:
            expression = f"shl i64 {self.let(expression)}, 1"
        self.let(expression, result)

    def _check(self, op: nodes.Check) -> None:
        [subject] = op.args
        expected = self.module.literals.c_string(op.kind.value)
        args = f"{self.here()}, {self.typed(subject)}, ptr {expected}"
        if op.kind is Kind.BOOL and is_only(subject, BOOL | ZERO):
            self.bind(op.results, [self.convert(self.use(subject), Kind.ANY, Kind.BOOL)])
        elif op.results:
            helper = "present" if subject.kind is Kind.FLOAT_OR_ZERO else op.kind.value.lower()
            self.let(f"call {llvm_type(op.kind)} @as.{helper}({args})", *op.results)
        elif is_only(subject, BITS[op.kind] | ZERO):
            self.emit(f"call void @check.present({args})")
        else:
            self.emit(f"call void @check.kind({args}, i32 {layout.KIND_BYTES[op.kind]})")

    def _call(self, op: nodes.Call | nodes.Invoke) -> None:
        plan, effort, target = self.module.plan, self.module.effort, callee(op)
        is_tail = op in plan.tail_calls
        if not is_tail and plan.needs_stack_check(self.function, target):
            self.emit(f"call void @check.stack({self.here()}, ptr %limit)")
        area = ""
        if target is None:
            code = self.let(f"call ptr @quotation.code({self.typed(op.args[0])})")
            result = returned = "i64"
            args = ["ptr %limit", *map(self.typed, op.args)]
        else:
            code, result = plan.names[target], result_type(target)
            returned = result if returns_in_registers(target) else "void"
            if words := plan.area_words[target]:
                area = "%area" if is_tail else self.slot(f"[{words} x i64]")
            args = self._arguments(op, target, area)
            if target in effort.optimised and self.function not in effort.optimised:
                # Unoptimised code drops a call that LLVM has found to be pure, even an endless one.
                cell = self.module.literals.pointer(code)
                code = self.let(f"load volatile ptr, ptr {cell}")
        # Without `notail`, endless recursion could become an endless loop and never be reported.
        marker = "musttail" if is_tail else "notail"
        call = f"{marker} call {plan.convention(target)} {returned} {code}({', '.join(args)})"
        if target is not None and plan.is_pure(target) and self.function in effort.optimised:
            call += " memory(none)"
        if op in effort.not_inlined:
            call += " noinline"
        site = self.site_number(self.module.tables.function(target) if target else _ANY_QUOTATION)
        is_marked = not is_tail and self._makes_a_frame(op)
        if is_marked:
            self._mark(site)
        if returned == "void":
            self.emit(call)
            call = f"load {result}, ptr {area}"
        if is_tail:
            self.emit("ret void" if returned == "void" else f"ret {result} {self.let(call)}")
        elif len(op.results) == 1:
            self.let(call, *op.results)
        elif op.results:
            whole = self.let(call)
            for index, value in enumerate(op.results):
                self.let(f"extractvalue {result} {whole}, {index}", value)
        if is_marked:
            self._mark(-1)

    def _makes_a_frame(self, call: nodes.Op) -> bool:
        """For certain. A mark would hinder LLVM at a call that it may inline or merge."""
        module, target = self.module, callee(call)
        if not module.marks_calls or target is None:
            return module.marks_calls
        if not {self.function, target} <= module.effort.optimised:
            return True
        is_kept = call in module.effort.not_inlined or module.plan.calls_itself(target)
        return is_kept and not module.plan.is_pure(target)

    def _mark(self, site: int) -> None:
        """Notes the address for runtime/core/trace.c, and adds no instruction."""
        text = f'1: .pushsection seq_calls, "aR"\n.long 1b - ., {site}\n.popsection'
        self.emit(f'call void asm sideeffect {quoted(text)}, ""() nounwind willreturn')

    def _arguments(self, op: nodes.Op, target: Function, area: str) -> list[str]:
        args = ["ptr %limit", *[f"ptr {area}"] * bool(area)]
        places = {param: index for index, param in enumerate(self.module.plan.in_area[target])}
        for param, arg in zip(target.params, self._passed(op.args, target.params), strict=True):
            typed = f"{llvm_type(param.kind)} {arg}"
            if param in places:
                address = self.let(f"getelementptr i64, ptr {area}, i64 {places[param]}")
                self.emit(f"store {typed}, ptr {address}")
            else:
                args.append(typed)
        return args

    def _exit(self, op: nodes.Exit) -> None:
        labels = [f"label %{self._labels[target]}" for target in op.targets]
        match op:
            case nodes.Jump(targets=[target]):
                edge = self.label, self._passed(op.args, target.params)
                self._incoming.setdefault(target, []).append(edge)
                self.emit(f"br {labels[0]}")
            case nodes.Branch():
                self.emit(f"br {self.typed(op.args[0])}, {', '.join(labels)}")
            case nodes.Switch():
                shape, shapes = self._records.shape(op.args[0]), map(self.shape_of, op.tags)
                cases = " ".join(f"i32 {s}, {to}" for s, to in zip(shapes, labels, strict=False))
                self.emit(f"switch i32 {shape}, {labels[-1]} [{cases}]")
            case nodes.Fault():
                message = f"ptr {self.module.literals.c_string(op.message)}"
                args = ", ".join([self.here(), message, *map(self.typed, op.args)])
                self.emit(f"call void {'@seq_fault_value' if op.args else '@fault'}({args})")
                self.emit("unreachable")
            case nodes.Return():
                self._return(self._passed(op.args, self.function.results))

    def _return(self, values: list[str]) -> None:
        result = result_type(self.function)
        if len(values) <= 1:
            return self.emit(" ".join(["ret", result, *values]))
        whole = "poison"
        for index, (value, place) in enumerate(zip(values, self.function.results, strict=True)):
            member = f"{llvm_type(place.kind)} {value}"
            whole = self.let(f"insertvalue {result} {whole}, {member}, {index}")
        if returns_in_registers(self.function):
            return self.emit(f"ret {result} {whole}")
        self.emit(f"store {result} {whole}, ptr %area")
        self.emit("ret void")
