"""Finds what every value may be, across the whole program. Declared types are no proof.

It follows values into and out of records, lists, maps, channels and closures, and drops the
functions that nothing can call. Whatever reaches code that it cannot see becomes wild.

    xs = Append [] 1.5; x, found = Get xs i    →    xs: a packed list of Floats; x: Float or 0
"""

from collections.abc import Sequence

from pentaglot.seq.builtins.declaration import Flow
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir import values as may
from pentaglot.seq.ir.blocks import flows
from pentaglot.seq.ir.builder import builtin_kinds
from pentaglot.seq.ir.families import Solver
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.values import BITS, CONTAINERS, EMPTY_LIST, Bare, Family, Kind, Value


def analyse(module: Module) -> None:
    _Analysis(module).run()


def fitting(apply: nodes.Apply, quotation: may.Code) -> Function | None:
    """The quotation's direct twin, if it changes the stack as the call expects."""
    assert isinstance(quotation, Function)
    direct = quotation.direct
    if direct is None or apply.is_probe:
        return None
    spare = len(apply.args) - 1 - (len(direct.params) - len(quotation.captures))
    return direct if spare >= 0 and spare + len(direct.results) == len(apply.results) else None


def inside(family: Family) -> list[Value]:
    return [*family.lanes, *family.entries, *(v for each in family.fields.values() for v in each)]


class _Analysis(Solver):
    def __init__(self, module: Module) -> None:
        super().__init__()
        self._module = module
        self._reached: dict[Function, None] = {}
        self._pending: list[Function] = []
        self._fresh: set[Value] = set()  # constants and captures that have been reset
        self._later: list[Op] = []  # whose meaning depends on their argument's family
        self._containers: list[Value] = [self.wild]
        self._bound: set[tuple[Op, object]] = set()
        self._changed = False

    def run(self) -> None:
        for function in self._module.functions:
            blocks = function.blocks
            results = (value for block in blocks for op in block.ops for value in op.results)
            params = (value for block in blocks for value in block.params)
            for value in (*function.params, *function.results, *params, *results):
                value.may, value.link = 0, None
        self._reach(self._module.entry)
        self._changed = True
        while self._changed:
            while self._pending:
                self._visit(self._pending.pop())
            self.settle()
            self._changed = False
            for op in self._later:
                self._revisit(op)
            for family in self._families():
                for quotation in family.quotations if family.is_invoked else ():
                    assert isinstance(quotation, Function)
                    self._reach(quotation)
        self._mark_contents()
        self._resolve()
        self._module.functions = [each for each in self._module.functions if each in self._reached]

    def _families(self) -> list[Family]:
        return list(dict.fromkeys(value.family for value in self._containers))

    def _reach(self, function: Function) -> None:
        if function not in self._reached:
            self._reached[function] = None
            self._pending.append(function)
            self._changed = True

    def _visit(self, function: Function) -> None:
        if function.is_quotation:
            self.add(function.params[0], may.QUOTATION)
            self._wild_stack(function.params[1])
            self._wild_stack(function.results[0])
        for op in function.ops():
            for arg in op.args:
                if arg.constant is not None and arg not in self._fresh:
                    self._constant(arg)
            for arg, place in flows(function, op):
                self.flow(arg, place)
            if not isinstance(op, nodes.Exit):
                self._operation(op)
            elif isinstance(op, nodes.Switch):
                self._later.append(op)

    def _wild_stack(self, stack: Value) -> None:
        self.add(stack, may.VARIANT)
        self.flow(stack, self.wild)

    def _constant(self, value: Value) -> None:
        self._fresh.add(value)
        value.may, value.link = 0, None
        match value.constant:
            case Bare(tag):
                self._create(value, may.BARE).made[tag, 0] = None
                if (tag, 0) == EMPTY_LIST:
                    self.make_sequence(value.family)
            case Function() as code:
                self._create(value, may.QUOTATION).quotations[code] = None
            case _ if value.kind is Kind.NEVER:
                self.add(value, may.UNUSED)
            case 0 if value.kind is Kind.INT:
                self.add(value, may.ZERO)
            case _:
                self.add(value, BITS[value.kind] & ~may.ZERO)

    def _create(self, value: Value, bits: int) -> Family:
        self.add(value, bits)
        self._containers.append(value)
        if not self._module.is_closed:
            self.flow(value, self.wild)
        return value.family

    def _all(self, sources: Sequence[Value], destinations: Sequence[Value]) -> None:
        for source, destination in zip(sources, destinations, strict=True):
            self.flow(source, destination)

    def _captures(self, code: Function) -> list[Value]:
        for place in code.captures:
            if place not in self._fresh:
                self._fresh.add(place)
                place.may, place.link = 0, None
        return code.captures

    def _operation(self, op: Op) -> None:
        args, results = op.args, op.results
        match op:
            case nodes.Primitive():
                self._primitive(op)
            case nodes.Check():
                for result in results:
                    self.add(result, BITS[op.kind])
            case nodes.Call():
                self._reach(op.function)
                self._all(op.function.results, results)
            case nodes.Make(tag=Function() as code):
                self._create(results[0], may.QUOTATION).quotations[code] = None
                self._all(args, self._captures(code))
            case nodes.Make(tag=str(tag)):
                self._create(results[0], may.VARIANT).made[tag, len(args)] = None
                self._all(args, self.fields(results[0], (tag, len(args))))
            case nodes.Make():
                family = self._create(results[0], may.VARIANTS)
                family.is_generic = family.has_any_tag = True
                self._all(args[1:], self.lanes(results[0], 1) * len(args[1:]))
            case nodes.Fields(tag=Function() as code):
                self._all([self._captures(code)[index] for index in op.indices], results)
            case nodes.Fields() | nodes.Expect() | nodes.Apply():
                self._later.append(op)
            case nodes.Tag():
                self.add(results[0], may.SYMBOL)
                self._later.append(op)
            case nodes.Select():
                self._all(args[1:], results * 2)
            case nodes.Label():
                pass
            case nodes.Claim():
                self._all(args, results)
            case nodes.Push() | nodes.Invoke():
                for arg in args:
                    self.flow(arg, self.wild)
                self._wild_stack(results[0])
            case nodes.Entry():
                self.flow(self.entries(args[0])[op.column], results[0])
                self.add(results[0], 0 if op.sure else may.ZERO)
            case nodes.Store():
                self._same_family(args[0], results[0], may.MAP)
                self._all(args[2:], self.entries(args[0]))
            case _:
                self._on_list(op)

    def _same_family(self, source: Value, result: Value, bits: int) -> None:
        self.add(result, bits)
        self._tie(source, result)

    def _on_list(self, op: Op) -> None:
        args, results = op.args, op.results
        self.make_sequence(args[0].family)
        match op:
            case nodes.Length():
                self.add(results[0], may.INT)
            case nodes.Get():
                *lanes, found = results
                self._all(self.lanes(args[0], len(lanes)), lanes)
                self.add(found, may.BOOL)
                for index, lane in enumerate(() if op.sure else lanes):
                    self.add(lane, may.ZERO if op.gives_zero and not index else may.UNUSED)
            case nodes.Set():
                self._all(args[2:], self.lanes(args[0], len(args) - 2))
                self.flow(args[0], results[0])
                self.add(results[1], may.BOOL)
            case nodes.Append():
                self._all(args[1:], self.lanes(args[0], len(args) - 1))
                self._same_family(args[0], results[0], may.VARIANT)
            case nodes.Fill():
                self._all(args[2:], self.lanes(args[0], len(args) - 2))
            case nodes.Reserve():
                self.make_sequence(self._create(results[0], may.VARIANT))
                self._later.append(op)
            case _:
                raise AssertionError(op)

    def _primitive(self, op: nodes.Primitive) -> None:
        flow, (inputs, outputs) = op.builtin.flow, builtin_kinds(op.builtin)
        args, results = op.args, op.results
        if flow is Flow.UNKNOWN:
            for arg, kind in zip(args, inputs, strict=True):
                if BITS[kind] & CONTAINERS:
                    self.flow(arg, self.wild)
        for index, (result, kind) in enumerate(zip(results, outputs, strict=True)):
            if index or flow not in (Flow.RECEIVES, Flow.SELECTS, Flow.COMBINES):
                self.add(result, BITS[kind])
            if flow is Flow.UNKNOWN and BITS[kind] & CONTAINERS:
                self.flow(result, self.wild)
        match flow:
            case Flow.READS | Flow.RUNS | Flow.COMBINES:
                self._later.append(op)
            case Flow.ORDERS:
                self._later.append(op)
                self._create(results[0], 0).is_generic = True
                self.add(self.lanes(results[0], 1)[0], BITS[Kind.INT])
            case Flow.CREATES:
                self._create(results[0], 0)
            case Flow.KEEPS:
                self.make_sequence(args[0].family)
                self._tie(args[0], results[0])
            case Flow.SAME_MAP:
                self._tie(args[0], results[0])
            case Flow.STRINGS | Flow.KEYS | Flow.VALUES:
                self._create(results[0], 0).is_generic = True
                [element] = self.lanes(results[0], 1)
                if flow is Flow.STRINGS:
                    self.add(element, may.STRING)
                else:
                    self.flow(self.entries(args[0])[flow is Flow.VALUES], element)
            case Flow.SENDS:
                self.flow(args[0], self.entries(args[1])[1])
            case Flow.RECEIVES | Flow.SELECTS:
                channel = args[0]
                if flow is Flow.SELECTS:
                    [channel] = self.lanes(args[0], 1)
                    args[0].family.is_generic = True
                self.flow(self.entries(channel)[1], results[0])
                self.add(results[0], may.ZERO)

    def _once(self, op: Op, what: object) -> bool:
        is_new = (op, what) not in self._bound
        self._bound.add((op, what))
        self._changed |= is_new
        return is_new

    def _revisit_primitive(self, op: nodes.Primitive) -> None:
        if op.builtin.flow is Flow.COMBINES:
            for bits in (BITS[Kind.INT], may.FLOAT, may.STRING):
                if all(arg.may & bits for arg in op.args) and self._once(op, bits):
                    self.add(op.results[0], bits)
        elif op.builtin.flow is Flow.RUNS:
            if op.args[0].may & CONTAINERS:
                op.args[0].family.is_invoked = True
        else:
            for arg in op.args:
                if arg.may & CONTAINERS:
                    arg.family.is_read = True

    def _revisit(self, op: Op) -> None:
        if isinstance(op, nodes.Primitive):
            return self._revisit_primitive(op)
        subject = op.args[-1 if isinstance(op, nodes.Apply) else 0]
        if not subject.may & CONTAINERS:
            return
        family = subject.family
        match op:
            case nodes.Fields():
                self._read_fields(op, family)
            case nodes.Expect(exact=False) if not family.is_sequence:
                if op.union:
                    fits = family.made.keys() <= set(op.union)
                else:
                    tagged = (count for tag, count in family.made if op.tag in (tag, None))
                    fits = all(count > op.index for count in tagged)
                if not fits:
                    self._give_up_on(family)
            case nodes.Apply():
                for quotation in list(family.quotations):
                    if (direct := fitting(op, quotation)) and self._once(op, quotation):
                        assert isinstance(quotation, Function)
                        self._reach(direct)
                        given = [*op.args[:-1], *self._captures(quotation)]
                        spare = len(given) - len(direct.params)
                        self._all(given[spare:], direct.params)
                        self._all([*given[:spare], *direct.results], op.results)
            case nodes.Reserve():
                if family.has_other_tags and self._once(op, None):
                    op.results[0].family.is_generic = op.results[0].family.has_any_tag = True
            case nodes.Switch() | nodes.Tag() | nodes.Expect() if family.is_sequence:
                self._changed |= not family.is_generic
                family.is_generic = True

    def _give_up_on(self, family: Family) -> None:
        self.make_sequence(family)
        self._changed = True

    def _read_fields(self, op: nodes.Fields, family: Family) -> None:
        if not family.is_sequence:
            shapes = [each for each in family.made if op.tag in (each[0], None)]
            if op.tag is None:
                fits = len(shapes) <= 1 and all(count >= op.count for _, count in shapes)
            else:
                fits = all(count == op.count for _, count in shapes)
            if not fits:
                self._give_up_on(family)
            elif shapes and self._once(op, shapes[0]):
                places = self.fields(op.args[0], shapes[0])
                self._all([places[index] for index in op.indices], op.results)
        if family.is_sequence:
            self._changed |= not family.is_generic
            family.is_generic = True
            if self._once(op, None):
                for result in op.results:
                    self.flow(family.lanes[0], result)
                    self.add(result, may.UNUSED)

    def _mark_contents(self) -> None:
        families = self._families()
        work = [family for family in families if family.is_read]
        while work:
            for place in inside(work.pop()):
                if place.may & CONTAINERS and not place.family.is_read:
                    place.family.is_read = True
                    work.append(place.family)
        for family in families:
            for place in family.entries + ([] if family.is_packed else family.lanes):
                if place.may & CONTAINERS:
                    place.family.is_boxed = True

    def _resolve(self) -> None:
        """Writes into the operations on records what is now known of their shapes."""
        for op in self._later:
            subject = op.args[0]
            if subject.may & may.VARIANTS and not subject.family.is_sequence:
                if isinstance(op, nodes.Expect) and op.union:
                    op.exact = True
                elif isinstance(op, nodes.Fields) and op.tag is None:
                    op.tag, op.count = next(iter(subject.family.made))
