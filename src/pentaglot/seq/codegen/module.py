"""Writes a module as LLVM assembly, with the parts of prelude.ll that it uses."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pentaglot.seq.builtins.declaration import Inline
from pentaglot.seq.codegen.calls import CallPlan
from pentaglot.seq.codegen.data import Literals, Tables
from pentaglot.seq.codegen.debug import DebugInfo
from pentaglot.seq.codegen.effort import Effort
from pentaglot.seq.codegen.function import FunctionWriter
from pentaglot.seq.ir.nodes import Function, Module

_GLOBAL = re.compile(r"@[a-z_][\w.]*")


@dataclass(frozen=True)
class Assembly:
    text: str
    units: frozenset[str]  # of the runtime
    libraries: frozenset[str]


@cache
def _prelude() -> tuple[dict[str, str], list[str]]:
    """Each definition and declaration by its name; and the metadata."""
    text = Path(__file__).with_name("prelude.ll").read_text(encoding="utf-8")
    items = re.findall(r"^define .*?^}$|^(?:declare |@)[^\n]*", text, re.MULTILINE | re.DOTALL)
    metadata = re.findall(r"^!.*", text, re.MULTILINE)
    return {_GLOBAL.findall(item)[0]: item for item in items}, metadata


class ModuleWriter:
    def __init__(self, module: Module, tables: Tables, optimised: bool, debug: bool) -> None:
        self.module = module
        self.tables = tables
        self.effort = Effort(module, optimised)
        self.debug = DebugInfo(module.entry.site.source, len(_prelude()[1])) if debug else None
        self.plan = CallPlan(module)
        self.literals = Literals()
        self.units: set[str] = set()
        self._libraries: set[str] = set()
        self._declarations: dict[str, str] = {}

    def declare(self, declaration: str) -> None:
        self._declarations[declaration.partition("@")[2].partition("(")[0]] = declaration

    def require(self, how: Inline) -> None:
        for declaration in how.declarations.splitlines():
            self.declare(declaration)
        if how.library:
            self._libraries.add(how.library)

    def attributes(self, function: Function) -> str:
        attributes = ["nounwind"]
        if function not in self.effort.optimised:
            attributes.append("noinline optnone")
        if self.debug:
            attributes.append('uwtable "frame-pointer"="all"')
        # An even address lets a closure keep its code in a field, where it passes for an Int.
        return " ".join([*attributes, "align 16"])

    def write(self) -> Assembly:
        code = [FunctionWriter(self, function).write() for function in self.module.functions]
        entry = self.module.entry
        name = self.plan.names[entry]
        if entry.is_quotation:
            main = "null"
            code.append(f"@seq_entry = constant i64 {self.literals.quotation(name)}")
        else:
            main = "@program.main"
            code.append(
                f"define internal i64 {main}(ptr %limit) {{\n"
                f"  %tagged = call {self.plan.convention(entry)} i64 {name}(ptr %limit)\n"
                "  %status = ashr i64 %tagged, 1\n  ret i64 %status\n}"
            )
        parts = [
            *code,
            *self._helpers("\n".join([*code, "@program.invoke"])),
            "\n".join([*self._declarations.values(), *self.literals.globals()]),
            "\n".join(self.tables.globals(main)),
            "\n".join(self.debug.metadata() if self.debug else ()),
        ]
        return Assembly("\n\n".join(parts), frozenset(self.units), frozenset(self._libraries))

    def _helpers(self, code: str) -> list[str]:
        prelude, metadata = _prelude()
        wanted = list(dict.fromkeys(_GLOBAL.findall(code)))
        used: dict[str, str] = {}
        for name in wanted:  # grows as helpers name other helpers
            if name in prelude and name not in used and name[1:] not in self._declarations:
                used[name] = prelude[name]
                wanted += _GLOBAL.findall(prelude[name])
        return [*used.values(), "\n".join(metadata)]


def assemble(
    module: Module, optimised: bool = True, debug: bool = False, tables: Tables | None = None
) -> Assembly:
    return ModuleWriter(module, tables or Tables(), optimised, debug).write()
