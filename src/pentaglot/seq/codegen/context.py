"""What the functions of one module share while they are written."""

import re
from functools import cache
from pathlib import Path

from pentaglot.seq.builtins.declaration import Inline, Runtime
from pentaglot.seq.codegen.calls import CallPlan
from pentaglot.seq.codegen.data import Literals, Tables
from pentaglot.seq.codegen.debug import DebugInfo
from pentaglot.seq.codegen.effort import Effort
from pentaglot.seq.codegen.targets import Target
from pentaglot.seq.ir.nodes import Function, Module, Primitive

THREADED_UNITS = ("strands", "net")
_GLOBAL = re.compile(r"@[a-z_][\w.]*")


@cache
def read_prelude() -> tuple[dict[str, str], list[str]]:
    """Each definition and declaration by its name; and the metadata."""
    text = Path(__file__).with_name("prelude.ll").read_text(encoding="utf-8")
    items = re.findall(r"^define .*?^}$|^(?:declare |@)[^\n]*", text, re.MULTILINE | re.DOTALL)
    metadata = re.findall(r"^!.*", text, re.MULTILINE)
    return {_GLOBAL.findall(item)[0]: item for item in items}, metadata


class ModuleContext:
    def __init__(
        self,
        module: Module,
        tables: Tables,
        optimised: bool,
        debug: bool,
        reports_copies: bool,
        target: Target,
    ) -> None:
        self.module = module
        self.tables = tables
        self.effort = Effort(module, optimised)
        self.debug = DebugInfo(module.entry.site.source, len(read_prelude()[1])) if debug else None
        self.plan = CallPlan(module)
        self.literals = Literals()
        self.reports_copies = reports_copies
        ops = (op for function in module.functions for op in function.ops())
        builtins = {op.builtin for op in ops if isinstance(op, Primitive)}
        self.units = {each.how.unit for each in builtins if isinstance(each.how, Runtime)}
        self.has_threads = module.entry.is_quotation or not self.units.isdisjoint(THREADED_UNITS)
        self._has_sections = target.system == "linux"
        # LLVM can only read inline assembly for the machine that it runs on.
        self.marks_calls = (
            self._has_sections and not target.for_zig and not module.entry.is_quotation
        )
        self._numbers: dict[Function, int] = {}
        self.libraries: set[str] = set()
        self.declarations: dict[str, str] = {}

    def code_of(self, quotation: Function) -> str:
        """Null for one that only its direct twin ever runs."""
        return self.plan.names.get(quotation, "null")

    def number_of(self, quotation: Function) -> int:
        return self._numbers.setdefault(quotation, len(self._numbers))

    def declare(self, declaration: str) -> None:
        self.declarations[declaration.partition("@")[2].partition("(")[0]] = declaration

    def require(self, how: Inline) -> None:
        for declaration in how.declarations.splitlines():
            self.declare(declaration)
        if how.library:
            self.libraries.add(how.library)

    def attributes(self, function: Function) -> str:
        attributes = ["nounwind", "uwtable" if self.debug else "uwtable(sync)"]
        if function not in self.effort.optimised:
            attributes.append("noinline optnone")
        if self.debug:
            attributes.append('"frame-pointer"="all"')
        if self.has_threads and self._has_sections:
            attributes.append('section "seq_code"')  # where a strand may be preempted
        # An even address lets a closure keep its code in a field, where it passes for an Int.
        return " ".join([*attributes, "align 16"])
